#include "cli/expression.h"

#include "cli/names.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_DEPTH = 200
};

/* Each reading function returns the node that it made; after a fault the nodes are meaningless. */
typedef struct {
    const dde_model *model;
    const char *at;
    dde_pool *pool;
    const char *fault; /* the first one */
    int depth;
    int n_nodes;
    dde_node *nodes;
} reader;

static int fault(reader *in, const char *message) {
    if (!in->fault) {
        in->fault = message;
    }
    in->at = "";
    return 0;
}

static int add(reader *in, dde_node node) {
    dde_node *place = DDE_PUSH(in->pool, in->nodes, in->n_nodes);
    if (!place) {
        return fault(in, "out of memory");
    }
    *place = node;
    return in->n_nodes - 1;
}

static int number(reader *in, double value) {
    return add(in, (dde_node){.op = DDE_OP_NUMBER, .number = value});
}

static int operation(reader *in, dde_op op, int a, int b) {
    return add(in, (dde_node){.op = op, .a = a, .b = b});
}

static bool accept(reader *in, const char *token) {
    in->at += strspn(in->at, " \t");
    const bool found = strncmp(in->at, token, strlen(token)) == 0;
    in->at += found ? strlen(token) : 0;
    return found;
}

static int unexpected(reader *in, const char *wanted) {
    return fault(in, *in->at ? dde_pool_printf(in->pool, "expected %s before '%s'", wanted, in->at)
                             : dde_pool_printf(in->pool, "expected %s at the end", wanted));
}

static int closed(reader *in, int node) {
    return accept(in, ")") ? node : unexpected(in, "')'");
}

static int read_sum(reader *in);
static int read_signed(reader *in);

static int read_call(reader *in, const char *name) {
    static const struct {
        const char *name;
        dde_op op;
    } functions[] = {{"exp", DDE_OP_EXP},   {"log", DDE_OP_LOG},   {"ln", DDE_OP_LOG},
                     {"log10", DDE_OP_LOG}, {"sqrt", DDE_OP_SQRT}, {"sin", DDE_OP_SIN},
                     {"cos", DDE_OP_COS},   {"tan", DDE_OP_TAN},   {"atan", DDE_OP_ATAN},
                     {"sinh", DDE_OP_SINH}, {"cosh", DDE_OP_COSH}, {"tanh", DDE_OP_TANH},
                     {"abs", DDE_OP_ABS},   {"min", DDE_OP_MIN},   {"max", DDE_OP_MAX}};
    for (size_t i = 0; i < sizeof functions / sizeof *functions; i++) {
        if (strcmp(name, functions[i].name) != 0) {
            continue;
        }
        const int a = read_sum(in);
        int b = 0;
        if (dde_op_arity(functions[i].op) == 2) {
            b = accept(in, ",") ? read_sum(in) : unexpected(in, "a second argument");
        }
        const int call = closed(in, operation(in, functions[i].op, a, b));
        return strcmp(name, "log10") == 0 ? operation(in, DDE_OP_DIV, call, number(in, M_LN10))
                                          : call;
    }
    return fault(in,
                 dde_pool_printf(in->pool, "'%s' is not a function that can be used here", name));
}

static bool is_name_byte(char byte) {
    return isalnum((unsigned char)byte) || byte == '_' || (unsigned char)byte > 127;
}

static int read_name(reader *in) {
    int length = 0;
    while (is_name_byte(in->at[length])) {
        length++;
    }
    const char *name = dde_pool_printf(in->pool, "%.*s", length, in->at);
    in->at += length;
    const int param = dde_find_param(in->model, name);
    if (param != DDE_NONE) {
        return operation(in, DDE_OP_PARAM, param, 0);
    }
    if (strcmp(name, "pi") == 0 || strcmp(name, "π") == 0) {
        return number(in, M_PI);
    }
    return accept(in, "(") ? read_call(in, name)
                           : fault(in, dde_no_such_param(in->model, name, in->pool));
}

static int read_atom(reader *in) {
    if (accept(in, "(")) {
        return closed(in, read_sum(in));
    }
    const char *digits = in->at + (*in->at == '.');
    if (isdigit((unsigned char)*digits)) {
        char *end = NULL;
        const double value = strtod(in->at, &end);
        in->at = end;
        return number(in, value);
    }
    return is_name_byte(*in->at) ? read_name(in) : unexpected(in, "a number");
}

static int read_power(reader *in) {
    const int base = read_atom(in);
    return accept(in, "^") || accept(in, "**") ? operation(in, DDE_OP_POW, base, read_signed(in))
                                               : base;
}

static int read_signed(reader *in) {
    if (++in->depth > MOST_DEPTH) {
        return fault(in, "the expression is nested too deeply");
    }
    int node = 0;
    if (accept(in, "-")) {
        node = operation(in, DDE_OP_NEG, read_signed(in), 0);
    } else {
        node = accept(in, "+") ? read_signed(in) : read_power(in);
    }
    in->depth--;
    return node;
}

static int read_product(reader *in) {
    int node = read_signed(in);
    while (accept(in, "*") || accept(in, "/")) {
        const dde_op op = in->at[-1] == '*' ? DDE_OP_MUL : DDE_OP_DIV;
        node = operation(in, op, node, read_signed(in));
    }
    return node;
}

static int read_sum(reader *in) {
    int node = read_product(in);
    while (accept(in, "+") || accept(in, "-")) {
        const dde_op op = in->at[-1] == '+' ? DDE_OP_ADD : DDE_OP_SUB;
        node = operation(in, op, node, read_product(in));
    }
    return node;
}

dde_status dde_parse_expression(const dde_model *model, const char *text, const char *place,
                                dde_pool *pool, dde_log *log, const dde_formula **formula) {
    reader in = {.model = model, .at = text, .pool = pool};
    const int result = read_sum(&in);
    if (in.at[0] == ',' && isdigit((unsigned char)in.at[1])) {
        fault(&in, "write decimals with a point, not a comma");
    } else if (*in.at) {
        unexpected(&in, "an operator such as '*'");
    }
    if (in.fault) {
        return dde_reject(log, "%s: %s", place, in.fault);
    }
    const dde_formula made = {in.n_nodes, in.nodes, 1, DDE_COPY(pool, int, &result, 1)};
    *formula = DDE_COPY(pool, dde_formula, &made, 1);
    return pool->failed ? dde_no_memory(log) : DDE_OK;
}

static dde_status evaluate(const dde_system *system, const char *text, const char *place,
                           dde_pool *scratch, dde_log *log, double *value) {
    const dde_formula *formula = NULL;
    DDE_TRY(dde_parse_expression(system->model, text, place, scratch, log, &formula));
    double *values = DDE_NEW(scratch, double, formula->n_nodes);
    if (!values) {
        return dde_no_memory(log);
    }
    dde_formula_values(formula, (dde_leaves){.params = system->c}, values);
    *value = values[formula->outputs[0]];
    return isfinite(*value) ? DDE_OK
                            : dde_reject(log, "%s: %s is not a finite number", place, text);
}

dde_status dde_parse_number(const dde_system *system, const char *text, const char *place,
                            dde_log *log, double *value) {
    dde_pool scratch = {0};
    const dde_status status = evaluate(system, text, place, &scratch, log, value);
    dde_pool_free(&scratch);
    return status;
}
