/* Product integration: the weight and the cycle are both piecewise polynomials, and a Gauss rule is
 * exact on each overlap of a panel with an interval. An interval that is short beside its panel
 * uses its own Radau rule, whose error halving the mesh measures with the rest. */
#include "solutions/orbit/collocation/means.h"

#include "model/memory.h"
#include "model/weight.h"

#include <math.h>

static const double TAIL = 1e-13;       /* of the weight: below the rounding of the equations */
static const double POINT_LIKE = 1e-7;  /* of an interval: ages that act as one, with its square */
static const double SHORT_SHARE = 0.25; /* of a panel: a width that a Radau rule resolves */
static const double MOST_PERIODS = 60;  /* the matrix has a band for each */

struct dde_cycle_panel {
    double lo, hi, size;
    double series[DDE_LEGENDRE], rates[DDE_LEGENDRE]; /* of the weight, with a total of 1 */
};
typedef struct dde_cycle_panel cycle_panel;

dde_cycle_mean dde_cycle_mean_new(const dde_model *model, int lag, dde_pool *pool) {
    return (dde_cycle_mean){
        .panels = dde_spread_of(model, lag) ? DDE_NEW(pool, cycle_panel, DDE_MOST_PANELS) : NULL,
        .pool = pool};
}

static void collect(void *context, const dde_weight_panel *given) {
    dde_cycle_mean *mean = context;
    cycle_panel *panel = &mean->panels[mean->n_panels++];
    *panel = (cycle_panel){.lo = given->lo, .hi = given->hi};
    dde_legendre_fit(given->values, panel->series);
    dde_legendre_fit(given->rates, panel->rates);
    for (int j = 0; j < DDE_LEGENDRE; j++) {
        panel->size += (given->hi - given->lo) * dde_legendre_shares[j] * fabs(given->values[j]);
    }
}

static void normalise(dde_cycle_mean *mean, dde_weight_sums sums) {
    double tail = 0;
    while (mean->n_panels > 1 &&
           (tail += mean->panels[mean->n_panels - 1].size) < TAIL * sums.size) {
        mean->n_panels--;
    }
    for (cycle_panel *panel = mean->panels; panel < mean->panels + mean->n_panels; panel++) {
        for (int k = 0; k < DDE_LEGENDRE; k++) {
            panel->series[k] /= sums.total;
            panel->rates[k] = (panel->rates[k] - panel->series[k] * sums.rate) / sums.total;
        }
    }
}

double dde_cycle_mean_reach(const dde_cycle_mean *mean) {
    return mean->n_panels > 0 ? mean->shift + mean->unit * mean->panels[mean->n_panels - 1].hi : 0;
}

bool dde_cycle_mean_prepare(dde_cycle_mean *mean, const dde_system *system, int lag,
                            const double *rates, double period) {
    const dde_model *model = system->model;
    const dde_spread *spread = dde_spread_of(model, lag);
    const dde_density density =
        dde_density_at(&model->memory->weights[spread->weight], 0, system->c);
    const bool is_window = dde_is_window(density.form);
    mean->shift = fmax(system->c[model->lags[lag].length], 0) / period;
    mean->unit = (is_window ? system->c[spread->width] : 1) / period;
    mean->shift_rate = rates[lag] / period;
    mean->unit_rate = is_window ? rates[spread->output] / period : 0;
    mean->n_panels = 0;
    const dde_weight_sums sums =
        dde_resolve_weight(&density, rates + spread->output + 1, collect, mean);
    normalise(mean, sums);
    return isnormal(sums.total) && mean->unit >= 0 && dde_cycle_mean_reach(mean) < MOST_PERIODS;
}

typedef struct {
    dde_cycle_mean *mean;
    const dde_cycle *cycle;
    double youngest; /* phase */
    int interval;    /* of the last tap; negative in earlier periods */
} placing;

static int within_period(const dde_cycle *cycle, int interval) {
    return (interval % cycle->intervals + cycle->intervals) % cycle->intervals;
}

/* How far the start of an interval is before the youngest phase. */
static double age_of_start(const placing *p, int interval) {
    const int own = within_period(p->cycle, interval),
              turns = (interval - own) / p->cycle->intervals;
    return (p->youngest - turns) - p->cycle->edges[own];
}

static bool open_tap(placing *p, int interval) {
    dde_cycle_mean *mean = p->mean;
    if (mean->n_taps == mean->capacity) {
        if (!dde_pool_reserve(mean->pool, &mean->taps, mean->capacity, sizeof *mean->taps)) {
            return false;
        }
        mean->capacity++;
    }
    mean->taps[mean->n_taps++] = (dde_tap){.first = interval * DDE_DEGREE};
    p->interval = interval;
    return true;
}

/* A mass at v, and its rate in the parameter. */
static void add_mass(const placing *p, double v, double mass, double rate) {
    const dde_cycle_mean *mean = p->mean;
    dde_tap *tap = &mean->taps[mean->n_taps - 1];
    const int own = within_period(p->cycle, p->interval);
    const double width = p->cycle->edges[own + 1] - p->cycle->edges[own];
    const double ageing = mean->shift_rate + mean->unit_rate * v,
                 age = mean->shift + mean->unit * v;
    dde_stencil at;
    dde_stencil_in(p->cycle, own, (age_of_start(p, p->interval) - mean->unit * v) / width, &at);
    for (int j = 0; j < DDE_NODES; j++) {
        tap->value[j] += mass * at.value[j];
        tap->by_period[j] += mass * age * at.slope[j];
        tap->by_param[j] += rate * at.value[j] - mass * ageing * at.slope[j];
    }
}

/* Over v from `from` to `to`, which lie in the last tap's interval. */
static void add_overlap(const placing *p, const cycle_panel *panel, double from, double to,
                        bool is_whole_interval) {
    const dde_basis *basis = &p->cycle->coords->basis;
    const bool is_short = is_whole_interval && to - from < SHORT_SHARE * (panel->hi - panel->lo);
    const int count = is_short ? DDE_DEGREE : DDE_LEGENDRE;
    double v[DDE_LEGENDRE], x[DDE_LEGENDRE] = {0}, values[DDE_LEGENDRE], rates[DDE_LEGENDRE];
    for (int j = 0; j < count; j++) {
        v[j] = is_short ? to - (to - from) * basis->nodes[j + 1] : dde_legendre_node(from, to, j);
        x[j] = 2 * (v[j] - panel->lo) / (panel->hi - panel->lo) - 1;
    }
    dde_legendre_evaluate(panel->series, DDE_LEGENDRE, x, values);
    dde_legendre_evaluate(panel->rates, DDE_LEGENDRE, x, rates);
    for (int j = 0; j < count; j++) {
        const double share =
            (to - from) * (is_short ? basis->weights[j + 1] : dde_legendre_shares[j]);
        add_mass(p, v[j], share * values[j], share * rates[j]);
    }
}

static bool add_panel(placing *p, const cycle_panel *panel) {
    const double unit = p->mean->unit, width = panel->hi - panel->lo;
    if (unit * panel->hi < POINT_LIKE * age_of_start(p, p->interval) && p->mean->n_taps == 1) {
        const double lean = panel->series[0] != 0 ? panel->series[1] / (3 * panel->series[0]) : 0;
        add_mass(p, panel->lo + width * (1 + lean) / 2, width * panel->series[0],
                 width * panel->rates[0]);
        return true;
    }
    for (double from = panel->lo;;) {
        const double oldest = age_of_start(p, p->interval);
        const bool ends_here = unit * panel->hi <= oldest;
        const double to = ends_here ? panel->hi : oldest / unit;
        if (to > from) {
            add_overlap(p, panel, from, to, from > panel->lo && !ends_here);
            from = to;
        }
        if (ends_here || !open_tap(p, p->interval - 1)) {
            return ends_here;
        }
    }
}

void dde_cycle_mean_place(dde_cycle_mean *mean, const dde_cycle *cycle, double phase) {
    placing p = {mean, cycle, phase - mean->shift, 0};
    dde_stencil youngest;
    dde_stencil_at(cycle, p.youngest, &youngest);
    mean->n_taps = 0;
    bool has_room = open_tap(&p, youngest.first / DDE_DEGREE);
    for (int i = 0; has_room && i < mean->n_panels; i++) {
        has_room = add_panel(&p, &mean->panels[i]);
    }
    mean->n_taps = has_room ? mean->n_taps : 0;
}

/* Differences from one node keep a small amplitude about a large mean accurate. */
dde_mean_value dde_cycle_mean_value(const dde_cycle_mean *mean, const dde_cycle *cycle, int state) {
    const int n = cycle->coords->n, nodes = dde_cycle_nodes(cycle);
    const double base = cycle->z[state];
    dde_mean_value sum = {mean->n_taps > 0 ? 0 : NAN, 0, 0};
    for (const dde_tap *tap = mean->taps; tap < mean->taps + mean->n_taps; tap++) {
        const int start = (tap->first % nodes + nodes) % nodes;
        for (int j = 0; j < DDE_NODES; j++) {
            const double rise = cycle->z[(start + j == nodes ? 0 : start + j) * n + state] - base;
            sum.value += tap->value[j] * rise;
            sum.by_period += tap->by_period[j] * rise;
            sum.by_param += tap->by_param[j] * rise;
        }
    }
    sum.value += base;
    return sum;
}
