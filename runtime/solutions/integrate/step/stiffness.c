/* Automatic stiffness switching, after Petzold (1983). The explicit method is stable, and Gauss's
 * iteration converges, while the step times the fastest rate is below about 6; power iteration
 * bounds that rate. Near this limit, or where Gauss's steps have become the dearer ones, the
 * implicit method is tried, and stays while it pays. */
#include "solutions/integrate/methods/gauss/gauss.h"
#include "solutions/integrate/methods/radau/implicit.h"

enum {
    REVIEW = 16,        /* steps between looks; a power of two */
    MOST_PATIENCE = 32, /* looks between trials, which then cost a few per cent */
    POWER_ITERATIONS = 6
};
static const double STABILITY_LIMIT = 6;

/* In implicit steps: what a trial of them may lose, and the most that they may save up. */
static const double FIRST_CREDIT = 5;
static const double MOST_CREDIT = 40;

/* However slow the rates, the other method would cost this share of an implicit step. */
static const double LEAST_SPARED = 0.5;

/* The step times the fastest rate, from which stiffness may lower the explicit method's order. */
static const double MILDLY_STIFF = 0.3;

/* to = |J| from, for the slots that act at once. Gives its largest entry over the allowance.
 * Gauss's iteration bears more of a state's own decay. */
static double amplify(const dde_integrator *it, const double *from, double *to) {
    for (int i = 0; i < it->n; i++) {
        to[i] = 0;
    }
    for (int e = 0; e < it->n_entries; e++) {
        const dde_coupling at = it->entries[e];
        if (at.lag == 0 || it->readers[at.lag - 1].length < it->last_h) {
            const bool is_relaxed = it->gauss && at.slot == at.equation;
            const double share = is_relaxed ? STABILITY_LIMIT / DDE_MOST_DECAY : 1;
            to[at.equation] += share * it->last_h * fabs(it->jacobian[e]) * from[at.state];
        }
    }
    if (it->sums) {
        dde_amplify_through_sums(it, from, to);
    }
    double largest = 0;
    for (int i = 0; i < it->n; i++) {
        largest = dde_larger(largest, to[i] / dde_allowance(it, i, 0));
    }
    return largest;
}

/* The step times the spectral radius of |J|, which bounds every rate and is free of units. */
static double stiffness(const dde_integrator *it) {
    double *even = it->slopes;
    double *odd = it->slopes + it->n;
    for (int i = 0; i < it->n; i++) {
        even[i] = dde_allowance(it, i, 0);
    }
    double before = 1;
    double after = 1;
    for (int k = 0; k < POWER_ITERATIONS; k += 2) {
        before = after;
        amplify(it, even, odd);
        after = amplify(it, odd, even);
    }
    return after > 0 ? sqrt(after / before) : 0;
}

/* At tight tolerances stiffness can lower the order of the explicit method before it makes it
 * unstable. The sign of that is a step so short that its quadratic term is far smaller than a
 * method of order 8 could follow. */
static bool has_reduced_order(const dde_integrator *it) {
    const double *p = dde_ring_last(&it->ring)->p;
    const double gain = dde_implicit_cost(it);
    const double slight = 3 * sqrt(sqrt(it->options.rtol)) / (gain * gain);
    for (int i = 0; i < it->n; i++) {
        if (fabs(p[i * DDE_TERMS + 2]) * it->options.rtol > slight * dde_allowance(it, i, 0)) {
            return false;
        }
    }
    return true;
}

void dde_try_implicit(dde_integrator *it, double to_beat, double cost) {
    it->choice = (dde_choice){.is_implicit = true,
                              .patience = it->choice.patience,
                              .credit = FIRST_CREDIT,
                              .to_beat = to_beat,
                              .cost = cost};
}

static void review_explicit(dde_integrator *it) {
    dde_choice *choice = &it->choice;
    const double found = stiffness(it);
    const double cost = dde_implicit_cost(it) / (choice->is_gauss ? it->gauss_cost : 1);
    const bool is_stiff =
        found > STABILITY_LIMIT / 2 ||
        (choice->is_gauss ? cost < 1 : found > MILDLY_STIFF && has_reduced_order(it));
    choice->evidence = choice->evidence + (is_stiff ? 1 : -(choice->evidence > 0));
    if (choice->evidence >= choice->patience * (1 + (int)(cost / 6))) {
        dde_try_implicit(it, fmin(found, STABILITY_LIMIT), cost);
        it->proposal *= dde_larger(cost, 1);
        it->ceiling = INFINITY;
    }
}

/* Keeps an account, in implicit steps. Each adds what the other method would have spent on the
 * same stretch of time, less its own cost, and the method is left when the account is negative.
 * So the savings of a slow phase carry it through the brief jumps of a relaxation oscillation. */
static void review_implicit(dde_integrator *it, int steps) {
    dde_choice *choice = &it->choice;
    const double found = stiffness(it);
    const double spared = dde_larger(found / (choice->cost * choice->to_beat), LEAST_SPARED);
    choice->credit = dde_smaller(choice->credit + steps * (spared - 1), MOST_CREDIT);
    choice->patience = choice->credit > REVIEW ? 0 : choice->patience;
    if (choice->credit < 0) {
        const int patience = choice->patience > 0 ? 2 * choice->patience : 1;
        it->proposal = fmin(it->proposal, it->last_h * choice->to_beat / found);
        it->ceiling = INFINITY;
        *choice = (dde_choice){.patience = patience < MOST_PATIENCE ? patience : MOST_PATIENCE};
    }
}

void dde_choose_method(dde_integrator *it) {
    dde_choice *choice = &it->choice;
    /* The Jacobian is not that of the slope along a threshold. */
    if (it->is_sliding || it->needs_implicit || it->options.method != DDE_METHOD_AUTO) {
        choice->is_implicit =
            !it->is_sliding && (it->needs_implicit || it->options.method == DDE_METHOD_IMPLICIT);
        return;
    }
    if (!it->is_smooth) {
        /* Savings say nothing of the equations after a switch. */
        choice->credit = dde_smaller(choice->credit, FIRST_CREDIT);
    }
    const int interval = choice->is_implicit && choice->credit < REVIEW ? REVIEW / 4 : REVIEW;
    if ((it->stats.steps & (interval - 1)) != 0) {
        return;
    }
    if (choice->is_implicit) {
        review_implicit(it, interval);
    } else {
        review_explicit(it);
    }
}
