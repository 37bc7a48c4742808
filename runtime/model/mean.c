/* The symbol of a mean over ages is the Laplace transform of its weight. That is exact for an
 * exponential on a window and for a gamma density. Any other weight is a polynomial on each of its
 * panels, whose transform is exact at every frequency (Filon, 1928). */
#include "model/mean.h"

#include "model/memory.h"
#include "model/weight.h"

#include <math.h>

/* A tail is left out once its magnified mass is this share of the whole weight's. */
static const double CUT = 1e-14;

typedef struct {
    double lo, hi;
    double size, beyond; /* the integral of the weight's magnitude here, and further on */
    double plain[DDE_LEGENDRE], aged[DDE_LEGENDRE]; /* the series of w and of v w */
} series_panel;

/* The panels are made when they are first needed after a change. */
struct dde_mean {
    dde_density density;
    double width; /* the age for each unit of v */
    bool is_tabulated;
    dde_weight_sums sums;
    int n_panels;
    series_panel *panels;
};

struct dde_mean *dde_mean_new(const dde_weight *weight, dde_pool *pool) {
    const bool is_exact = dde_is_exact_weight(weight);
    const struct dde_mean mean = {.density.form = weight,
                                  .panels =
                                      DDE_NEW(pool, series_panel, is_exact ? 0 : DDE_MOST_PANELS)};
    return DDE_COPY(pool, struct dde_mean, &mean, 1);
}

void dde_mean_read(struct dde_mean *mean, const double *nodes, const int *outputs) {
    mean->width = dde_is_window(mean->density.form) ? nodes[outputs[0]] : 1;
    for (int k = 0; k < mean->density.form->n_arguments; k++) {
        mean->is_tabulated &= mean->density.arguments[k] == nodes[outputs[k + 1]];
        mean->density.arguments[k] = nodes[outputs[k + 1]];
    }
}

static series_panel series_of(const dde_weight_panel *panel, const double *values) {
    series_panel made = {.lo = panel->lo, .hi = panel->hi};
    double aged[DDE_LEGENDRE];
    for (int j = 0; j < DDE_LEGENDRE; j++) {
        aged[j] = values[j] * dde_legendre_node(panel->lo, panel->hi, j);
        made.size += (panel->hi - panel->lo) * dde_legendre_shares[j] * fabs(values[j]);
    }
    dde_legendre_fit(values, made.plain);
    dde_legendre_fit(aged, made.aged);
    return made;
}

static void add_panel(void *context, const dde_weight_panel *panel) {
    struct dde_mean *mean = context;
    mean->panels[mean->n_panels++] = series_of(panel, panel->values);
}

static void tabulate(struct dde_mean *mean) {
    if (mean->is_tabulated) {
        return;
    }
    mean->n_panels = 0;
    mean->sums = dde_resolve_weight(&mean->density, NULL, add_panel, mean);
    for (int i = mean->n_panels - 2; i >= 0; i--) {
        mean->panels[i].beyond = mean->panels[i + 1].beyond + mean->panels[i + 1].size;
    }
    mean->is_tabulated = true;
}

/* How many panels count on the line Re u = line. Left of 0 the factor exp(-u v) magnifies the
 * tail, so an unbounded weight is cut where even the magnified tail is negligible; DDE_NONE if
 * it never is. The cut weight agrees with the true one to all digits, and has a transform even
 * if the true tail is heavier than exponential. */
static int panels_needed(struct dde_mean *mean, double line) {
    tabulate(mean);
    if (dde_is_window(mean->density.form) || line >= 0) {
        return mean->n_panels;
    }
    for (int i = 1; i < mean->n_panels; i++) {
        const series_panel *panel = &mean->panels[i];
        const double tail = fmax(panel->beyond, i + 1 == mean->n_panels ? panel->size : 0);
        if (tail * exp(-line * panel->hi) <= CUT * mean->sums.size) {
            return i + 1;
        }
    }
    return DDE_NONE;
}

static dde_symbol transform_panel(const series_panel *panel, double complex u) {
    const double half = (panel->hi - panel->lo) / 2, side = creal(u) >= 0 ? 1 : -1;
    double complex moments[DDE_LEGENDRE], plain = 0, aged = 0;
    dde_legendre_laplace(side * half * u, moments);
    for (int k = DDE_LEGENDRE - 1; k >= 0; k--) {
        plain = side * plain + panel->plain[k] * moments[k];
        aged = side * aged + panel->aged[k] * moments[k];
    }
    const double complex factor = 2 * half * cexp(-u * (side > 0 ? panel->lo : panel->hi));
    return (dde_symbol){factor * plain, -factor * aged};
}

static dde_symbol transform_panels(struct dde_mean *mean, double complex u) {
    const int count = panels_needed(mean, creal(u));
    dde_symbol sum = {count == DDE_NONE ? NAN : 0, 0};
    for (int i = 0; i < count; i++) {
        const dde_symbol part = transform_panel(&mean->panels[i], u);
        sum = (dde_symbol){sum.value + part.value, sum.slope + part.slope};
    }
    return (dde_symbol){sum.value / mean->sums.total, sum.slope / mean->sums.total};
}

/* The mean of exp(-u v), and its slope in u. */
static dde_symbol transform(struct dde_mean *mean, double complex u) {
    const double *given = mean->density.arguments;
    if (mean->density.form->kind == DDE_WEIGHT_EXPONENTIAL) {
        const dde_symbol shifted = dde_unit_mean(u + given[0]);
        const double total = given[0] == 0 ? 1 : -expm1(-given[0]) / given[0];
        return (dde_symbol){shifted.value / total, shifted.slope / total};
    }
    if (mean->density.form->kind == DDE_WEIGHT_GAMMA) {
        const double complex value = cexp(-given[0] * clog(1 + u / given[1]));
        return (dde_symbol){value, -given[0] / (given[1] + u) * value};
    }
    return transform_panels(mean, u);
}

typedef struct {
    double complex u, sum;
    double end; /* of the panels that count */
} rate_sum;

static void add_rates(void *context, const dde_weight_panel *panel) {
    rate_sum *total = context;
    if (panel->hi <= total->end) {
        const series_panel series = series_of(panel, panel->rates);
        total->sum += transform_panel(&series, total->u).value;
    }
}

static double complex change_by_quadrature(struct dde_mean *mean, const double *rates,
                                           double complex u, double complex value) {
    bool moves = false;
    for (int k = 0; k < mean->density.form->n_arguments; k++) {
        moves |= rates[k] != 0;
    }
    const int count = panels_needed(mean, creal(u));
    if (!moves || count < 1) {
        return moves ? NAN : 0;
    }
    rate_sum total = {u, 0, mean->panels[count - 1].hi};
    const dde_weight_sums sums = dde_resolve_weight(&mean->density, rates, add_rates, &total);
    return (total.sum - value * sums.rate) / sums.total;
}

/* Of the transform, which is `here` at u, as the weight's arguments change at `rates`. */
static double complex change_of_shape(struct dde_mean *mean, const double *rates, double complex u,
                                      dde_symbol here) {
    const double *given = mean->density.arguments;
    switch (mean->density.form->kind) {
    case DDE_WEIGHT_EXPONENTIAL:
        return rates[0] * (here.slope - here.value * transform(mean, 0).slope);
    case DDE_WEIGHT_GAMMA:
        return -rates[0] * clog(1 + u / given[1]) * here.value -
               rates[1] * u / given[1] * here.slope;
    default:
        return change_by_quadrature(mean, rates, u, here.value);
    }
}

static dde_symbol mean_symbol(const dde_operator *op, double complex z) {
    const dde_symbol own = transform(op->mean, z * op->mean->width);
    const double complex lag = op->lag == 0 ? 1 : cexp(-z * op->lag);
    return (dde_symbol){lag * own.value, lag * (op->mean->width * own.slope - op->lag * own.value)};
}

static double complex mean_change(const dde_operator *op, const dde_operator *rate,
                                  double complex z, double complex value) {
    struct dde_mean *mean = op->mean;
    const double complex u = z * mean->width;
    const dde_symbol own = transform(mean, u);
    const double widening = dde_is_window(mean->density.form) ? rate->mean->width : 0;
    const double complex shape = change_of_shape(mean, rate->mean->density.arguments, u, own);
    return cexp(-z * op->lag) * (shape + widening * z * own.slope) - rate->lag * z * value;
}

/* Each panel's weight counts as if it lay at the end that is worse. */
static dde_symbol_bound bound_by_panels(struct dde_mean *mean, double line) {
    const int count = panels_needed(mean, line);
    double size = 0, moment = 0;
    for (int i = 0; i < count; i++) {
        const series_panel *panel = &mean->panels[i];
        const double part = panel->size * exp(-line * (line < 0 ? panel->hi : panel->lo));
        size += part;
        moment += part * panel->hi;
    }
    return count < 1
               ? (dde_symbol_bound){INFINITY, INFINITY}
               : (dde_symbol_bound){size / fabs(mean->sums.total), size > 0 ? moment / size : 0};
}

/* In v. A positive weight has its largest transform on the real axis. */
static dde_symbol_bound bound_of(struct dde_mean *mean, double line) {
    const dde_weight_kind kind = mean->density.form->kind;
    if (!dde_is_exact_weight(mean->density.form)) {
        return bound_by_panels(mean, line);
    }
    if (kind == DDE_WEIGHT_GAMMA && line <= -mean->density.arguments[1]) {
        return (dde_symbol_bound){INFINITY, INFINITY};
    }
    const dde_symbol real = transform(mean, line);
    return (dde_symbol_bound){creal(real.value),
                              creal(real.value) > 0 ? -creal(real.slope / real.value) : 1};
}

static dde_symbol_bound mean_bound(const dde_operator *op, double line) {
    const dde_symbol_bound own = bound_of(op->mean, line * op->mean->width);
    return (dde_symbol_bound){exp(-line * op->lag) * own.size, op->lag + op->mean->width * own.age};
}

const dde_operator_kind dde_mean_kind = {mean_symbol, mean_change, mean_bound};

static dde_symbol rate_symbol(const dde_operator *op, double complex z) {
    const dde_symbol mean = mean_symbol(op, z);
    return (dde_symbol){z * mean.value, mean.value + z * mean.slope};
}

/* The Legendre polynomial of degree k varies by at most 2 k. The weight also jumps from one panel
 * to the next, and from and to 0 at its ends. */
static dde_symbol_bound variation_by_panels(struct dde_mean *mean, double line) {
    const int count = panels_needed(mean, line);
    double size = 0, moment = 0, before = 0;
    for (int i = 0; i < count; i++) {
        const series_panel *panel = &mean->panels[i];
        double first = 0, last = 0, part = 0;
        for (int k = 0; k < DDE_LEGENDRE; k++) {
            first += k % 2 ? -panel->plain[k] : panel->plain[k];
            last += panel->plain[k];
            part += 2 * k * fabs(panel->plain[k]);
        }
        const bool is_continued = i + 1 < count && panel[1].lo == panel->hi;
        part += fabs(first - before) + (is_continued ? 0 : fabs(last));
        part *= exp(-line * (line < 0 ? panel->hi : panel->lo));
        before = is_continued ? last : 0;
        size += part;
        moment += part * panel->hi;
    }
    return size > 0 ? (dde_symbol_bound){size / fabs(mean->sums.total), moment / size}
                    : (dde_symbol_bound){INFINITY, INFINITY};
}

/* By parts, u times the transform of w is the transform of dw. So the total variation of the
 * weight bounds it. For a gamma density of shape p, dw is q times the difference from that of
 * shape p - 1. */
static dde_symbol_bound variation_of(struct dde_mean *mean, double line) {
    if (!dde_is_exact_weight(mean->density.form)) {
        return variation_by_panels(mean, line);
    }
    const double p = mean->density.arguments[0], q = mean->density.arguments[1];
    const dde_symbol_bound own = bound_of(mean, line);
    if (mean->density.form->kind == DDE_WEIGHT_GAMMA) {
        const bool is_bounded = p >= 1 && isfinite(own.size);
        return (dde_symbol_bound){is_bounded ? (2 * q + line) * own.size : INFINITY, own.age};
    }
    const double ends = (1 + exp(-p - line)) / creal(dde_unit_mean(p).value);
    return (dde_symbol_bound){ends + fabs(p) * own.size, 1};
}

static dde_symbol_bound rate_bound(const dde_operator *op, double line) {
    const double width = op->mean->width;
    const dde_symbol_bound own = variation_of(op->mean, line * width);
    return (dde_symbol_bound){exp(-line * op->lag) * own.size / width, op->lag + width * own.age};
}

const dde_operator_kind dde_mean_rate_kind = {rate_symbol, NULL, rate_bound};

bool dde_is_unbounded_mean(const dde_operator *op) {
    return op->mean && (!dde_is_window(op->mean->density.form) ||
                        (op->inner && dde_is_unbounded_mean(op->inner)));
}

typedef struct {
    double size, moment;
} log_moment;

static void add_log_moment(void *context, const dde_weight_panel *panel) {
    log_moment *sum = context;
    for (int j = 0; j < DDE_LEGENDRE; j++) {
        const double part =
            (panel->hi - panel->lo) * dde_legendre_shares[j] * fabs(panel->values[j]);
        sum->size += part;
        sum->moment += part * log(dde_legendre_node(panel->lo, panel->hi, j));
    }
}

/* For an unbounded weight this is twice the geometric mean of the ages. Unlike the mean, that
 * exists for every weight, and for an exponential one the two are close. */
double dde_lag_spread(const dde_model *model, int lag, const double *c) {
    const dde_spread *spread = dde_spread_of(model, lag);
    if (!spread || isfinite(c[spread->width])) {
        return spread ? c[spread->width] : 0;
    }
    const dde_density density = dde_density_at(&model->memory->weights[spread->weight], 0, c);
    log_moment sum = {0, 0};
    dde_resolve_weight(&density, NULL, add_log_moment, &sum);
    return sum.size > 0 ? 2 * exp(sum.moment / sum.size) : 0;
}

double dde_lag_extent(const dde_model *model, int lag, const double *c) {
    const int length = model->lags[lag].length;
    return length == DDE_NONE ? 0 : c[length] + dde_lag_spread(model, lag, c);
}
