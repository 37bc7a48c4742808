/* The values of options, as numbers, choices, dde_items and ranges. */
#include "presentation/cli/call.h"

#include "base/linalg/vector.h"
#include "presentation/cli/expression.h"
#include "presentation/cli/lists.h"
#include "presentation/cli/names.h"
#include "rest/equilibria/choose.h"

#include <ctype.h>
#include <float.h>
#include <math.h>
#include <string.h>

static const double MOST_GRID_POINTS = 1e15; /* each is still a whole double */

const char *dde_call_text(const dde_call *call, const char *name) {
    for (int i = call->n_given - 1; i >= 0; i--) {
        if (strcmp(call->given[i].name, name) == 0) {
            return call->given[i].value;
        }
    }
    return NULL;
}

static const char *place_of(dde_call *call, const char *name, const char *text) {
    return dde_pool_printf(call->pool, "--%s %.200s", name, text);
}

dde_status dde_call_require(dde_call *call, const char *name) {
    if (dde_call_text(call, name)) {
        return DDE_OK;
    }
    const dde_command *command = call->command;
    const char *const *example = command->examples;
    while (*example && !strstr(*example, dde_pool_printf(call->pool, "--%s", name))) {
        example++;
    }
    return dde_reject(call->log, "%s needs --%s, as in: %s %s", command->name, name, call->program,
                      *example ? *example : command->examples[0]);
}

dde_status dde_call_number(dde_call *call, const char *name, double *value) {
    const char *text = dde_call_text(call, name);
    return text ? dde_parse_number(&call->system, dde_normalise(call->pool, text),
                                   place_of(call, name, text), call->log, value)
                : DDE_OK;
}

dde_status dde_call_positive(dde_call *call, const char *name, double *value) {
    DDE_TRY(dde_call_number(call, name, value));
    const char *text = dde_call_text(call, name);
    return !text || *value > 0 ? DDE_OK
                               : dde_reject(call->log, "%s: the value must be positive",
                                            place_of(call, name, text));
}

dde_status dde_call_integer(dde_call *call, const char *name, int lo, int hi, int *value) {
    const char *text = dde_call_text(call, name);
    double number = *value;
    DDE_TRY(dde_call_number(call, name, &number));
    if (text && (number != floor(number) || number < lo || number > hi)) {
        return dde_reject(call->log, "%s: expected a whole number from %d to %d",
                          place_of(call, name, text), lo, hi);
    }
    *value = (int)number;
    return DDE_OK;
}

dde_status dde_call_choice(dde_call *call, const char *name, const char *const *choices,
                           int *value) {
    const char *text = dde_call_text(call, name);
    if (!text) {
        return DDE_OK;
    }
    const char *list = "";
    for (int i = 0; choices[i]; i++) {
        if (strcmp(text, choices[i]) == 0) {
            *value = i;
            return DDE_OK;
        }
        const char *joint = choices[i + 1] ? ", " : " or ";
        list = dde_pool_printf(call->pool, "%s%s%s", list, i > 0 ? joint : "", choices[i]);
    }
    return dde_reject(call->log, "%s: expected %s", place_of(call, name, text), list);
}

const char *dde_next_piece(dde_pool *pool, const char **rest, char separator) {
    const char *start = *rest + strspn(*rest, " \t");
    const char *end = start;
    for (int depth = 0; *end && (*end != separator || depth > 0); end++) {
        depth += (strchr("([{", *end) != NULL) - (strchr(")]}", *end) != NULL);
    }
    *rest = *end ? end + 1 : NULL;
    while (end > start && isblank((unsigned char)end[-1])) {
        end--;
    }
    return dde_pool_printf(pool, "%.*s", (int)(end - start), start);
}

static dde_status split_assignments(dde_call *call, const dde_given *given, bool needs_values,
                                    dde_items *list) {
    const char *place = place_of(call, given->name, given->value);
    for (const char *rest = dde_normalise(call->pool, given->value); rest;) {
        const char *value = dde_next_piece(call->pool, &rest, ',');
        const char *name = dde_next_piece(call->pool, &value, '=');
        if (!value && list->count > 0 && isdigit((unsigned char)*name)) {
            return dde_reject(call->log, "%s: write decimals with a point, not a comma", place);
        }
        if ((!value && needs_values) || !*name) {
            const char *form = strcmp(given->name, "vary") == 0 ? "NAME=LOW:HIGH" : "NAME=VALUE";
            return dde_reject(call->log, "%s: expected %s", place, needs_values ? form : "a name");
        }
        dde_item *item = DDE_PUSH(call->pool, list->items, list->count);
        if (!item) {
            return dde_no_memory(call->log);
        }
        *item = (dde_item){place, name, value};
    }
    return DDE_OK;
}

static dde_status items_of(dde_call *call, const char *option, bool needs_values, dde_items *list) {
    *list = (dde_items){0};
    for (int i = 0; i < call->n_given; i++) {
        if (strcmp(call->given[i].name, option) == 0) {
            DDE_TRY(split_assignments(call, &call->given[i], needs_values, list));
        }
    }
    return DDE_OK;
}

dde_status dde_call_items(dde_call *call, const char *option, dde_items *list) {
    return items_of(call, option, false, list);
}

static dde_status assigned_param(dde_call *call, const dde_item *item, int *param) {
    const dde_model *model = call->system.model;
    *param = dde_find_param(model, item->name);
    return *param != DDE_NONE ? DDE_OK
                              : dde_reject(call->log, "%s: %s", item->place,
                                           dde_no_such_param(model, item->name, call->pool));
}

dde_status dde_call_read_settings(dde_call *call) {
    dde_items list;
    DDE_TRY(items_of(call, "set", true, &list));
    dde_setting *settings = NULL;
    int count = 0;
    for (int i = 0; i < list.count; i++) {
        const dde_item *item = &list.items[i];
        const dde_elements named = dde_find_params(call->system.model, item->name);
        const dde_formula *value = NULL;
        DDE_TRY(named.count > 0 ? DDE_OK : assigned_param(call, item, &(int){0}));
        DDE_TRY(dde_parse_expression(call->system.model, item->value, item->place, call->pool,
                                     call->log, &value));
        for (int k = 0; k < named.count; k++) {
            DDE_APPEND(call->pool, settings, count, (dde_setting){named.first + k, value});
        }
    }
    DDE_TRY(dde_system_apply(&call->system, settings, count, call->pool, call->log));
    return dde_system_check(&call->system, call->log);
}

dde_status dde_call_read_at(dde_call *call) {
    const dde_model *model = call->system.model;
    dde_items list;
    DDE_TRY(items_of(call, "at", true, &list));
    double *at = DDE_NEW(call->pool, double, model->n_states);
    if (!at) {
        return dde_no_memory(call->log);
    }
    dde_fill(model->n_states, NAN, at);
    for (int i = 0; i < list.count; i++) {
        const dde_item *item = &list.items[i];
        const dde_elements named = dde_find_states(model, item->name);
        if (named.count == 0) {
            return dde_reject(call->log, "%s: %s", item->place,
                              dde_no_such_state(model, item->name, call->pool));
        }
        DDE_TRY(
            dde_parse_number(&call->system, item->value, item->place, call->log, &at[named.first]));
        dde_fill(named.count, at[named.first], at + named.first);
    }
    call->at = list.count > 0 ? at : NULL;
    return DDE_OK;
}

/* Reads lo:hi or lo:hi:count into three numbers. */
static dde_status read_bounds(dde_call *call, const dde_item *item, bool is_grid, double *numbers) {
    const int wanted = is_grid ? 3 : 2;
    const char *pieces[3] = {0};
    const char *rest = item->value;
    for (int i = 0; i < wanted && rest; i++) {
        pieces[i] = dde_next_piece(call->pool, &rest, ':');
    }
    if (rest || !pieces[wanted - 1]) {
        return dde_reject(call->log, "%s: expected %s=LOW:HIGH%s", item->place, item->name,
                          is_grid ? ":COUNT" : "");
    }
    for (int i = 0; i < wanted; i++) {
        DDE_TRY(dde_parse_number(&call->system, pieces[i], item->place, call->log, &numbers[i]));
    }
    return DDE_OK;
}

static const char *count_fault(double count, bool is_grid) {
    if (is_grid && (count < 1 || count != floor(count))) {
        return "the count must be a whole number, at least 1";
    }
    return count > MOST_GRID_POINTS ? "the grid has too many points" : NULL;
}

static dde_status read_range(dde_call *call, const dde_item *item, bool is_grid, dde_range *range) {
    int param = DDE_NONE;
    double numbers[3] = {0};
    DDE_TRY(assigned_param(call, item, &param));
    DDE_TRY(read_bounds(call, item, is_grid, numbers));
    const char *fault = count_fault(numbers[2], is_grid);
    if (!fault) {
        *range = (dde_range){param, numbers[0], numbers[1], (long)numbers[2]};
        fault = dde_range_fault(call->system.model, *range);
    }
    return fault ? dde_reject(call->log, "%s: %s", item->place, fault) : DDE_OK;
}

dde_status dde_call_ranges(dde_call *call, int least, int most, bool is_grid, dde_range *ranges,
                           int *count) {
    dde_items list;
    DDE_TRY(items_of(call, "vary", true, &list));
    if (least > 0) {
        DDE_TRY(dde_call_require(call, "vary"));
    }
    if (list.count < least || list.count > most) {
        const int bound = list.count < least ? least : most;
        const char *side = list.count < least ? "at least " : "at most ";
        return dde_reject(call->log, "%s varies %s%d parameter%s, but --vary gives %d",
                          call->command->name, least == most ? "" : side, bound,
                          bound == 1 ? "" : "s", list.count);
    }
    for (int i = 0; i < list.count; i++) {
        DDE_TRY(read_range(call, &list.items[i], is_grid, &ranges[i]));
        for (int j = 0; j < i; j++) {
            if (ranges[j].param == ranges[i].param) {
                return dde_reject(call->log, "--vary gives %s twice", list.items[i].name);
            }
        }
    }
    if (count) {
        *count = list.count;
    }
    return DDE_OK;
}

/* An end that is empty or infinite is left alone. */
static dde_status read_open_bounds(dde_call *call, const dde_item *item, dde_range *range) {
    const char *rest = item->value;
    const char *ends[2] = {dde_next_piece(call->pool, &rest, ':'), NULL};
    ends[1] = rest ? dde_next_piece(call->pool, &rest, ':') : NULL;
    if (rest || !ends[1]) {
        return dde_reject(call->log, "%s: expected %s=LOW:HIGH; --set gives a value", item->place,
                          item->name);
    }
    for (int k = 0; k < 2; k++) {
        if (*ends[k] && strcmp(ends[k], k == 0 ? "-inf" : "inf") != 0) {
            DDE_TRY(dde_parse_number(&call->system, ends[k], item->place, call->log,
                                     k == 0 ? &range->lo : &range->hi));
        }
    }
    const dde_range finite = {range->param, fmax(range->lo, -DBL_MAX / 4),
                              fmin(range->hi, DBL_MAX / 4), 0};
    const char *fault = dde_range_fault(call->system.model, finite);
    return fault ? dde_reject(call->log, "%s: %s", item->place, fault) : DDE_OK;
}

static dde_status add_bounded(dde_call *call, const dde_item *item, int param, dde_range *ranges,
                              int *count) {
    const dde_param *own = &call->system.model->params[param];
    for (int j = 0; j < *count; j++) {
        if (ranges[j].param == param) {
            return dde_reject(call->log, "%s: %s is given twice", item->place, own->name);
        }
    }
    dde_range *range = &ranges[(*count)++];
    *range = (dde_range){param, own->is_delay ? 0 : -INFINITY, INFINITY, 0};
    return item->value ? read_open_bounds(call, item, range) : DDE_OK;
}

dde_status dde_call_bounded_params(dde_call *call, const char *option, int most, dde_range *ranges,
                                   int *count) {
    dde_items list;
    DDE_TRY(dde_call_require(call, option));
    DDE_TRY(dde_call_items(call, option, &list));
    for (const dde_item *item = list.items; item < list.items + list.count; item++) {
        const dde_elements named = dde_find_params(call->system.model, item->name);
        DDE_TRY(named.count > 0 ? DDE_OK : assigned_param(call, item, &(int){0}));
        if (*count + named.count > most) {
            return dde_reject(call->log, "%s: expected at most %d parameter%s", item->place, most,
                              most == 1 ? "" : "s");
        }
        for (int k = 0; k < named.count; k++) {
            DDE_TRY(add_bounded(call, item, named.first + k, ranges, count));
        }
    }
    return DDE_OK;
}

dde_status dde_call_equilibrium(dde_call *call, double **x) {
    *x = DDE_NEW(call->pool, double, call->system.model->n_states);
    return *x ? dde_choose_equilibrium(&call->system, call->at, *x, call->log)
              : dde_no_memory(call->log);
}
