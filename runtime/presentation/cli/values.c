/* The value of each option, read and checked by the type in its row. */
#include "base/linalg/vector.h"
#include "presentation/cli/arguments.h"
#include "presentation/cli/expression.h"
#include "presentation/cli/names.h"
#include "presentation/cli/times.h"
#include "rest/equilibria/choose.h"

#include <ctype.h>
#include <float.h>
#include <math.h>
#include <string.h>

static const double MOST_GRID_POINTS = 1e15; /* each is still a whole double */

static const char *place_of(dde_call *call, const dde_given *given) {
    return dde_pool_printf(call->pool, DDE_GIVEN("%s", "%.200s"), given->option->name, given->text);
}

/* Single values */

static bool is_time(const dde_option *option) {
    return strcmp(option->name, "from") == 0 || strcmp(option->name, "until") == 0 ||
           strcmp(option->name, "transient") == 0;
}

static dde_status read_number(dde_call *call, const dde_option *option, const char *text,
                              dde_value *value) {
    const dde_calendar calendar = {is_time(option) ? dde_model_epoch(call->system.model) : NAN,
                                   NULL};
    const bool may_be_date = is_time(option) && (!isnan(calendar.epoch) || !strchr(text, '/'));
    DDE_TRY(may_be_date ? dde_read_time(call, calendar, text, value->place, &value->number)
                        : dde_parse_number(&call->system, dde_normalise(call->pool, text),
                                           value->place, call->log, &value->number));
    const double number = value->number;
    const bool is_outside = option->most != 0 && (number < option->least || number > option->most);
    if (option->type == DDE_INTEGER && (is_outside || number != floor(number))) {
        return dde_reject(call->log, "%s: expected a whole number from %.0f to %.0f", value->place,
                          option->least, option->most);
    }
    if (is_outside) {
        return dde_reject(call->log, "%s: the value must be from %g to %g", value->place,
                          option->least, option->most);
    }
    return option->type != DDE_POSITIVE || number > 0
               ? DDE_OK
               : dde_reject(call->log, "%s: the value must be positive", value->place);
}

static dde_status read_choice(dde_call *call, const char *const *choices, const char *text,
                              dde_value *value) {
    dde_list list = {call->pool, .last_joint = " or "};
    for (int i = 0; choices[i]; i++) {
        if (strcmp(text, choices[i]) == 0) {
            value->number = i;
            return DDE_OK;
        }
        dde_list_add(&list, "%s", choices[i]);
    }
    return dde_reject(call->log, "%s: expected %s", value->place, dde_list_text(&list));
}

static dde_status read_state(dde_call *call, const char *text, dde_value *value) {
    const char *name = dde_normalise(call->pool, text);
    value->number = dde_find_state(call->system.model, name);
    return value->number != DDE_NONE
               ? DDE_OK
               : dde_reject(call->log, "%s: %s", value->place,
                            dde_no_such_state(call->system.model, name, call->pool));
}

/* Lists */

static void split_names(dde_call *call, const char *text, dde_value *value) {
    const char *rest = dde_normalise(call->pool, text);
    do {
        const dde_item item = {value->place, dde_next_item(call->pool, &rest, ','), NULL};
        DDE_APPEND(call->pool, value->items, value->n_items, item);
    } while (rest && *rest);
}

static dde_status split_items(dde_call *call, const dde_given *given, dde_value *list) {
    const dde_option_type type = given->option->type;
    const bool needs_values = type != DDE_ITEMS && type != DDE_BOUNDS;
    const char *place = place_of(call, given);
    for (const char *rest = dde_normalise(call->pool, given->text); rest;) {
        const char *value = dde_next_item(call->pool, &rest, ',');
        const char *name = dde_next_item(call->pool, &value, '=');
        if (!value && list->n_items > 0 && isdigit((unsigned char)*name)) {
            return dde_reject(call->log, "%s: write decimals with a point, not a comma", place);
        }
        if ((!value && needs_values) || !*name) {
            return dde_reject(call->log, "%s: expected %s", place,
                              !needs_values          ? "a name"
                              : type == DDE_SETTINGS ? DDE_FORM("NAME=VALUE")
                                                     : DDE_FORM("NAME=LOW:HIGH"));
        }
        DDE_APPEND(call->pool, list->items, list->n_items, (dde_item){place, name, value});
    }
    return DDE_OK;
}

static dde_status read_items(dde_call *call, const dde_option *option, dde_value *list) {
    for (int i = 0; i < call->n_given; i++) {
        DDE_TRY(call->given[i].option == option ? split_items(call, &call->given[i], list)
                                                : DDE_OK);
    }
    return DDE_OK;
}

dde_status dde_item_states(dde_call *call, const dde_item *item, dde_elements *states) {
    *states = dde_find_states(call->system.model, item->name);
    return states->count > 0
               ? DDE_OK
               : dde_reject(call->log, "%s: %s", item->place,
                            dde_no_such_state(call->system.model, item->name, call->pool));
}

/* Ranges */

/* With `takes_array`, the name of an array is all its elements. */
static dde_status find_params(dde_call *call, const dde_item *item, bool takes_array,
                              dde_elements *named) {
    const dde_model *model = call->system.model;
    *named = dde_find_params(model, item->name);
    return named->count > 0 && (takes_array || dde_find_param(model, item->name) != DDE_NONE)
               ? DDE_OK
               : dde_reject(call->log, "%s: %s", item->place,
                            dde_no_such_param(model, item->name, call->pool));
}

/* Reads lo:hi, or lo:hi:count for a grid. A bound that is empty or infinite is left alone. */
static dde_status read_ends(dde_call *call, dde_option_type type, const dde_item *item,
                            double *numbers) {
    const int wanted = type == DDE_GRID ? 3 : 2;
    const char *texts[3] = {0}, *rest = item->value;
    for (int i = 0; i < wanted && rest; i++) {
        texts[i] = dde_next_item(call->pool, &rest, ':');
    }
    if (rest || !texts[wanted - 1]) {
        return dde_reject(call->log, "%s: expected " DDE_FORM("%s=LOW:HIGH%s") "%s", item->place,
                          item->name, type == DDE_GRID ? ":COUNT" : "",
                          type == DDE_BOUNDS ? "; " DDE_OPTION("set") " gives a value" : "");
    }
    for (int i = 0; i < wanted; i++) {
        if (type != DDE_BOUNDS || (*texts[i] && strcmp(texts[i], i == 0 ? "-inf" : "inf") != 0)) {
            DDE_TRY(dde_parse_number(&call->system, texts[i], item->place, call->log, &numbers[i]));
        }
    }
    return DDE_OK;
}

static const char *range_fault(const dde_model *model, dde_option_type type, int param,
                               const double *numbers) {
    const double count = numbers[2], largest = type == DDE_BOUNDS ? DBL_MAX / 4 : INFINITY;
    if (type == DDE_GRID && (count < 1 || count != floor(count))) {
        return "the count must be a whole number, at least 1";
    }
    if (count > MOST_GRID_POINTS) {
        return "the grid has too many points";
    }
    return dde_range_fault(model, (dde_range){param, fmax(numbers[0], -largest),
                                              fmin(numbers[1], largest), (long)count});
}

static dde_status add_range(dde_call *call, dde_option_type type, const dde_item *item, int param,
                            dde_value *value) {
    const dde_model *model = call->system.model;
    for (int j = 0; j < value->n_ranges; j++) {
        if (value->ranges[j].param == param) {
            return dde_reject(call->log, "%s: %s is given twice", item->place,
                              model->params[param].name);
        }
    }
    double numbers[3] = {model->params[param].is_delay ? 0 : -INFINITY, INFINITY, 0};
    DDE_TRY(item->value ? read_ends(call, type, item, numbers) : DDE_OK);
    const char *fault = range_fault(model, type, param, numbers);
    if (fault) {
        return dde_reject(call->log, "%s: %s", item->place, fault);
    }
    DDE_APPEND(call->pool, value->ranges, value->n_ranges,
               (dde_range){param, numbers[0], numbers[1], (long)numbers[2]});
    return DDE_OK;
}

static dde_status read_ranges(dde_call *call, const dde_option *option, dde_value *value) {
    int count = 0;
    for (int i = 0; i < value->n_items; i++) {
        dde_elements named;
        DDE_TRY(find_params(call, &value->items[i], option->type == DDE_BOUNDS, &named));
        count += named.count;
        for (int k = 0; k < named.count && count <= option->most; k++) {
            DDE_TRY(add_range(call, option->type, &value->items[i], named.first + k, value));
        }
    }
    if (count >= option->least && count <= option->most) {
        return DDE_OK;
    }
    const double limit = count < option->least ? option->least : option->most;
    const char *side = count < option->least ? "at least " : "at most ";
    return dde_reject(call->log, "%s varies %s%.0f parameter%s, but " DDE_OPTION("%s") " gives %d",
                      call->command->name, option->least == option->most ? "" : side, limit,
                      limit == 1 ? "" : "s", option->name, count);
}

/* All options */

static dde_status read_value(dde_call *call, const dde_option *option, dde_value *value) {
    const char *text = dde_call_text(call, option->name);
    value->number = option->type == DDE_STATE ? DDE_NONE : option->usual;
    if (!text) {
        return DDE_OK;
    }
    value->place = place_of(call, &(dde_given){option, text});
    switch (option->type) {
    case DDE_NUMBER:
    case DDE_POSITIVE:
    case DDE_INTEGER:
        return read_number(call, option, text, value);
    case DDE_CHOICE:
        return read_choice(call, option->choices, text, value);
    case DDE_STATE:
        return read_state(call, text, value);
    case DDE_EXPRESSION:
        return dde_parse_expression(call->system.model, text, value->place, call->pool, call->log,
                                    &value->formula);
    case DDE_NAMES:
        split_names(call, text, value);
        return DDE_OK;
    case DDE_ITEMS:
    case DDE_SETTINGS:
        return read_items(call, option, value);
    case DDE_RANGES:
    case DDE_GRID:
    case DDE_BOUNDS:
        DDE_TRY(read_items(call, option, value));
        return read_ranges(call, option, value);
    default:
        return DDE_OK;
    }
}

/* Element k of r=[1,2,3], whose values are cut off *rest one by one. */
static dde_status read_element(dde_call *call, const dde_item *item, int count, int k,
                               const char **rest, const dde_formula **value) {
    const char *text = dde_next_item(call->pool, rest, ',');
    if ((*rest != NULL) != (k + 1 < count)) {
        return dde_reject(call->log, "%s: %s has %d value%s", item->place, item->name, count,
                          count == 1 ? "" : "s");
    }
    return dde_parse_expression(call->system.model, text, item->place, call->pool, call->log,
                                value);
}

dde_status dde_read_settings(dde_call *call) {
    dde_value list = {0};
    DDE_TRY(read_items(call, dde_find_option(call->command, "set"), &list));
    dde_setting *settings = NULL;
    int count = 0;
    for (int i = 0; i < list.n_items; i++) {
        const dde_item *item = &list.items[i];
        const dde_formula *value = NULL;
        dde_elements named;
        DDE_TRY(find_params(call, item, true, &named));
        const size_t length = strlen(item->value);
        const bool is_list = *item->value == '[' && item->value[length - 1] == ']';
        const char *rest =
            is_list ? dde_pool_printf(call->pool, "%.*s", (int)length - 2, item->value + 1) : NULL;
        DDE_TRY(is_list ? DDE_OK
                        : dde_parse_expression(call->system.model, item->value, item->place,
                                               call->pool, call->log, &value));
        for (int k = 0; k < named.count; k++) {
            DDE_TRY(is_list ? read_element(call, item, named.count, k, &rest, &value) : DDE_OK);
            DDE_APPEND(call->pool, settings, count, (dde_setting){named.first + k, value});
        }
    }
    DDE_TRY(dde_system_apply(&call->system, settings, count, call->pool, call->log));
    return dde_system_check(&call->system, call->log);
}

static dde_status read_at(dde_call *call, const dde_value *list) {
    const dde_model *model = call->system.model;
    double *at = DDE_NEW(call->pool, double, model->n_states);
    if (call->pool->failed) {
        return dde_no_memory(call->log);
    }
    dde_fill(model->n_states, NAN, at);
    for (int i = 0; i < list->n_items; i++) {
        const dde_item *item = &list->items[i];
        dde_elements named;
        DDE_TRY(dde_item_states(call, item, &named));
        DDE_TRY(
            dde_parse_number(&call->system, item->value, item->place, call->log, &at[named.first]));
        dde_fill(named.count, at[named.first], at + named.first);
    }
    call->at = list->n_items > 0 ? at : NULL;
    return DDE_OK;
}

dde_status dde_read_values(dde_call *call) {
    const dde_option *option = NULL;
    for (int count = 0; (option = dde_command_option(call->command, count));) {
        dde_value *value = DDE_PUSH(call->pool, call->values, count);
        DDE_TRY(value ? read_value(call, option, value) : dde_no_memory(call->log));
    }
    return read_at(call, dde_call_value(call, "at"));
}

const dde_value *dde_call_value(const dde_call *call, const char *name) {
    static const dde_value none = {0};
    const dde_option *option = NULL;
    for (int i = 0; (option = dde_command_option(call->command, i)); i++) {
        if (strcmp(option->name, name) == 0) {
            return &call->values[i];
        }
    }
    return &none;
}

double dde_call_number(const dde_call *call, const char *name) {
    return dde_call_value(call, name)->number;
}

int dde_call_integer(const dde_call *call, const char *name) {
    return (int)dde_call_number(call, name);
}

dde_status dde_call_equilibrium(dde_call *call, double **x) {
    *x = DDE_NEW(call->pool, double, call->system.model->n_states);
    return *x ? dde_choose_equilibrium(&call->system, call->at, *x, call->log)
              : dde_no_memory(call->log);
}
