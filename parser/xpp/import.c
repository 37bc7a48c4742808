/* An XPPAUT model as a .dde file, with its statements and comments in their original order. */
#include "parser/text/unicode.h"
#include "parser/tree/print.h"
#include "parser/xpp/reader.h"

#include <stdlib.h>
#include <string.h>

enum {
    LINE_WIDTH = 88
};

/* Neighbours with the same keyword and line are written as one list. */
typedef struct {
    span where;
    int serial;
    const char *keyword; /* of a list, or NULL */
    buffer text;
} entry;

typedef struct {
    arena *memory;
    int count;
    entry *items;
} entry_list;

static buffer *add_entry(entry_list *list, span where, const char *keyword) {
    const entry added = {where, list->count, keyword, {.memory = list->memory}};
    *ARENA_PUSH(list->memory, list->items, list->count) = added;
    return &list->items[added.serial].text;
}

static void put_value(buffer *out, const char *name, const expr *value) {
    buffer_printf(out, "%s = ", name);
    print_expression(out, value);
}

static void add_comment(entry_list *list, const char *text, span where) {
    buffer *out = add_entry(list, where, NULL);
    const char *at = text + where.start;
    at += strspn(at, " \t");
    const bool has_mark = strchr("#%\"", *at) != NULL;
    buffer_puts(out, has_mark ? "#" : "# Not used: ");
    for (at += has_mark; at < text + where.end;) {
        const int32_t code = unicode_next(&at);
        unicode_put(out, unicode_is_control(code) ? ' ' : code);
    }
}

static void add_let(entry_list *list, const spec_let *let, bool is_auxiliary) {
    if (let->body->kind == EXPR_NOISE) {
        buffer_puts(add_entry(list, let->where, "noise"), let->name);
        return;
    }
    const bool is_listed = let->n_arguments == 0 && !is_auxiliary;
    buffer *out = add_entry(list, let->where, is_listed ? "let" : NULL);
    buffer_printf(out, "%s%s", is_listed ? "" : "let ", let->name);
    for (int i = 0; i < let->n_arguments; i++) {
        buffer_printf(out, "%s%s", i == 0 ? "(" : ", ", let->arguments[i]);
    }
    put_value(out, let->n_arguments > 0 ? ")" : "", let->body);
    buffer_puts(out, is_auxiliary ? "  # aux" : "");
}

static void add_equation(entry_list *list, const spec_state *state) {
    buffer *out = add_entry(list, state->where, NULL);
    const bool is_constraint = state->form == EQUATION_CONSTRAINT;
    buffer_printf(out, "%s%s", is_constraint ? "algebraic " : "", state->name);
    put_value(out, is_constraint ? "\n0" : "'", state->equation);
}

static void add_pulse(entry_list *list, const spec_pulse *pulse) {
    buffer *out = add_entry(list, pulse->where, NULL);
    buffer_puts(out, pulse->kind == PULSE_AT      ? "at "
                     : pulse->kind == PULSE_EVERY ? "every "
                                                  : "when ");
    print_expression(out, pulse->trigger);
    for (int i = 0; i < pulse->n_assignments; i++) {
        buffer_puts(out, i == 0 ? ": " : ", ");
        put_value(out, pulse->assignments[i].name, pulse->assignments[i].value);
    }
}

static int by_place(const void *left, const void *right) {
    const entry *a = left;
    const entry *b = right;
    return a->where.start != b->where.start ? a->where.start - b->where.start
                                            : a->serial - b->serial;
}

static entry_list list_statements(const ode_file *file) {
    const spec *model = &file->work->model;
    entry_list list = {.memory = file->work->memory};
    for (int i = 0; i < file->n_comments; i++) {
        add_comment(&list, model->text, file->comments[i]);
    }
    for (int i = 0; i < model->n_params; i++) {
        const spec_param *param = &model->params[i];
        put_value(add_entry(&list, param->where, param->is_delay ? "delay" : "param"), param->name,
                  param->definition);
    }
    for (int i = 0; i < model->n_lets; i++) {
        add_let(&list, &model->lets[i], i >= file->first_auxiliary);
    }
    for (int i = 0; i < model->n_states; i++) {
        add_equation(&list, &model->states[i]);
    }
    for (int i = 0; i < model->n_pulses; i++) {
        add_pulse(&list, &model->pulses[i]);
    }
    if (list.count > 1) {
        qsort(list.items, (size_t)list.count, sizeof *list.items, by_place);
    }
    return list;
}

static entry_list list_settings(arena *memory, const spec *model) {
    entry_list list = {.memory = memory};
    const spec_state *end = model->states + model->n_states;
    for (const spec_state *state = model->states; state < end; state++) {
        put_value(add_entry(&list, (span){0}, "history"), state->name, state->history);
    }
    for (const spec_state *state = model->states; state < end; state++) {
        if (state->initial != NULL) {
            put_value(add_entry(&list, (span){0}, "initial"), state->name, state->initial);
        }
    }
    for (const spec_state *state = model->states; state < end; state++) {
        buffer_printf(add_entry(&list, (span){0}, "domain"), "%s in [-inf, inf]", state->name);
    }
    return list;
}

static bool continues_list(const entry *item, const entry *before) {
    return item->keyword != NULL && before->keyword != NULL &&
           strcmp(item->keyword, before->keyword) == 0 && item->where.line == before->where.line;
}

static bool follows_blank_line(const char *text, span where) {
    int line_ends = 0;
    const char *at = text + where.start;
    while (at > text && at[-1] != '\n') {
        at--;
    }
    for (; at > text && strchr(" \t\n", at[-1]) != NULL; at--) {
        line_ends += at[-1] == '\n';
    }
    return line_ends > 1;
}

static void put_entries(buffer *out, entry_list list, const char *text) {
    size_t line_start = 0;
    for (int i = 0; i < list.count; i++) {
        const entry *item = &list.items[i];
        if (i > 0 && continues_list(item, item - 1) &&
            out->length - line_start + item->text.length < LINE_WIDTH) {
            buffer_printf(out, ", %s", item->text.text);
            continue;
        }
        if (i > 0) {
            const bool is_new_line = item->where.line != item[-1].where.line;
            buffer_puts(out, is_new_line && follows_blank_line(text, item->where) ? "\n\n" : "\n");
        }
        line_start = out->length;
        buffer_printf(out, "%s%s%s", item->keyword ? item->keyword : "", item->keyword ? " " : "",
                      item->text.text);
    }
    buffer_putc(out, '\n');
}

const char *ode_as_spec(const ode_file *file) {
    const spec *model = &file->work->model;
    buffer out = {.memory = file->work->memory};
    put_entries(&out, list_statements(file), model->text);
    buffer_putc(&out, '\n');
    put_entries(&out, list_settings(out.memory, model), model->text);
    if (file->runs_backwards) {
        buffer_puts(
            &out,
            "\n# The options describe a run backwards in time, which simulate cannot make.\n");
    } else if (file->from != 0 || file->total != 0) {
        buffer_puts(&out, "\n# The run that the options describe: simulate");
        if (file->from != 0) {
            buffer_printf(&out, " --from %.15g", file->from);
        }
        const double xppaut_default = 20;
        buffer_printf(&out, " --until %.15g\n",
                      file->from + (file->total != 0 ? file->total : xppaut_default));
    }
    return out.text;
}
