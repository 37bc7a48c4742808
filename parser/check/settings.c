/* The statements that say something about a state: history, initial, guess, domain and pulses. */
#include "parser/check/check.h"
#include "parser/check/symbols.h"
#include "parser/text/ceilings.h"

#include <math.h>

static const char *const setting_nouns[] = {"a history", "an initial value", "a guess", "a domain"};

static void check_domain(evaluator *values, const expr *lower, const expr *upper) {
    draft *work = values->work;
    const bool lower_known = require_free_of(work, lower, USES_VARYING, "a domain");
    if (!require_free_of(work, upper, USES_VARYING, "a domain") || !lower_known) {
        return;
    }
    const double from = evaluate(values, lower);
    const double to = evaluate(values, upper);
    const span where = span_between(lower->where, upper->where);
    if (isnan(from) || isnan(to)) {
        diagnose_error(work->report, where, "a bound of this domain is undefined");
    } else if (from >= to) {
        diagnose_error(work->report, where,
                       "the lower bound (%g) must be less than the upper bound (%g)", from, to);
    }
}

static void check_setting_value(evaluator *values, const draft_setting *setting) {
    const expr *value = setting->state.value;
    const char *noun = setting_nouns[setting->kind];
    if (setting->kind == SETTING_DOMAIN) {
        check_domain(values, value, setting->upper);
    } else if (setting->kind != SETTING_GUESS &&
               (value->uses & (USES_TIME | USES_INTEGRAL | USES_POSITION))) {
        require_free_of(values->work, value, USES_STATE | USES_KERNEL | USES_SPACE | USES_NOISE,
                        noun);
    } else {
        require_finite(values, value, noun);
    }
}

static void attach_setting(draft *work, draft_setting *setting) {
    if (!symbols_bind(work, &setting->state, EXPR_STATE)) {
        return;
    }
    spec_state *state = &work->model.states[setting->state.index];
    expr **const places[] = {&state->history, &state->initial, &state->guess, &state->lower};
    expr **place = places[setting->kind];
    if (*place != NULL) {
        diagnose_error(work->report, setting->state.where,
                       "'%s' already has %s, on line %d; remove one", state->name,
                       setting_nouns[setting->kind], (*place)->where.line);
        return;
    }
    *place = setting->state.value;
    if (setting->kind == SETTING_DOMAIN) {
        state->upper = setting->upper;
    }
}

static void check_condition(draft *work, const expr *condition) {
    const expr *test = condition;
    while (test->kind == EXPR_LET) {
        test = work->model.lets[test->index].body;
    }
    const bool is_arithmetic = test->kind == EXPR_STATE || test->kind == EXPR_TIME ||
                               test->kind == EXPR_SUM || test->kind == EXPR_NUMBER;
    if (condition->uses & USES_ERROR) {
        return;
    }
    if (is_arithmetic) {
        diagnose_error(work->report, condition->where,
                       "'when' needs a condition, such as x > 2; for a fixed time use 'at'");
    } else if (test->kind == EXPR_EQUAL) {
        diagnose_warning(work->report, condition->where,
                         "a value that moves smoothly passes '==' unnoticed; write >= or <=");
    }
}

static void check_pulse(evaluator *values, spec_pulse *pulse) {
    draft *work = values->work;
    symbols_bind_distinct(work, pulse->assignments, pulse->n_assignments, EXPR_STATE);
    if (pulse->kind == PULSE_WHEN) {
        check_condition(work, pulse->trigger);
    } else if (pulse->kind == PULSE_AT) {
        require_finite(values, pulse->trigger, "the time of a pulse");
    } else if (require_finite(values, pulse->trigger, "the period of a pulse") <= 0) {
        diagnose_error(work->report, pulse->trigger->where,
                       "the period of a pulse must be positive, but this is %g",
                       evaluate(values, pulse->trigger));
    }
}

static void check_size(draft *work) {
    const spec *model = &work->model;
    if (model->n_states == 0 && work->report->n_errors == 0) {
        diagnose_error(work->report, (span){0},
                       "there is no equation; write one such as x' = -x(t - 1)");
    }
    if (model->n_states > LIMIT_STATES) {
        diagnose_error(work->report, model->states[LIMIT_STATES].where,
                       "there are more states than the limit of %d", LIMIT_STATES);
    }
    if (model->n_params > LIMIT_PARAMS) {
        diagnose_error(work->report, model->params[LIMIT_PARAMS].where,
                       "there are more parameters than the limit of %d", LIMIT_PARAMS);
    }
}

void check_statements(evaluator *values) {
    draft *work = values->work;
    check_size(work);
    for (int i = 0; i < work->n_settings; i++) {
        attach_setting(work, &work->settings[i]);
        check_setting_value(values, &work->settings[i]);
    }
    for (int i = 0; i < work->model.n_pulses; i++) {
        check_pulse(values, &work->model.pulses[i]);
    }
}
