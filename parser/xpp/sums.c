/* sum(a,b)of(...), shift and del_shft, written out. A shift counts along XPPAUT's lists of states,
 * of fixed quantities or of constants, each in the order of the text. */
#include "parser/xpp/rewrite.h"

expr *shifted_variable(rewriter *pass, const expr *first, int offset) {
    const ode_file *file = pass->file;
    const binding_list lists[] = {file->variables, file->fixed, file->constants};
    const bool is_plain = first->kind == EXPR_NAME && first->n_operands == 0;
    for (size_t i = 0; is_plain && i < sizeof lists / sizeof *lists; i++) {
        const int place = find_binding(lists[i], first->name);
        if (place >= 0 && place + offset >= 0 && place + offset < lists[i].count) {
            return draft_at(new_name(pass, lists[i].items[place + offset].name), first->where);
        }
        if (place >= 0) {
            return rewrite_fail(
                pass, first->where, "this reaches past the %s of the %s, from '%s' on",
                offset < 0 ? "first" : "last",
                (const char *[]){"states", "fixed quantities", "constants"}[i], first->name);
        }
    }
    return rewrite_fail(pass, first->where,
                        "this must name a state, a fixed quantity or a parameter");
}

static expr *write_out(rewriter *pass, const expr *node, void *context);

static bool count_in(rewriter *pass, const expr *node, int k, const char *what, int *value) {
    return whole_part(pass, copy_tree(pass, node->operands[k], write_out, NULL), what, value);
}

static expr *written_sum(rewriter *pass, const expr *sum) {
    int first = 0;
    int last = 0;
    expr *total = NULL;
    if (count_in(pass, sum, 0, "an end of a sum", &first) &&
        count_in(pass, sum, 1, "an end of a sum", &last)) {
        for (int i = first; i <= last && !pass->file->refused; i++) {
            const expr *term = substituted(pass, sum->operands[2], "i'", new_number(pass, i));
            total = new_sum(pass, total, copy_tree(pass, term, write_out, NULL), false);
        }
    }
    return draft_at(total != NULL ? total : new_number(pass, 0), sum->where);
}

static expr *written_shift(rewriter *pass, const expr *call, bool is_delayed) {
    int offset = 0;
    if (call->n_operands != 2 + is_delayed) {
        return rewrite_fail(pass, call->where, "write %s",
                            is_delayed ? "del_shft(x0,k,tau)" : "shift(x0,k)");
    }
    if (!count_in(pass, call, 1, "a shift", &offset)) {
        return new_number(pass, 0);
    }
    expr *variable = shifted_variable(pass, call->operands[0], offset);
    return is_delayed ? FORMULA(pass, "delay(a,b)", variable,
                                copy_tree(pass, call->operands[2], write_out, NULL))
                      : variable;
}

static expr *write_out(rewriter *pass, const expr *node, void *context) {
    (void)context;
    if (is_named(node, ODE_SUM)) {
        return written_sum(pass, node);
    }
    if (is_named(node, "i'")) {
        return rewrite_fail(pass, node->where, "i' has a meaning only in sum(a,b)of(...)");
    }
    if (node->kind != EXPR_NAME || node->n_operands == 0) {
        return NULL;
    }
    if (is_named(node, "shift") || is_named(node, "del_shft")) {
        return written_shift(pass, node, is_named(node, "del_shft"));
    }
    return special_element(pass, node);
}

void write_out_sums(rewriter *pass) {
    if (pass->file->has_sums || pass->file->n_specials > 0) {
        replace_everywhere(pass, write_out, NULL);
    }
}
