/* Branch and prune (Van Hentenryck, McAllester and Kapur, 1997): the domain is cut into boxes until
 * each is shown to hold no equilibrium, or lies where a known one is alone. Boxes are cut at
 * geometric means, so the units do not matter. */
#include "base/core/meter.h"
#include "rest/equilibria/finder.h"
#include "rest/equilibria/point.h"
#include "rest/equilibria/proof/enclosure.h"

#include <string.h>

static const double WORK_FOR_ALL = 200 * DDE_MILLISECOND, WORK_FOR_POSITIVE = 14 * DDE_MILLISECOND;
/* Widths are logarithms of the ratio of the ends. Below the first, Krawczyk's test is worth its
 * cost; below the second, rounding rules and the box is given up. */
static const double NARROW_WIDTH = 1, NARROWEST_WIDTH = 1e-11;
/* A round of contraction pays if it leaves less than this share of some width. */
static const double WORTHWHILE = 0.8;
/* A hidden state's width is divided by the first, and counts for no more than the second. */
static const double HIDDEN_WEIGHT = 100, HIDDEN_CAP = 10;
/* How much of the neighbourhood of a multiple equilibrium is given up. */
static const double BLUR = 1e-3;

enum {
    MOST_ROUNDS = 30,
    DEEPEST = 64 * DDE_MOST_ENCLOSED
};

/* A constant that is this uncertain spoils the printed digits. It is a share of 1 for a smaller
 * constant, since a difference of equal rates is rightly 0. */
static const double LOST_DIGITS = 1e-6;

typedef struct {
    dde_interval sides[DDE_MOST_ENCLOSED];
} box;

typedef struct {
    dde_finder *finder;
    int n;
    dde_enclosure bounds;
    int n_settled, n_isolated; /* the boxes that need no more work; the equilibria that gave some */
    box *settled;
    int depth, n_sides; /* the boxes on the stack; the sides that it has room for */
    dde_interval *stack;
    bool is_whole; /* nothing has been given up */
} proof;

static double width(dde_interval side) {
    if (dde_has_zero(side)) {
        return dde_is_zero(side) ? 0 : INFINITY;
    }
    return fabs(log(side.hi / side.lo));
}

/* A hidden state follows the others, so it is cut only when they are much narrower. */
static int widest(const proof *p, const box *b, double *largest) {
    int chosen = 0;
    double best = -1;
    *largest = 0;
    for (int i = 0; i < p->n; i++) {
        const double own = width(b->sides[i]);
        const double claim =
            i < p->finder->system->model->n_visible ? own : fmin(own / HIDDEN_WEIGHT, HIDDEN_CAP);
        *largest = fmax(*largest, own);
        if (claim > best) {
            best = claim;
            chosen = i;
        }
    }
    return chosen;
}

static bool is_settled(const proof *p, const box *b) {
    for (int k = 0; k < p->n_settled; k++) {
        int i = 0;
        while (i < p->n && b->sides[i].lo >= p->settled[k].sides[i].lo &&
               b->sides[i].hi <= p->settled[k].sides[i].hi) {
            i++;
        }
        if (i == p->n) {
            return true;
        }
    }
    return false;
}

/* What is left of a side within the range of the proof. */
static dde_interval trimmed(dde_interval side) {
    const double least = 1 / DDE_PROOF_RANGE;
    const double lo = fabs(side.lo) >= least ? side.lo : side.lo > 0 ? least : 0;
    const double hi = fabs(side.hi) >= least ? side.hi : side.hi < 0 ? -least : 0;
    return dde_between(lo, hi);
}

/* For as long as it pays. False if the box holds no equilibrium. */
static bool contract(proof *p, box *b) {
    bool gains = true;
    for (int round = 0; gains && round < MOST_ROUNDS; round++) {
        const box before = *b;
        if (!dde_hc4_contract(&p->bounds, b->sides)) {
            return false;
        }
        gains = false;
        for (int i = 0; i < p->n; i++) {
            b->sides[i] = trimmed(b->sides[i]);
            if (dde_is_empty(b->sides[i])) {
                return false;
            }
            gains |= width(b->sides[i]) < WORTHWHILE * width(before.sides[i]);
        }
    }
    return true;
}

static void settle(proof *p, const box *b) {
    DDE_APPEND(p->finder->pool, p->settled, p->n_settled, *b);
}

/* A continuum takes its whole face out of the proof; a multiple equilibrium, its neighbourhood. */
static void give_up_near(proof *p, const dde_equilibrium *point) {
    box b = {0};
    for (int i = 0; i < p->n; i++) {
        const double x = point->x[i];
        const double reach = point->nature == DDE_POINT_CONTINUUM
                                 ? (x == 0 ? 0 : INFINITY)
                                 : BLUR * (x == 0 ? p->finder->scales[i] : fabs(x));
        b.sides[i] = dde_between(x - reach, x + reach);
    }
    p->is_whole = false;
    settle(p, &b);
}

/* An infinite slope may leave the boxes nearby still decidable; a singular Jacobian does not. */
static bool has_finite_slopes(proof *p, const double *x) {
    int states[DDE_MOST_ENCLOSED];
    dde_interval jacobian[DDE_MOST_ENCLOSED * DDE_MOST_ENCLOSED];
    box b = {0};
    for (int i = 0; i < p->n; i++) {
        states[i] = i;
        b.sides[i] =
            x[i] == 0 ? dde_between(-1 / DDE_PROOF_RANGE, 1 / DDE_PROOF_RANGE) : dde_exactly(x[i]);
    }
    return dde_enclose_jacobian(&p->bounds, b.sides, states, p->n, jacobian);
}

static void isolate(proof *p, dde_equilibrium *point) {
    box b = {0};
    bool has_zero = false;
    for (int i = 0; i < p->n; i++) {
        has_zero |= point->x[i] == 0;
    }
    if (has_zero) {
        dde_isolate(&p->bounds, point->x, p->finder->scales, false, b.sides);
        settle(p, &b);
    }
    const bool is_alone = dde_isolate(&p->bounds, point->x, p->finder->scales, true, b.sides);
    settle(p, &b);
    if (!is_alone && has_finite_slopes(p, point->x)) {
        if (point->nature == DDE_POINT_SIMPLE &&
            dde_check_smooth(p->finder->system, point->x, NULL) == DDE_OK) {
            point->nature = DDE_POINT_MULTIPLE;
        }
        give_up_near(p, point);
    }
}

static void isolate_new(proof *p) {
    while (p->n_isolated < p->finder->found->count) {
        isolate(p, &p->finder->found->items[p->n_isolated++]);
    }
}

static void seek_in(proof *p, const box *b) {
    dde_finder *finder = p->finder;
    double x[DDE_MOST_ENCLOSED];
    bool movable[DDE_MOST_ENCLOSED];
    for (int i = 0; i < p->n; i++) {
        x[i] = b->sides[i].lo / 2 + b->sides[i].hi / 2;
        movable[i] = x[i] != 0;
    }
    const bool is_found = dde_solve_rest(&finder->solver, x, movable, DDE_NEWTON_PLAIN) &&
                          dde_finder_offer(finder, x);
    if (!is_found && dde_solve_rest(&finder->solver, x, NULL, DDE_NEWTON_PLAIN)) {
        dde_finder_offer(finder, x);
    }
    isolate_new(p);
}

static bool make_room(proof *p) {
    dde_pool *pool = p->finder->pool;
    while (!pool->failed && p->n_sides < (p->depth + 1) * p->n) {
        DDE_APPEND(pool, p->stack, p->n_sides, dde_exactly(0));
    }
    const bool has_room = p->stack && !pool->failed;
    p->is_whole = p->is_whole && has_room;
    return has_room;
}

static void push(proof *p, const box *b, int i, dde_interval side) {
    if (!dde_is_empty(side) && make_room(p)) {
        dde_interval *top = p->stack + p->depth++ * p->n;
        memcpy(top, b->sides, (size_t)p->n * sizeof *top);
        top[i] = side;
    }
}

static void split(proof *p, const box *b, int i) {
    const dde_interval side = b->sides[i];
    if (dde_has_zero(side)) {
        push(p, b, i, dde_between(side.lo, -1 / DDE_PROOF_RANGE));
        push(p, b, i, dde_between(1 / DDE_PROOF_RANGE, side.hi));
        push(p, b, i, dde_exactly(0));
        return;
    }
    const double cut = copysign(sqrt(side.lo * side.hi), side.lo);
    const dde_interval halves[] = {dde_between(side.lo, cut), dde_between(cut, side.hi)};
    const bool lower_first = (p->finder->scales[i] < fabs(cut)) == (cut > 0);
    push(p, b, i, halves[lower_first]);
    push(p, b, i, halves[!lower_first]);
}

static void examine(proof *p, box *b) {
    if (is_settled(p, b) || !contract(p, b) || is_settled(p, b)) {
        return;
    }
    double largest = 0;
    widest(p, b, &largest);
    if (largest < NARROW_WIDTH) {
        if (!dde_krawczyk_contract(&p->bounds, b->sides) || is_settled(p, b)) {
            return;
        }
        seek_in(p, b);
        if (is_settled(p, b)) {
            return;
        }
    }
    const int i = widest(p, b, &largest);
    if (largest < NARROWEST_WIDTH || p->depth + 3 > DEEPEST) {
        p->is_whole = false;
    } else {
        split(p, b, i);
    }
}

static box whole_domain(const dde_finder *finder) {
    const dde_system *system = finder->system;
    box b = {0};
    for (int i = 0; i < finder->n; i++) {
        const dde_state *state = &system->model->states[i];
        const bool is_positive = finder->seek == DDE_SEEK_POSITIVE && i < system->model->n_visible;
        b.sides[i] = dde_meet(
            dde_between(system->c[state->lower], system->c[state->upper]),
            dde_between(is_positive ? 1 / DDE_PROOF_RANGE : -DDE_PROOF_RANGE, DDE_PROOF_RANGE));
        b.sides[i] = finder->box ? dde_meet(b.sides[i], finder->box[i]) : b.sides[i];
    }
    return b;
}

/* Says so if a constant in the equations has lost most of its digits, as (1 + d - 1)/d can. */
static void note_lost_digits(const proof *p) {
    const dde_model *model = p->bounds.model;
    for (int k = 0; k < model->equations.n_nodes; k++) {
        const dde_node *node = &model->equations.nodes[k];
        const dde_interval value = p->bounds.values[k];
        const char *name = node->op == DDE_OP_PARAM ? model->params[node->a].name : node->text;
        if (!p->bounds.varies[k] && !dde_is_empty(value) && !value.has_gaps &&
            value.hi - value.lo > LOST_DIGITS * fmax(dde_magnitude(value), 1)) {
            dde_note(p->finder->log,
                     "Rounding leaves %s anywhere between %.3g and %.3g, so every result that "
                     "depends on it may be wrong.",
                     name ? name : "a constant term", value.lo, value.hi);
            return;
        }
    }
}

bool dde_prove_complete(dde_finder *finder) {
    if (finder->n > DDE_MOST_ENCLOSED) {
        return false;
    }
    proof p = {.finder = finder,
               .n = finder->n,
               .bounds = dde_enclosure_new(finder->system, finder->pool),
               .is_whole = true};
    if (finder->pool->failed) {
        return false;
    }
    const dde_meter meter =
        dde_meter_start(finder->seek == DDE_SEEK_ALL ? WORK_FOR_ALL : WORK_FOR_POSITIVE);
    note_lost_digits(&p);
    isolate_new(&p);
    box b = whole_domain(finder);
    for (int i = 0; i < p.n; i++) {
        b.sides[0] = dde_is_empty(b.sides[i]) ? b.sides[i] : b.sides[0];
    }
    push(&p, &b, 0, b.sides[0]);
    while (p.depth > 0 && !dde_meter_is_spent(&meter) &&
           finder->found->count < DDE_MOST_EQUILIBRIA) {
        dde_charge(DDE_NODE_WORK * p.n_settled);
        memcpy(b.sides, p.stack + --p.depth * p.n, (size_t)p.n * sizeof *b.sides);
        examine(&p, &b);
    }
    return p.is_whole && p.depth == 0;
}
