/* Which functionals are tried for one equilibrium, and what each needs of the parameters. */
#include "codegen/theorems/search/search.h"

enum {
    STEPS_PER_FORM = 600000
};

typedef struct {
    const rest_point *at;
    candidates *list;
    bit_set members;
    enum {
        NO_SQUARES,
        DELAYED_SQUARES,
        ALL_SQUARES,
        SHORT_DELAYS
    } squares;
    bool saturates, parts_inflow;
    const recycling *loop; /* or NULL */
    bit_set caps[MOST_THEOREM_STATES];
    ansatz v;
    bool is_settled; /* by a functional that needs nothing but the equilibrium */
} attempt;

/* A need that cannot be met, or is not in the parameters, makes the list NULL. */
static void add_need(const rest_point *at, ratios **needs, const ratio *a) {
    const int sign = *needs ? constant_sign(at, a) : 1;
    a = sign == 0 ? in_parameters(at, a) : NULL;
    if (a && !ratio_is_zero(a) && is_in_parameters(at->eq, a)) {
        **needs = ratios_joined(**needs, (ratios){1, &a});
    } else if (sign <= 0) {
        *needs = NULL;
    }
}

/* Each factor that is no square must have coefficients of one sign. */
static void need_nonnegative(const rest_point *at, ratios **needs, const ratio *a) {
    const factorisation parts = ratio_factors(a);
    const ratio *constant = parts.unit;
    for (int k = 0; k < parts.count; k++) {
        const prime_power part = parts.items[k];
        if (part.power % 2 == 0 && part.power > 0 && states_in(at->eq, part.base)) {
            continue;
        }
        const ratios list = sign_coefficients(at->eq, part.base);
        for (int j = 1; j < list.count; j++) {
            add_need(at, needs, ratio_mul(list.items[0], list.items[j]));
        }
        constant = ratio_mul(constant, ratio_pow(list.items[0], part.power));
    }
    add_need(at, needs, constant);
}

static void need_plain_signs(const rest_point *at, ratios **needs, summands list) {
    for (const summand *term = list.items; *needs && term && term < list.items + list.count;
         term++) {
        add_need(at, needs, term->coefficient);
        if (term->kind == PLAIN) {
            need_nonnegative(at, needs, term->argument);
        } else if (term->kind == RICKER) {
            const int i = __builtin_ctz(states_in(at->eq, term->argument));
            add_need(at, needs,
                     ratio_sub(whole(at->eq, 2), ricker_exponent(at->eq, term->argument, i)));
        }
    }
}

/* Gives whether it needs nothing. */
static bool propose(attempt *task, stability_certificate *found, bool wants_permanence) {
    const equations *eq = task->at->eq;
    ratios list = {0}, *needs = &list;
    EACH(i, eq->states) {
        found->caps[i] = task->caps[i];
        if (found->weights[i]) {
            add_need(task->at, &needs, found->weights[i]);
        }
    }
    need_plain_signs(task->at, &needs, found->parts);
    need_plain_signs(task->at, &needs, found->losses);
    if (needs) {
        *JOB_PUSH(eq->work, task->list->items, task->list->count) =
            (candidate){{.property = GLOBALLY_STABLE, .stability = found}, list, wants_permanence};
    }
    return needs && list.count == 0 && !wants_permanence;
}

static void add_weighted(const attempt *task, summands *list, summand term, int sign,
                         const ratio *const *weights) {
    const equations *eq = task->at->eq;
    term.coefficient = ratio_scale(with_weights(eq, term.coefficient, weights), sign);
    term.argument = with_weights(eq, term.argument, weights);
    if (!term.coefficient || !term.argument) {
        ring_give_up(eq->field);
    }
    if (!ratio_is_zero(term.coefficient) && !ratio_is_zero(balanced(task->at, term.argument))) {
        add_summand_to(eq, list, term);
    }
}

static bool complete(void *context, const ratio *const *weights) {
    attempt *task = context;
    const ansatz *v = &task->v;
    const equations *eq = task->at->eq;
    stability_certificate *found = JOB_NEW(eq->work, stability_certificate, 1);
    *found = (stability_certificate){.absent = task->at->absent, .values = task->at->values};
    EACH(i, v->members) {
        found->weights[i] = weights[i];
        found->responses[i] = v->responses[i];
    }
    for (int k = 0; k < v->parts.count; k++) {
        add_weighted(task, &found->parts, v->parts.items[k], 1, weights);
    }
    for (int k = 0; k < v->terms.count; k++) {
        add_weighted(task, &found->losses, v->terms.items[k], -1, weights);
    }
    for (int k = 0; k < v->vanishing.count; k++) {
        const flux group = v->vanishing.items[k];
        const ratio *loss = ratio_scale(ratio_mul(group.coefficient, group.shape), -1);
        add_weighted(task, &found->losses, (summand){PLAIN, whole(eq, 1), loss, 0}, 1, weights);
    }
    if (task->loop) {
        close_recycling(task->at, *task->loop, found);
    }
    return propose(task, found, task->squares == SHORT_DELAYS);
}

static bool takes_squares(attempt *task) {
    return task->squares == SHORT_DELAYS
               ? bound_short_delays(&task->v)
               : task->squares == NO_SQUARES ||
                     bound_by_squares(&task->v, task->squares == ALL_SQUARES);
}

static void try_volterra(void *context) {
    attempt *task = context;
    const equations *eq = task->at->eq;
    ansatz *v = &task->v;
    *v = (ansatz){.at = task->at, .members = task->members};
    bool has_inflow = false;
    EACH(i, v->members) {
        for (int k = 0; k < eq->rates[i].count; k++) {
            const flux term = eq->rates[i].items[k];
            add_flux(eq, &v->rates[i], term.coefficient, term.shape);
            has_inflow |= !states_in(eq, term.shape);
        }
    }
    if ((!has_inflow && task->parts_inflow) ||
        choose_responses(v, task->saturates) != task->saturates || !takes_squares(task)) {
        return;
    }
    if (task->loop) {
        take_return(v, *task->loop);
    }
    lay_out_volterra(v, task->parts_inflow);
    task->is_settled = solve_weights(task->at, v->rows, task->members, complete, task);
}

static void try_contraction(void *context) {
    attempt *task = context;
    stability_certificate *found = contraction(task->at, task->members);
    if (found) {
        propose(task, found, true);
    }
}

/* Without the states that feed none of the others and are drawn to rest by them. */
static bit_set without_followers(const rest_point *at, bit_set members) {
    const equations *eq = at->eq;
    EACH(i, members) {
        bool is_read = false;
        EACH(j, members & ~only(i)) {
            for (int k = 0; k < eq->rates[j].count; k++) {
                is_read |= has(states_in(eq, eq->rates[j].items[k].shape), i);
            }
        }
        bool is_linear = true;
        for (int k = 0; k < eq->rates[i].count; k++) {
            const flux term = eq->rates[i].items[k];
            is_linear &=
                !has(states_in(eq, term.shape), i) || (ratio_equal(term.shape, present(eq, i)) &&
                                                       constant_sign(at, term.coefficient) < 0);
        }
        if (!is_read && is_linear) {
            return without_followers(at, members & ~only(i));
        }
    }
    return members;
}

static void try_forms(attempt *task) {
    ring *field = task->at->eq->field;
    for (int form = 0; !task->is_settled && form < 4 * (SHORT_DELAYS + 1); form++) {
        task->saturates = form % 2 == 0;
        task->parts_inflow = form / 2 % 2;
        task->squares = form / 4;
        if (!task->saturates || task->squares == NO_SQUARES) {
            ring_attempt(field, STEPS_PER_FORM, try_volterra, task);
        }
    }
}

/* Volterra's term for I alone, where infection is bilinear and not delayed. */
static void try_plain_recycling(void *context) {
    attempt *task = context;
    const equations *eq = task->at->eq;
    const int i = task->loop->i;
    if (eq->rates[i].count != 2 || lags_in(eq, flux_sum(eq, eq->rates[i])) != only(0)) {
        return;
    }
    stability_certificate *found = JOB_NEW(eq->work, stability_certificate, 1);
    *found = (stability_certificate){.absent = task->at->absent, .values = task->at->values};
    found->weights[i] = whole(eq, 1);
    found->responses[i] = ratio_div(present(eq, i), starred(eq, i));
    close_recycling(task->at, *task->loop, found);
    task->is_settled = propose(task, found, false);
}

static void try_recycling(attempt task) {
    recycling loop;
    if (find_recycling(task.at, task.members, &loop)) {
        task.loop = &loop;
        task.members &= ~only(loop.r);
        ring_attempt(task.at->eq->field, STEPS_PER_FORM, try_plain_recycling, &task);
        try_forms(&task);
    }
}

/* With each state that gains what one of them loses. */
static bit_set with_receivers(const rest_point *at, bit_set members) {
    const equations *eq = at->eq;
    EACH(i, members) {
        for (int k = 0; k < eq->rates[i].count; k++) {
            const flux term = eq->rates[i].items[k];
            EACH(j, constant_sign(at, term.coefficient) < 0 ? eq->states & ~members : 0) {
                if (constant_sign(at, coefficient_of(eq, eq->rates[j], term.shape)) > 0) {
                    return with_receivers(at, members | only(j));
                }
            }
        }
    }
    return members;
}

/* A functional in the absent states alone may count on the others being at most at rest. */
static void try_with_caps(attempt task) {
    equations limit = *task.at->eq;
    rest_point at = *task.at;
    EACH(i, fed_by(&at, 0)) {
        const bit_set members = with_receivers(&at, only(i));
        task.caps[i] = is_capped_by(task.at, i, members) ? members : 0;
        limit.capped |= task.caps[i] ? only(i) : 0;
    }
    at.eq = &limit;
    task.at = &at;
    if (limit.capped) {
        try_forms(&task);
    }
}

void seek_functionals(const rest_point *at, candidates *list) {
    const equations *eq = at->eq;
    attempt task = {.at = at, .list = list, .members = without_followers(at, eq->states)};
    try_forms(&task);
    if (task.is_settled) {
        return;
    }
    ring_attempt(eq->field, STEPS_PER_FORM, try_contraction, &task);
    try_recycling(task);
    const bit_set losers = without_followers(at, eq->states & at->absent);
    if (losers && losers != task.members) {
        task.members = losers;
        try_forms(&task);
        try_with_caps(task);
    }
}
