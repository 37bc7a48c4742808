/* Adaptive Gauss-Legendre quadrature of a weight over ages.
 *
 * A panel is halved until the last terms of its Legendre series are negligible. Samples alone
 * can miss a narrow peak, so it is also halved while the interval bound on the weight is far
 * above every sample. A weight on [0, infinity) is taken in octaves from where most of it lies.
 *
 * Towards a singular end, and towards infinity, a weight is taken for a power, whose integral is
 * known. The power is fitted at several distances. If the fits disagree on the mass that remains,
 * as they do for 1/(s log(s)^2), the weight is refused. */
#include "model/weight.h"

#include "base/formula/bounds.h"

#include <float.h>
#include <math.h>

/* A series has decayed if its last terms are this share of the values: a little above rounding. */
static const double DECAYED = 1e-13;

/* As shares of the whole integral. A SLIGHT mass or error is below its rounding. The tail is kept
 * much further, since a symbol at Re z < 0 magnifies it exponentially. */
static const double SLIGHT = 1e-17, FAR_TAIL = 1e-32;

/* An interval bound that is this many times the largest sample may hide a peak. */
static const double HIDDEN_PEAK = 8;

/* A power counts as integrable if its order is at least this. See order_between(). */
static const double CONVERGENT = 1e-6;

/* The share of the whole integral by which the fits of a power may disagree. */
static const double AGREED = 2e-9;

/* The ratio of the distances at which a power is fitted. At 1 it is 2, as v has few digits left. */
static const double STRIDE = 16;

/* A panel whose width is this share of its position has nodes that are barely distinct. One with a
 * pole may hold POLE_SHARE of the whole integral, if the pole is no stronger than 1/sqrt. */
static const double NARROWEST = 1e-13, POLE_SHARE = 1e-5, POLE_ORDER = 0.5;

/* Such a pole is placed only to within its panel. Its order is measured from so far away that
 * it is right to this much. */
static const double POLE_BLUR = 1e-3;

/* The relative error in the position of a node, which shows as noise in the series. */
static const double NODE_ROUNDING = 16 * DBL_EPSILON;

/* The interval bound on a term that has underflowed to 0 is below this. */
static const double UNDERFLOWED = 16 * DBL_MIN;

enum {
    MOST_TRIED = 50 * DDE_MOST_PANELS, /* with those that are halved or skipped */
    OCTAVES = 60,                      /* either side of 1, in which the weight's scale is sought */
    LOWER_HALVINGS = 70,               /* after which a weight at 0 is taken for a power */
    UPPER_HALVINGS = 30,               /* likewise at 1, where v has fewer digits */
    FITS = 3,                          /* of such a power */
    PEAK_HALVINGS = 12                 /* in search of a low peak that stands on other weight */
};

typedef struct {
    const dde_density *density;
    const double *rates;
    dde_panel_fn *visit;
    void *context;
    dde_weight_sums sums;
    double scale; /* of the whole, as far as it is known */
    double body;  /* below this v only the absolute error counts */
    int n_panels, n_tried;
    bool has_overflowed; /* the formula has overflowed, past all weight that matters */
    bool has_skipped;
} resolver;

typedef struct {
    double value, rate;
} mass;

static mass sample_at(const resolver *r, double v) {
    const dde_formula *formula = r->density->form->density;
    double values[DDE_MOST_WEIGHT_NODES], rates[DDE_MOST_WEIGHT_NODES];
    dde_formula_values(formula, (dde_leaves){v, r->density->arguments, NULL}, values);
    const double value = values[formula->outputs[0]];
    if (!r->rates || value == 0) {
        return (mass){value, 0};
    }
    dde_formula_rates(formula, values, (dde_leaves){.slots = r->rates}, rates);
    return (mass){value, rates[formula->outputs[0]]};
}

static dde_weight_panel sample(const resolver *r, double lo, double hi) {
    dde_weight_panel panel = {.lo = lo, .hi = hi};
    for (int j = 0; j < DDE_LEGENDRE; j++) {
        const mass here = sample_at(r, dde_legendre_node(lo, hi, j));
        panel.values[j] = here.value;
        panel.rates[j] = here.rate;
    }
    return panel;
}

static mass mass_of(const dde_weight_panel *panel) {
    const double width = panel->hi - panel->lo;
    return (mass){width * dde_legendre_mean(panel->values),
                  width * dde_legendre_mean(panel->rates)};
}

/* NaN if a value is. */
static double peak_of(const dde_weight_panel *panel) {
    double peak = 0;
    for (int j = 0; j < DDE_LEGENDRE; j++) {
        peak = fabs(panel->values[j]) > peak || isnan(panel->values[j]) ? fabs(panel->values[j])
                                                                        : peak;
    }
    return peak;
}

/* Where an exponential has underflowed the samples are 0. Its bound must be too, or a large power
 * beside it would suggest a peak between the nodes of every panel, however narrow. */
static inline dde_interval flushed_to_zero(const dde_node *node, const dde_interval *boxes) {
    const dde_interval box = dde_node_bound(node, boxes);
    return !dde_is_empty(box) && dde_magnitude(box) <= UNDERFLOWED ? dde_exactly(0) : box;
}

typedef struct {
    dde_interval v;
    dde_leaves arguments;
} panel_leaves;

static inline dde_interval leaf_on_panel(const void *context, const dde_node *node) {
    const panel_leaves *on = context;
    return node->op == DDE_OP_TIME ? on->v
                                   : dde_exactly(dde_leaf(node, on->arguments, node->number));
}

/* Leaves the bound of each node in `boxes`. */
static double bound_on(const resolver *r, double lo, double hi, dde_interval *boxes) {
    const dde_formula *formula = r->density->form->density;
    const panel_leaves leaves = {dde_between(lo, hi), {.slots = r->density->arguments}};
    dde_formula_bounds(formula, (dde_bounding){leaf_on_panel, &leaves, flushed_to_zero, NULL},
                       boxes);
    const dde_interval box = boxes[formula->outputs[0]];
    return dde_is_empty(box) ? INFINITY : dde_magnitude(box);
}

/* Whether the bound of a node is far above each of its samples. */
static bool escapes_samples(const resolver *r, double lo, double hi, int node, dde_interval box) {
    const double enough = dde_magnitude(box) / HIDDEN_PEAK;
    bool is_seen = box.lo >= enough || box.hi <= -enough;
    for (int j = 0; j < DDE_LEGENDRE && !is_seen; j++) {
        double values[DDE_MOST_WEIGHT_NODES];
        const dde_leaves leaves = {dde_legendre_node(lo, hi, j), r->density->arguments, NULL};
        dde_formula_values(r->density->form->density, leaves, values);
        is_seen = !(fabs(values[node]) < enough);
    }
    return !is_seen;
}

/* A peak that stands on other weight need not raise the bound of the whole by much, so each term of
 * a sum is compared with its own samples. */
static bool term_may_hide(const resolver *r, double lo, double hi, const dde_interval *boxes) {
    const dde_formula *formula = r->density->form->density;
    for (int i = 0; i < formula->n_nodes; i++) {
        const dde_node *sum = &formula->nodes[i];
        for (int k = 0; k < 2 && (sum->op == DDE_OP_ADD || sum->op == DDE_OP_SUB); k++) {
            const int term = k == 0 ? sum->a : sum->b;
            if (dde_magnitude(boxes[term]) > DECAYED * dde_magnitude(boxes[i]) &&
                escapes_samples(r, lo, hi, term, boxes[term])) {
                return true;
            }
        }
    }
    return false;
}

static void fail(resolver *r, dde_weight_fault fault, double at) {
    r->sums = (dde_weight_sums){fault, at, NAN, NAN, NAN};
}

static void keep(resolver *r, const dde_weight_panel *panel) {
    if (++r->n_panels > DDE_MOST_PANELS) {
        fail(r, DDE_WEIGHT_TOO_ROUGH, panel->lo);
        return;
    }
    const mass own = mass_of(panel);
    r->sums.total += own.value;
    r->sums.rate += own.rate;
    for (int j = 0; j < DDE_LEGENDRE; j++) {
        r->sums.size += (panel->hi - panel->lo) * dde_legendre_shares[j] * fabs(panel->values[j]);
    }
    r->scale = fmax(r->scale, r->sums.size);
    r->has_skipped = false;
    if (r->visit) {
        r->visit(r->context, panel);
    }
}

/* The mass per unit of log distance, at a signed distance from a point. */
static mass log_density(const resolver *r, double from, double distance) {
    const mass here = sample_at(r, from + distance);
    return (mass){here.value * fabs(distance), here.rate * fabs(distance)};
}

/* The order q of a power: its log density falls by the factor exp(q) with each unit of log distance
 * towards its end. The mass beyond a point is then the log density there over q. */
static double order_between(mass first, mass second, double log_step) {
    return log(fabs(first.value / second.value)) / log_step;
}

/* Keeps the mass between a point and the end as a constant weight on the panel. The power is fitted
 * to single values at `distance` times the powers of `stride`. Unlike the nodes of a panel, those
 * points are not moved by rounding, which would show in the order. */
static void close_end(resolver *r, dde_weight_panel panel, double end, double distance,
                      double stride) {
    const double from = isinf(end) ? 0 : end, log_step = isinf(end) ? log(stride) : -log(stride);
    mass at[FITS + 1];
    for (int k = 0; k <= FITS; k++) {
        at[k] = log_density(r, from, distance * pow(stride, k));
    }
    if (at[0].value == 0 || (at[1].value == 0 && fabs(at[0].value) <= SLIGHT * r->scale)) {
        return;
    }
    const double order = order_between(at[0], at[1], log_step), rest = at[0].value / order;
    if (!(order > CONVERGENT)) {
        fail(r, DDE_WEIGHT_DIVERGES, end);
        return;
    }
    for (int k = 1; k < FITS; k++) {
        const double other = at[0].value / order_between(at[k], at[k + 1], log_step);
        if (isinf(order) || fabs(other - rest) > AGREED * fmax(r->scale, fabs(rest))) {
            fail(r, DDE_WEIGHT_TOO_ROUGH, end);
            return;
        }
    }
    const double order_rate = (at[0].rate / at[0].value - at[1].rate / at[1].value) / log_step;
    const double width = panel.hi - panel.lo;
    for (int j = 0; j < DDE_LEGENDRE; j++) {
        panel.values[j] = rest / width;
        panel.rates[j] = (at[0].rate - rest * order_rate) / order / width;
    }
    keep(r, &panel);
}

/* The narrowest panel about a pole that is at neither end. */
static void close_pole(resolver *r, const dde_weight_panel *panel) {
    const double width = panel->hi - panel->lo;
    double order = INFINITY;
    for (int side = -1; side <= 1; side += 2) {
        const double distance = side * 2 * width / POLE_BLUR;
        order = fmin(order, order_between(log_density(r, panel->lo, 2 * distance),
                                          log_density(r, panel->lo, distance), log(2)));
    }
    if (order < POLE_ORDER - POLE_BLUR || peak_of(panel) * width > POLE_SHARE * r->scale) {
        fail(r, order < POLE_BLUR ? DDE_WEIGHT_DIVERGES : DDE_WEIGHT_TOO_ROUGH, panel->lo);
    } else {
        keep(r, panel);
    }
}

static bool is_resolved(const resolver *r, const dde_weight_panel *panel, double peak) {
    double series[DDE_LEGENDRE];
    dde_legendre_fit(panel->values, series);
    const double width = panel->hi - panel->lo;
    const double error = fmax(fabs(series[DDE_LEGENDRE - 1]), fabs(series[DDE_LEGENDRE - 2]));
    const double rounding = NODE_ROUNDING * panel->hi / width;
    return error <= (DECAYED + rounding) * peak ||
           error * width <= (panel->hi <= r->body ? SLIGHT : FAR_TAIL) * r->scale;
}

static void refuse_undefined(resolver *r, const dde_weight_panel *panel, double peak) {
    r->has_overflowed = r->has_skipped && r->sums.size > 0;
    if (!r->has_overflowed) {
        fail(r, isinf(peak) ? DDE_WEIGHT_DIVERGES : DDE_WEIGHT_UNDEFINED,
             isinf(peak) && panel->lo >= r->body ? INFINITY : (panel->lo + panel->hi) / 2);
    }
}

static void resolve(resolver *r, double lo, double hi, int halvings) {
    if (r->sums.fault != DDE_WEIGHT_SOUND || r->has_overflowed) {
        return;
    }
    if (++r->n_tried > MOST_TRIED) {
        fail(r, DDE_WEIGHT_TOO_ROUGH, lo);
        return;
    }
    dde_interval boxes[DDE_MOST_WEIGHT_NODES];
    const double width = hi - lo, bound = bound_on(r, lo, hi, boxes);
    if (bound * width <= FAR_TAIL * r->scale + DBL_MIN) {
        r->has_skipped = true;
        return;
    }
    const dde_weight_panel panel = sample(r, lo, hi);
    const double peak = peak_of(&panel);
    const bool towers = isfinite(bound) && bound * r->body > HIDDEN_PEAK * r->scale;
    const bool is_early = halvings < PEAK_HALVINGS;
    const bool may_hide = bound * width > SLIGHT * r->scale &&
                          ((bound > HIDDEN_PEAK * peak && (is_early || peak == 0 || towers)) ||
                           (is_early && term_may_hide(r, lo, hi, boxes)));
    if (!isfinite(peak)) {
        refuse_undefined(r, &panel, peak);
    } else if (lo == 0 && halvings == LOWER_HALVINGS) {
        close_end(r, panel, 0, width, 1 / STRIDE);
    } else if (hi == 1 && dde_is_window(r->density->form) && halvings == UPPER_HALVINGS) {
        close_end(r, panel, 1, -width, 2);
    } else if (width > NARROWEST * hi && (may_hide || !is_resolved(r, &panel, peak))) {
        resolve(r, lo, lo + width / 2, halvings + 1);
        resolve(r, lo + width / 2, hi, halvings + 1);
    } else if (isinf(bound) && halvings > UPPER_HALVINGS && lo > width &&
               peak * width > AGREED * r->scale) {
        close_pole(r, &panel);
    } else if (peak * width > FAR_TAIL * r->scale) {
        keep(r, &panel);
    } else {
        r->has_skipped = true;
    }
}

/* The body ends at the octave that holds the most weight. A weight that does not converge has that
 * at an extreme, and then any octave will do. */
static void find_body(resolver *r) {
    for (int k = 1 - OCTAVES; k <= OCTAVES; k++) {
        const double v = ldexp(1, k), size = fabs(v * sample_at(r, v).value);
        if (size > r->scale && isfinite(size)) {
            r->scale = size;
            r->body = v;
        }
    }
    if (!(r->body > ldexp(1, 2 - OCTAVES) && r->body < ldexp(1, OCTAVES - 1))) {
        r->body = 1;
        r->scale = 0;
    }
}

static void resolve_unbounded(resolver *r) {
    find_body(r);
    resolve(r, 0, r->body, 0);
    for (int k = 0; k < OCTAVES; k++) {
        resolve(r, ldexp(r->body, k), ldexp(r->body, k + 1), 0);
    }
    if (r->sums.fault == DDE_WEIGHT_SOUND && !r->has_skipped) {
        const double far = ldexp(r->body, OCTAVES);
        close_end(r, (dde_weight_panel){.lo = far, .hi = 2 * far}, INFINITY, far, 1 / STRIDE);
    }
}

dde_weight_sums dde_resolve_weight(const dde_density *density, const double *rates,
                                   dde_panel_fn *visit, void *context) {
    resolver r = {
        .density = density, .rates = rates, .visit = visit, .context = context, .body = 1};
    if (dde_is_window(density->form)) {
        const dde_weight_panel whole = sample(&r, 0, 1);
        const double first = fabs(mass_of(&whole).value);
        r.scale = isfinite(first) ? first : 0;
        resolve(&r, 0, 1, 0);
    } else {
        resolve_unbounded(&r);
    }
    return r.sums;
}

dde_density dde_density_at(const dde_weight *weight, double t, const double *c) {
    dde_density density = {.form = weight};
    double values[DDE_MOST_WEIGHT_NODES];
    if (weight->arguments) {
        dde_formula_values(weight->arguments, (dde_leaves){t, NULL, c}, values);
        for (int k = 0; k < weight->n_arguments; k++) {
            density.arguments[k] = values[weight->arguments->outputs[k]];
        }
    }
    return density;
}

double dde_weight_total_at(const dde_weight *weight, double t, const double *c) {
    const dde_density density = dde_density_at(weight, t, c);
    return dde_resolve_weight(&density, NULL, NULL, NULL).total;
}

double dde_weight_total_rate(const dde_weight *weight, const double *c, const double *rates) {
    if (!weight->arguments) {
        return 0;
    }
    double values[DDE_MOST_WEIGHT_NODES], changes[DDE_MOST_WEIGHT_NODES];
    double of_arguments[DDE_MOST_WEIGHT_ARGUMENTS];
    dde_formula_values(weight->arguments, (dde_leaves){.params = c}, values);
    dde_formula_rates(weight->arguments, values, (dde_leaves){.params = rates}, changes);
    bool moves = false;
    for (int k = 0; k < weight->n_arguments; k++) {
        of_arguments[k] = changes[weight->arguments->outputs[k]];
        moves |= of_arguments[k] != 0;
    }
    const dde_density density = dde_density_at(weight, 0, c);
    return moves ? dde_resolve_weight(&density, of_arguments, NULL, NULL).rate : 0;
}

const dde_weight *dde_weight_of_param(const dde_model *model, int param) {
    for (int k = 0; model->memory && k < model->memory->n_weights; k++) {
        if (model->memory->weights[k].total == param) {
            return &model->memory->weights[k];
        }
    }
    return NULL;
}

bool dde_takes_quadrature(const dde_model *model) {
    bool takes = false;
    for (int k = 0; model->memory && k < model->memory->n_weights; k++) {
        takes |= model->memory->weights[k].total != DDE_NONE;
    }
    return takes;
}
