/* One attempt at the theorems, and its stages, which prove.c calls in this order:
 *
 *   1. The equations are multiplied out (terms.h), and a model outside the lemmas is refused.
 *   2. Solutions stay positive, and do not blow up. Counterexamples are sought.
 *   3. Each state gets an upper bound for the long run, and the bounds then improve each other.
 *   4. The species persist, one after another.
 *   5. Solutions converge, by the fluctuation lemma or by Volterra's functional.
 *   6. What is left open may follow from a theorem of `ddegen derive`.
 *
 * Floating point only proposes weights and levels. A stage records a fact when interval
 * arithmetic has confirmed the hypotheses of its lemma, as stated in lemmas.c. */
#ifndef DDE_PROVE_PROVER_H
#define DDE_PROVE_PROVER_H

#include "base/core/meter.h"
#include "base/core/prose.h"
#include "rest/equilibria/equilibria.h"
#include "studies/prove/derived.h"
#include "studies/prove/range.h"

/* A bound on a state that tends to 0, in its unit. Any positive number would do. */
#define DDE_VANISHING_SHARE 1e-30

/* What holds for every positive solution from some time on. */
typedef struct {
    dde_interval ranges[DDE_MOST_PROVED]; /* strict at each positive, finite end */
    dde_set persists;                     /* above a level that is the same for all solutions */
    dde_set dies;                         /* tends to 0 */
    bool is_supposed;                     /* it rests on a supposition that is to be refuted */
} dde_known;

typedef struct {
    dde_interval slots[DDE_MOST_PROVED_SLOTS];
} dde_box;

/* A mean over ages, in the terms of dde/memory.h. */
typedef struct {
    bool is_gamma;
    dde_interval youngest, width, p, q;
} dde_mean_form;

typedef struct {
    const dde_system *system;
    const dde_model *model;
    dde_pool *pool;
    const dde_log *log; /* for progress alone; may be NULL */
    dde_expansion *e;
    dde_meter meter;
    bool is_covered, ran_out;
    /* In the attempt for all delays no lag has a known length, and the equations of an Erlang
     * chain are known only up to its rate. */
    bool is_for_all_delays;
    const dde_interval *params;
    dde_interval *ages;   /* the range of ages that each lag reads */
    dde_mean_form *means; /* for each lag that is one */
    bool has_fixed_lags, has_time;
    dde_equilibria equilibria;     /* as found in floating point */
    dde_terms_sum *rates, *growth; /* x' and x'/x */

    dde_set all, algebraic;
    dde_set core;     /* all but the passive states, which may be negative and feed no other */
    dde_set positive; /* the states that cannot reach 0 */
    dde_set supports[DDE_MOST_PROVED]; /* the states that must stay off 0 to bound its loss rate */
    int n_species;
    dde_set *species; /* the groups that may persist or die out together */

    dde_known known;
    bool loses_some;  /* a witness shows that some positive solutions tend to the boundary */
    bool has_derived; /* they are sought once, and only if needed */
    dde_derived derived;
    int n_quoted;
    dde_theorems result;
} dde_prover;

static inline double dde_unit(const dde_prover *p, int state) {
    return p->e->units.states[state];
}

/* A weight that gives a state's equation the size of the model's rates. */
static inline double dde_weight_unit(const dde_prover *p, int state) {
    return (dde_in(p->algebraic, state) ? p->e->units.rate : 1) / dde_unit(p, state);
}

static inline dde_interval dde_vanishing(const dde_prover *p, int state) {
    return dde_between(0, DDE_VANISHING_SHARE * dde_unit(p, state));
}

/* Whether a state is a stage of an Erlang chain whose rate may be any positive number. */
static inline bool dde_has_free_rate(const dde_prover *p, int state) {
    return p->is_for_all_delays && state >= p->model->n_visible && !dde_in(p->algebraic, state);
}

/* The lemmas, in the order in which they are printed. */
typedef enum {
    DDE_BY_COMPARISON = 1 << 0,
    DDE_BY_MEMORY = 1 << 1,
    DDE_BY_CROWDING = 1 << 2,
    DDE_BY_DECAY = 1 << 3,
    DDE_BY_GROWTH = 1 << 4,
    DDE_BY_PERSISTENCE = 1 << 5,
    DDE_BY_FLUCTUATION = 1 << 6,
    DDE_BY_VOLTERRA = 1 << 7,
    DDE_BY_INVASION = 1 << 8
} dde_lemma;

/* writing.c. In these formats, formulas stand between dollar signs. A sentence that rests on a
 * lemma is written by dde_cite(), and the proof then ends with that lemma. */
void dde_write_line(dde_prover *p, dde_line_kind kind, unsigned lemmas, const char *format, ...)
    DDE_PRINTF(4, 5);
#define dde_step(p, ...) dde_write_line(p, DDE_LINE_STEP, 0, __VA_ARGS__)
#define dde_argue(p, ...) dde_write_line(p, DDE_LINE_PROSE, 0, __VA_ARGS__)
#define dde_cite(p, lemma, ...) dde_write_line(p, DDE_LINE_PROSE, lemma, __VA_ARGS__)
#define dde_display(p, ...) dde_write_line(p, DDE_LINE_FORMULA, 0, __VA_ARGS__)
const char *dde_words(const dde_prover *p, const char *format, ...) DDE_PRINTF(2, 3);

/* Sets a statement, unless it is decided or, for DDE_NOT_SHOWN, already has a reason. */
void dde_conclude(dde_prover *p, dde_property property, dde_truth truth, const char *reason);

/* To six digits: strictly above for side 1, strictly below for -1, and nearest for 0. */
double dde_rounded(double value, int side);
dde_interval dde_rounded_outward(dde_interval a);

/* Holds the decimal that is printed for a rounded number. The proof is about that decimal. */
static inline dde_interval dde_as_printed(double rounded) {
    return dde_outward(rounded, rounded, false);
}

/* The left side of a state's equation: x', x'/x if `per_capita`, or 0 if it is algebraic. */
const char *dde_rate_name(const dde_prover *p, int state, bool per_capita);

const char *dde_name(const dde_prover *p, int slot);
const char *dde_name_states(const dde_prover *p, dde_set set);                  /* $x$ and $y$ */
const char *dde_vector_text(const dde_prover *p, dde_set set, const double *v); /* by state */
const char *dde_ranges_text(const dde_prover *p, dde_set set, const dde_interval *ranges);

/* lemmas.c: appends those that the lines cite. */
void dde_append_lemmas(dde_prover *p);

/* setting.c: reads the model. False, with every statement's reason, if it is not covered. */
bool dde_set_up(dde_prover *p);
void dde_write_setting(dde_prover *p);
void dde_start_meter(dde_prover *p); /* with the work allowed for one search */
void dde_give_up(dde_prover *p, const char *reason);
dde_interval dde_range_anywhere(dde_prover *p, const dde_power_product *term);
bool dde_is_spent(const dde_prover *p); /* out of budget or memory, or asked to stop */
dde_box dde_box_of(const dde_prover *p, const dde_interval *ranges);

/* units.c */
dde_units dde_find_units(dde_prover *p);

/* lags.c. Each gives the reason why a lag is not covered, or NULL. */
const char *dde_read_fixed_lags(dde_prover *p);
const char *dde_bound_varying_lags(dde_prover *p);

/* delays.c: lets every delay have any value in `params`, and gives which of them that frees. */
const bool *dde_free_delays(const dde_prover *p, dde_interval *params);

/* The lines of memories that no parameter sets, or DDE_NONE. Only a parameter shows what else
 * changes with a delay. An integral's total weight surely does, and a survival factor may. */
typedef struct {
    int integral; /* its width or rate */
    int lag;      /* its length, or the rate of an erlang, whose total weight is always 1 */
} dde_unnamed;

dde_unnamed dde_find_unnamed(const dde_prover *p);

/* The name of a `let` that is a plain number, and may be a delay; or NULL. */
const char *dde_let_hiding_a_delay(const dde_prover *p, bool has_unnamed_lag);

/* Delays at which the model is not globally stable, with the reason; or NULL. */
const char *dde_refute_at_other_delays(dde_prover *p);

/* The equations again, with their constants as atoms. NULL if that fails. */
dde_terms_sum *dde_symbolic_rates(dde_prover *p, dde_symbols symbols, dde_expansion *e);

/* Whether a term is G(t - lag) for a function G of the present states and a constant lag, or is
 * a mean of one state over the past. Then it differs from G(t) by the derivative of an integral,
 * so a functional that includes that integral may treat it as G(t). */
bool dde_is_shifted(const dde_expansion *e, const dde_power_product *term);

/* That function of the present if there is one, and else the term itself. */
dde_power_product dde_unshifted(dde_expansion *e, const dde_power_product *term);

/* The premises of all that follows. */
bool dde_show_positive(dde_prover *p);
bool dde_show_existence(dde_prover *p);

/* The states of `among` that the gains of a state read, directly or not, and the state itself. */
dde_set dde_sources_of(dde_prover *p, int state, dde_set among);

/* comparison.c. The first two find a first bound, and the third improves both bounds. */
bool dde_bound_by_comparison(dde_prover *p, dde_known *known, int state);
bool dde_bound_below_by_inflow(dde_prover *p, dde_known *known, int state);
double dde_tighten(dde_prover *p, dde_known *known, int state); /* the share of the range cut */

/* Sets a state's present value in the box to `now`, and narrows its past values to what the
 * memory lemma allows, given that x'/x lies within `growth`. */
void dde_fix_present(dde_prover *p, int state, dde_interval growth, dde_interval now, dde_box *box);
dde_interval dde_growth_range(dde_prover *p, const dde_known *known, int state);

/* Other first upper bounds. */
bool dde_bound_by_total(dde_prover *p, int state);
bool dde_bound_by_starvation(dde_prover *p, int state);
bool dde_show_total_never_grows(dde_prover *p);

void dde_find_species(dde_prover *p);

/* linear.c. The first two write the linear bounds on a group; the caller draws the conclusion. */
bool dde_show_decay(dde_prover *p, const dde_known *known, dde_set group);
bool dde_show_growth(dde_prover *p, const dde_known *known, dde_set group);
bool dde_bound_by_crowding(dde_prover *p, dde_known *known, dde_set group);
bool dde_bound_below_by_growth(dde_prover *p, dde_known *known, dde_set group);

/* iteration.c: improves the bounds until `is_enough`, which may be NULL, or until they stall. */
typedef bool dde_goal_fn(dde_prover *p, const dde_known *known, dde_set group);
bool dde_iterate_bounds(dde_prover *p, dde_known *known, dde_goal_fn *is_enough, dde_set group);

void dde_show_permanence(dde_prover *p);
bool dde_show_rising_average(dde_prover *p, const dde_known *known, dde_set group);

/* That the core states, which are `all`, converge to the same stable point for every solution. */
bool dde_show_contraction(dde_prover *p, const dde_known *known, dde_set all);

/* The same by Volterra's functional. `rest` takes the enclosure of the point. */
bool dde_show_volterra(dde_prover *p, const dde_known *known, dde_interval *rest);

/* citation.c. The first decides what is still open at these values, as far as it can. */
void dde_cite_theorems(dde_prover *p);
bool dde_cite_for_all_delays(dde_prover *p);

/* passive.c */
bool dde_is_passive(dde_prover *p, int state);
void dde_bound_passive(dde_prover *p, int state);

/* A box that holds an equilibrium near x. A state at 0 gets dde_vanishing(). */
bool dde_enclose_rest(dde_prover *p, const double *x, dde_interval *rest);

/* Encloses an equilibrium within the bounds, with just the dying states at 0; or gives NULL. */
const double *dde_rest_within(dde_prover *p, const dde_known *known, dde_interval *rest);

/* Whether the theory of linearised stability applies there. */
bool dde_is_smooth_at(const dde_prover *p, const double *x);

/* Whether the rightmost characteristic root, which it writes, is confirmed to be unstable. */
bool dde_enclose_unstable_root(dde_prover *p, const double *x, const dde_interval *rest,
                               double root[2]);

/* witness.c */
dde_equilibria dde_proposed_equilibria(const dde_prover *p);
void dde_seek_witnesses(dde_prover *p, bool is_positive);
const char *dde_point_text(const dde_prover *p, const double *x);

#endif
