/* Claims, and the precision to which their numbers are printed. */
#include "parser/check/check.h"
#include "parser/check/symbols.h"
#include "parser/text/suggest.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* One unit of the last digit in a number such as 1.250e-3. */
static double last_digit(const char *digits) {
    const char *exponent = digits + strcspn(digits, "eE");
    const char *point = strchr(digits, '.');
    const double decimals = point == NULL ? 0 : (double)(exponent - point - 1);
    return pow(10, (*exponent == '\0' ? 0 : strtod(exponent + 1, NULL)) - decimals);
}

static bool is_power_of_ten(const expr *node) {
    return node->kind == EXPR_POWER && node->operands[0]->kind == EXPR_NUMBER &&
           node->operands[0]->number == 10 && node->operands[1]->uses == 0;
}

/* 0 unless this is a number as papers print it: 1.2, -1.2e-3 or 1.2*10^-3. */
static double printed_unit(evaluator *values, const expr *node) {
    if (node->kind == EXPR_NEGATE) {
        return printed_unit(values, node->operands[0]);
    }
    if (node->kind == EXPR_PRODUCT && node->n_operands == 2 && is_power_of_ten(node->operands[1]) &&
        !node->operands[1]->inverted) {
        return printed_unit(values, node->operands[0]) * evaluate(values, node->operands[1]);
    }
    const bool has_digits = node->kind == EXPR_NUMBER && node->name != NULL &&
                            (isdigit((unsigned char)node->name[0]) || node->name[0] == '.');
    return has_digits ? last_digit(node->name) : 0;
}

static spec_printed printed_value(evaluator *values, const spec_binding *item, int index) {
    if (item->value == NULL) {
        diagnose_error(values->work->report, item->where, "give the claimed value: %s = ...",
                       item->name);
        return (spec_printed){index, NAN, 0};
    }
    const double value = require_finite(values, item->value, "a claimed value");
    const double unit = printed_unit(values, item->value);
    return (spec_printed){index, value, isfinite(unit) ? unit : 0};
}

static void check_equilibrium(evaluator *values, spec_claim *claim, binding_list listed) {
    draft *work = values->work;
    if (listed.count == 0) {
        diagnose_error(work->report, claim->where,
                       "give the claimed values, as in 'claim equilibrium x = 1.2, y = 1.8'");
    }
    symbols_bind_distinct(work, listed.items, listed.count, EXPR_STATE);
    claim->n_values = listed.count;
    claim->values = ARENA_NEW(work->memory, spec_printed, listed.count);
    for (int i = 0; i < listed.count; i++) {
        claim->values[i] = printed_value(values, &listed.items[i], listed.items[i].index);
    }
}

static void read_criticality(draft *work, spec_claim *claim, const spec_binding *item) {
    const int sign =
        (strcmp(item->name, "subcritical") == 0) - (strcmp(item->name, "supercritical") == 0);
    if (sign == 0) {
        suggestion nearest = {.word = item->name};
        suggestion_consider(&nearest, "supercritical");
        suggestion_consider(&nearest, "subcritical");
        diagnose_error(work->report, item->where, "'%s' needs a value%s", item->name,
                       suggestion_text(work->memory, nearest.best, ""));
    } else if (claim->l1_sign != 0) {
        diagnose_error(work->report, item->where, "the criticality is already claimed");
    }
    claim->l1_sign = sign;
}

static void read_critical_value(evaluator *values, spec_claim *claim, spec_binding *item) {
    draft *work = values->work;
    claim->n_values = 1;
    claim->values = ARENA_NEW(work->memory, spec_printed, 1);
    const bool is_bound = symbols_bind(work, item, EXPR_PARAM);
    *claim->values = printed_value(values, item, item->index);
    for (int i = 0; is_bound && i < claim->n_settings; i++) {
        if (strcmp(claim->settings[i].name, item->name) == 0) {
            diagnose_error(work->report, claim->settings[i].where,
                           "'%s' is what the claim varies, so 'with' cannot set it", item->name);
        }
    }
}

/* A parameter may itself be called omega. It is the varied one if it comes first. */
static bool is_frequency(const draft *work, const spec_claim *claim, const char *name) {
    const symbol *declared = symbols_find(work, name);
    return (strcmp(name, "omega") == 0 || strcmp(name, "\u03C9") == 0) && claim->omega == NULL &&
           (claim->n_values > 0 || declared == NULL || declared->kind != EXPR_PARAM);
}

static void check_hopf(evaluator *values, spec_claim *claim, binding_list listed) {
    draft *work = values->work;
    for (int i = 0; i < listed.count; i++) {
        spec_binding *item = &listed.items[i];
        if (item->value == NULL) {
            read_criticality(work, claim, item);
        } else if (is_frequency(work, claim, item->name)) {
            claim->omega = ARENA_NEW(work->memory, spec_printed, 1);
            *claim->omega = printed_value(values, item, -1);
        } else if (claim->n_values == 0) {
            read_critical_value(values, claim, item);
        } else {
            diagnose_error(work->report, item->where,
                           "a hopf claim gives one parameter and one omega; put other parameters "
                           "after 'with'");
        }
    }
    if (claim->n_values == 0) {
        diagnose_error(work->report, claim->where,
                       "give the critical value, as in 'claim hopf tau = 1.57'");
    }
}

/* Leaves the evaluator with the claim's settings in force, if they are sound. */
static void check_with_clause(evaluator *values, const spec_claim *claim) {
    draft *work = values->work;
    const bool bound = symbols_bind_distinct(work, claim->settings, claim->n_settings, EXPR_PARAM);
    evaluator_override(values, claim->settings, bound ? claim->n_settings : 0);
    for (int i = 0; i < claim->n_settings; i++) {
        const spec_binding *item = &claim->settings[i];
        const double value = require_finite(values, item->value, "a parameter");
        if (bound && value < 0 && work->model.params[item->index].is_delay) {
            diagnose_error(work->report, item->value->where, "the delay '%s' is negative (%g)",
                           item->name, value);
        }
    }
}

void check_claims(evaluator *values) {
    draft *work = values->work;
    for (int i = 0; i < work->model.n_claims; i++) {
        spec_claim *claim = &work->model.claims[i];
        const binding_list listed = work->claims[i];
        check_with_clause(values, claim);
        if (claim->kind == CLAIM_EQUILIBRIUM) {
            check_equilibrium(values, claim, listed);
        } else if (claim->kind == CLAIM_HOPF) {
            check_hopf(values, claim, listed);
        } else if (listed.count > 0) {
            diagnose_error(work->report, listed.items[0].where,
                           "parameters go after 'with', as in 'claim stable with tau = 1.2'");
        }
    }
}
