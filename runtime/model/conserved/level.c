/* The level of a first integral: its value at time 0.
 *
 * That is its first part at the initial values, plus what is in transit through each lag, which
 * is an integral over the history. For a constant history this is the flow times the lag's mean
 * age. Any other is integrated by GSL's adaptive Gauss-Kronrod rule. That only samples the history,
 * so interval arithmetic first cuts it into pieces in which nothing brief, such as an earlier
 * outbreak, lies between the samples. The hidden states of a kernel are integrals over the history
 * too, and are found in the same way. */
#include "model/conserved/level.h"

#include "base/formula/abrupt.h"
#include "dde/series.h"
#include "model/conserved/transit.h"
#include "model/memory.h"
#include "model/space.h"
#include "model/weight.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_errno.h>
#include <gsl/gsl_integration.h>
#include <gsl/gsl_randist.h>
#include <math.h>
#include <stdlib.h>

static const double QUADRATURE_RTOL = 1e-12; /* the tightest tolerance of an orbit */
static const double WORST_ERROR = 1e-8;      /* of a quadrature that runs out of panels */
static const double CANCELLED = 1e-14;   /* of its parts: what rounding leaves of a level of 0 */
static const double KERNEL_TAIL = 1e-18; /* the weight of the past that a kernel has forgotten */

enum {
    MOST_PANELS = 200,
    MOST_HALVINGS = 30,      /* towards a jump, which is abrupt in any piece */
    MOST_CUTS = 20000,       /* of one integral; the rest is left to the rule's error control */
    MOST_READINGS = 20000000 /* of the past: kernels within kernels multiply them */
};

typedef struct {
    const dde_system *system;
    const dde_conserved *conserved;
    int which;
    dde_level_source source;
    bool is_constant;
    long *readings;
} past;

/* A function of the age: part `lag` of the integral, or what a kernel's stage remembers. */
typedef struct {
    const past *past;
    double t;
    int lag;
    const dde_kernel *kernel;
    int stage;
    const struct survival *survival;
    const double *gamma;
} integrand;

double dde_level_start(const dde_system *system, const double *at, dde_level_source source,
                       int state) {
    const dde_state *own = &system->model->states[state];
    switch (source) {
    case DDE_LEVEL_GIVEN:
        return at ? at[state] : NAN;
    case DDE_LEVEL_HISTORY:
        if (own->initial) {
            return dde_mean_start(system, state, true, 0);
        }
        return own->history ? dde_mean_start(system, state, false, 0) : NAN;
    case DDE_LEVEL_GUESS:
        return own->guess != DDE_NONE ? system->c[own->guess] : NAN;
    default:
        return NAN;
    }
}

typedef struct {
    gsl_function function; /* of the age; its context is an integrand */
    gsl_integration_workspace *panels;
    dde_range_probe histories;
    int cuts;
} quadrature;

/* What enters a lag or a kernel may itself be read through a lag. */
static bool reads_lag(const integrand *in, int lag) {
    const dde_slot *slots = in->past->system->model->slots;
    const dde_formula *part = &in->past->conserved->parts[in->lag];
    bool reads = false;
    for (int k = 0; in->kernel && k < in->kernel->n_slots; k++) {
        reads |= slots[in->kernel->slots[k]].lag == lag;
    }
    for (int k = 0; !in->kernel && k < part->n_nodes; k++) {
        reads |= part->nodes[k].op == DDE_OP_SLOT && slots[part->nodes[k].a].lag == lag;
    }
    return reads;
}

/* NaN if the piece needs no cut. */
static double age_to_cut_at(quadrature *q, double youngest, double oldest) {
    const integrand *in = q->function.params;
    const dde_system *system = in->past->system;
    double share = NAN;
    for (int k = 0; k < system->model->n_lags && isnan(share); k++) {
        const int length = k == 0 ? DDE_NONE : system->model->lags[k].length;
        const double t = in->t - (length == DDE_NONE ? 0 : system->c[length]);
        share = reads_lag(in, k)
                    ? dde_where_to_cut(&q->histories, DDE_SCANNED_TIME, t - oldest, t - youngest)
                    : NAN;
    }
    return oldest - share * (oldest - youngest);
}

static double integrate_piece(quadrature *q, double start, double end, int halvings) {
    const double cut =
        halvings < MOST_HALVINGS && q->cuts < MOST_CUTS ? age_to_cut_at(q, start, end) : NAN;
    if (!isnan(cut)) {
        q->cuts++;
        const double younger = integrate_piece(q, start, cut, halvings + 1);
        return younger + integrate_piece(q, cut, end, halvings + 1);
    }
    double sum = 0, error = 0;
    const int status = gsl_integration_qag(&q->function, start, end, 0, QUADRATURE_RTOL,
                                           MOST_PANELS, GSL_INTEG_GAUSS21, q->panels, &sum, &error);
    return status == GSL_EMAXITER && error > WORST_ERROR * fabs(sum) ? NAN : sum;
}

static double integrate(double (*function)(double, void *), integrand *context, double length) {
    const dde_model *model = context->past->system->model;
    dde_pool scratch = {0};
    quadrature q = {.function = {function, context},
                    .panels = gsl_integration_workspace_alloc(MOST_PANELS),
                    .histories =
                        dde_range_probe_new(&model->histories, context->past->system->c, &scratch)};
    const double sum = q.panels && !scratch.failed ? integrate_piece(&q, 0, length, 0) : NAN;
    gsl_integration_workspace_free(q.panels);
    dde_pool_free(&scratch);
    return sum;
}

static double state_before(const past *p, int state, double t);

/* `u` has the slots of earlier lags. A mean of a past that changes is left unknown. */
static double slot_before(const past *p, int index, double t, const double *u) {
    const dde_model *model = p->system->model;
    const dde_slot slot = model->slots[index];
    const dde_lag *lag = &model->lags[slot.lag];
    if (dde_spread_of(model, slot.lag) && !p->is_constant) {
        return NAN;
    }
    const double then = slot.lag == 0 ? t
                        : lag->length != DDE_NONE
                            ? t - p->system->c[lag->length]
                            : dde_model_lag_time(p->system->model, slot.lag, t, u, p->system->c);
    return state_before(p, slot.state, then);
}

static double kernel_input(const past *p, const dde_kernel *kernel, double t) {
    const dde_model *model = p->system->model;
    double *u = calloc((size_t)model->n_inputs, sizeof *u);
    for (int k = 0; u && k < kernel->n_slots; k++) {
        u[kernel->slots[k]] = slot_before(p, kernel->slots[k], t, u);
    }
    if (u && model->settle) {
        model->settle(t, u, p->system->c);
    }
    const double input =
        u ? dde_model_input(model, (int)(kernel - model->kernels), t, u, p->system->c) : NAN;
    free(u);
    return input;
}

static double remembered(double age, void *context) {
    const integrand *in = context;
    const double rate = in->past->system->c[in->kernel->rate];
    return gsl_ran_gamma_pdf(age, in->stage, 1 / rate) *
           kernel_input(in->past, in->kernel, in->t - age);
}

static const dde_kernel *kernel_of(const dde_model *model, int state) {
    const dde_kernel *kernel = model->kernels;
    while (!dde_kernel_has(kernel, state)) {
        kernel++;
    }
    return kernel;
}

static double hidden_before(const past *p, int state, double t) {
    const dde_kernel *kernel = kernel_of(p->system->model, state);
    if (dde_derivative_of(p->system->model, (int)(kernel - p->system->model->kernels)) !=
        DDE_NONE) {
        return p->is_constant ? 0 : NAN;
    }
    if (kernel->order == 0 || p->is_constant) {
        return kernel_input(p, kernel, t);
    }
    integrand in = {p, t, 0, kernel, state - kernel->first + 1, NULL, NULL};
    const double memory = gsl_cdf_gamma_Qinv(KERNEL_TAIL, in.stage, 1);
    return integrate(remembered, &in, memory / p->system->c[kernel->rate]);
}

static double state_before(const past *p, int state, double t) {
    const dde_model *model = p->system->model;
    if (++*p->readings > MOST_READINGS) {
        return NAN;
    }
    if (state >= model->n_visible) {
        return hidden_before(p, state, t);
    }
    return p->source == DDE_LEVEL_HISTORY && model->states[state].history
               ? dde_mean_start(p->system, state, false, t)
               : dde_level_start(p->system, p->conserved->at, p->source, state);
}

static double still_inside(double age, void *context) {
    const integrand *in = context;
    const double rate = in->past->system->c[in->kernel->rate];
    return rate * gsl_cdf_gamma_Q(rate * age, in->stage, 1) *
           kernel_input(in->past, in->kernel, -age);
}

/* A state at the start. The stages of a kernel have one weight, so their mean stands for each, and
 * `x` has it once one of them has been asked for. */
static double start_of(const past *p, int state, double *x) {
    const dde_model *model = p->system->model;
    if (state < model->n_visible) {
        return dde_level_start(p->system, p->conserved->at, p->source, state);
    }
    if (p->is_constant || x[state] != 0) {
        return p->is_constant ? state_before(p, state, 0) : x[state];
    }
    const dde_kernel *kernel = kernel_of(model, state);
    integrand in = {.past = p, .kernel = kernel, .stage = kernel->order};
    const double memory =
        gsl_cdf_gamma_Qinv(KERNEL_TAIL, kernel->order, 1) / p->system->c[kernel->rate];
    const double mean = integrate(still_inside, &in, memory) / kernel->order;
    for (int j = 0; j < kernel->order; j++) {
        x[kernel->first + j] = mean;
    }
    return mean;
}

/* The first part reads the initial values, where they differ from the history. */
static double part_at(double age, void *context) {
    const integrand *in = context;
    const past *p = in->past;
    const dde_model *model = p->system->model;
    const dde_formula *part = &p->conserved->parts[in->lag];
    double *x = calloc((size_t)model->n_inputs + (size_t)part->n_nodes, sizeof *x);
    if (!x) {
        return NAN;
    }
    for (const dde_node *node = part->nodes; node < part->nodes + part->n_nodes; node++) {
        if (node->op == DDE_OP_SLOT) {
            x[node->a] =
                in->lag == 0 ? start_of(p, node->a, x) : slot_before(p, node->a, in->t - age, x);
        }
    }
    double *values = x + model->n_inputs;
    dde_formula_values(part, (dde_leaves){0, x, p->system->c}, values);
    const double value = values[part->outputs[p->which]];
    free(x);
    return value;
}

/* A walk over the panels of a weight, with ages counted from its youngest. */
typedef struct survival {
    integrand in;
    double youngest, width;
    double reached, older;             /* the age so far, and the weight beyond it */
    double span, series[DDE_LEGENDRE]; /* of the panel that starts there */
    double sum;
} survival;

/* The part, times the weight that is older than an age within the panel. */
static double surviving(double age, void *context) {
    const survival *s = ((const integrand *)context)->survival;
    double places[DDE_LEGENDRE], values[DDE_LEGENDRE];
    for (int j = 0; j < DDE_LEGENDRE; j++) {
        places[j] = dde_legendre_node(-1, 2 * age / s->span - 1, j);
    }
    dde_legendre_evaluate(s->series, DDE_LEGENDRE, places, values);
    return (s->older - age / s->width * dde_legendre_mean(values)) * part_at(age, context);
}

static void add_panel(void *context, const dde_weight_panel *panel) {
    survival *s = context;
    const double start = panel->lo * s->width;
    s->in.t = -s->youngest - s->reached;
    s->sum += start > s->reached ? s->older * integrate(part_at, &s->in, start - s->reached) : 0;
    s->in.t = -s->youngest - start;
    s->span = (panel->hi - panel->lo) * s->width;
    dde_legendre_fit(panel->values, s->series);
    s->sum += s->span > 0 ? integrate(surviving, &s->in, s->span) : 0;
    s->older -= (panel->hi - panel->lo) * dde_legendre_mean(panel->values);
    s->reached = start + s->span;
}

static double surviving_gamma(double age, void *context) {
    const double *shape_and_rate = ((const integrand *)context)->gamma;
    return gsl_cdf_gamma_Q(age * shape_and_rate[1], shape_and_rate[0], 1) * part_at(age, context);
}

static double spread_part(integrand in, double youngest) {
    const dde_system *system = in.past->system;
    const dde_spread *spread = dde_spread_of(system->model, in.lag);
    const dde_weight *weight = &system->model->memory->weights[spread->weight];
    const dde_density density = dde_density_at(weight, 0, system->c);
    if (weight->kind == DDE_WEIGHT_GAMMA) {
        in.t = -youngest;
        in.gamma = density.arguments;
        return integrate(surviving_gamma, &in,
                         gsl_cdf_gamma_Qinv(KERNEL_TAIL, in.gamma[0], 1) / in.gamma[1]);
    }
    const double total = dde_resolve_weight(&density, NULL, NULL, NULL).total;
    survival s = {.in = in,
                  .youngest = youngest,
                  .width = dde_is_window(weight) ? system->c[spread->width] : 1,
                  .older = total};
    s.in.survival = &s;
    dde_resolve_weight(&density, NULL, add_panel, &s);
    return s.sum / total;
}

static double in_transit(const past *p, int lag) {
    const dde_formula *part = &p->conserved->parts[lag];
    if (part->nodes[part->outputs[p->which]].op == DDE_OP_NUMBER) {
        return 0;
    }
    const double length = p->system->c[p->system->model->lags[lag].length];
    integrand in = {.past = p, .lag = lag};
    if (p->is_constant) {
        return dde_mean_age(p->system, lag) * part_at(0, &in);
    }
    return integrate(part_at, &in, length) +
           (dde_spread_of(p->system->model, lag) ? spread_part(in, length) : 0);
}

double dde_conserved_level(const dde_conserved *conserved, int which, const dde_system *system) {
    const dde_level_source source = conserved->items[which].source;
    const bool is_constant = !system->model->uses_time &&
                             (source != DDE_LEVEL_HISTORY || system->model->histories.n_nodes == 0);
    const past p = {system, conserved, which, source, is_constant, &(long){0}};
    double level = part_at(0, &(integrand){.past = &p});
    double size = fabs(level);
    for (int lag = 1; lag < system->model->n_lags; lag++) {
        const double part = in_transit(&p, lag);
        level += part;
        size += fabs(part);
    }
    if (!isfinite(level)) {
        return NAN;
    }
    return fabs(level) <= (is_constant ? CANCELLED : QUADRATURE_RTOL) * size ? 0 : level;
}

void dde_choose_level_sources(dde_conserved *conserved, const dde_system *system) {
    for (int j = 0; j < conserved->count; j++) {
        dde_level_source *source = &conserved->items[j].source;
        *source = DDE_LEVEL_GIVEN;
        while (*source != DDE_LEVEL_UNKNOWN && isnan(dde_conserved_level(conserved, j, system))) {
            *source = *source == DDE_LEVEL_GUESS ? DDE_LEVEL_UNKNOWN : *source + 1;
        }
    }
}
