#include "presentation/output/views/sweep_figure.h"

/* A figure holds all of its points in memory. */
enum {
    MOST_TILES = 300000,
    MOST_COLUMNS = 20000
};

enum {
    MOST_POINTS = 60 /* columns; more are drawn as dots */
};

static const char MODE_LABEL[] = "mode (0 is uniform)";

static const char *name_of(const dde_sweep_figure *drawing, int k) {
    return drawing->model->params[drawing->plan->ranges[k].param].name;
}

static double half_cell(dde_range range) {
    return range.count > 1 ? (range.hi - range.lo) / (2.0 * (double)(range.count - 1)) : 0.5;
}

static void add_regimes(dde_sweep_figure *drawing, dde_panel *panel, dde_style style) {
    static const int colours[DDE_N_REGIMES] = {DDE_BLUE,   DDE_GREEN, DDE_VERMILION,
                                               DDE_PURPLE, DDE_SKY,   DDE_BLACK};
    for (int regime = 0; regime < DDE_N_REGIMES; regime++) {
        drawing->regimes[regime] =
            dde_panel_series(panel, style, colours[regime], dde_regime_name(regime));
    }
}

static dde_panel *add_map(dde_sweep_figure *drawing, const char *title) {
    const dde_range x = drawing->plan->ranges[0];
    const dde_range y = drawing->plan->ranges[1];
    dde_panel *panel =
        dde_figure_panel(&drawing->figure, title, name_of(drawing, 0), name_of(drawing, 1));
    dde_panel_limits(panel, x.lo - half_cell(x), x.hi + half_cell(x), y.lo - half_cell(y),
                     y.hi + half_cell(y));
    return panel;
}

static dde_series *add_heat(dde_sweep_figure *drawing, const char *title, const char *label) {
    dde_panel *panel = add_map(drawing, title);
    dde_panel_z(panel, label, false);
    return dde_panel_series(panel, DDE_STYLE_HEAT, 0, NULL);
}

static void start_maps(dde_sweep_figure *drawing) {
    const char *state = drawing->model->states[drawing->state].name;
    add_regimes(drawing, add_map(drawing, "Regime"), DDE_STYLE_TILES);
    drawing->amplitudes = add_heat(drawing, "Amplitude",
                                   dde_pool_printf(&drawing->figure.pool, "range of %s", state));
    if (drawing->plan->has_exponent) {
        drawing->exponents = add_heat(drawing, "Largest Lyapunov exponent", "exponent");
    }
    if (drawing->model->space) {
        drawing->modes = add_heat(drawing, "Pattern", MODE_LABEL);
    }
}

static dde_panel *add_diagram(dde_sweep_figure *drawing, const char *title, const char *label) {
    const dde_range x = drawing->plan->ranges[0];
    dde_panel *panel = dde_figure_panel(&drawing->figure, title, name_of(drawing, 0), label);
    dde_panel_limits(panel, x.lo - half_cell(x), x.hi + half_cell(x), 0, 0);
    return panel;
}

static void start_diagrams(dde_sweep_figure *drawing) {
    const dde_plan *plan = drawing->plan;
    const bool has_maxima = plan->maxima_of != DDE_NONE;
    const dde_style style = plan->ranges[0].count > MOST_POINTS ? DDE_STYLE_DOTS : DDE_STYLE_POINTS;
    const char *title = has_maxima ? "Local maxima" : "Minimum and maximum";
    add_regimes(drawing, add_diagram(drawing, title, drawing->model->states[drawing->state].name),
                style);
    if (drawing->model->space) {
        drawing->modes =
            dde_panel_series(add_diagram(drawing, "Pattern", MODE_LABEL), style, DDE_BLACK, NULL);
    }
    if (plan->has_exponent) {
        dde_panel *panel = add_diagram(drawing, "Largest Lyapunov exponent", "exponent");
        dde_panel_guide(panel, plan->ranges[0].lo, 0, plan->ranges[0].hi, 0);
        drawing->exponents = dde_panel_series(panel, DDE_STYLE_SOLID, DDE_BLACK, NULL);
    }
}

/* The risks; or, if there are no levels, the means. */
static void start_noisy(dde_sweep_figure *drawing, const dde_noisy_options *noise) {
    const dde_model *model = drawing->model;
    const int count = noise->n_levels > 0 ? noise->n_levels : model->n_visible;
    drawing->n_noisy = count < DDE_NOISY_PANELS ? count : DDE_NOISY_PANELS;
    drawing->first_noisy = noise->n_levels > 0 ? model->n_visible : 0;
    for (int k = 0; k < drawing->n_noisy; k++) {
        dde_pool *pool = &drawing->figure.pool;
        const char *label = noise->n_levels > 0 ? "risk" : "mean";
        const char *title =
            noise->n_levels > 0
                ? dde_pool_printf(pool, "%s falls to %.4g by t = %.4g",
                                  model->states[noise->levels[k].state].name,
                                  noise->levels[k].level, noise->until)
                : dde_pool_printf(pool, "%s at t = %.4g", model->states[k].name, noise->until);
        if (drawing->plan->n_ranges == 2) {
            drawing->noisy[k] = add_heat(drawing, title, label);
            continue;
        }
        dde_panel *panel = add_diagram(drawing, title, label);
        drawing->error_bars[k] =
            dde_panel_series(panel, DDE_STYLE_THIN, DDE_GREY, "2 standard errors");
        drawing->noisy[k] = dde_panel_series(panel, DDE_STYLE_SOLID, DDE_BLUE, NULL);
    }
}

dde_status dde_sweep_figure_start(dde_sweep_figure *drawing, const dde_model *model,
                                  const dde_plan *plan, dde_log *log) {
    const long most = plan->n_ranges == 1 ? MOST_COLUMNS : MOST_TILES;
    if (plan->n_ranges > 2) {
        return dde_reject(log, "a figure shows a sweep of one or two parameters");
    }
    if (dde_plan_points(plan) > most) {
        return dde_reject(log, "a figure shows at most %ld points of such a sweep", most);
    }
    *drawing = (dde_sweep_figure){
        .model = model, .plan = plan, .state = plan->maxima_of == DDE_NONE ? 0 : plan->maxima_of};
    if (dde_plan_noise(plan)) {
        start_noisy(drawing, dde_plan_noise(plan));
    } else {
        (plan->n_ranges == 2 ? start_maps : start_diagrams)(drawing);
    }
    return DDE_OK;
}

static void add_tile(const dde_plan *plan, dde_series *series, const double *at, double z) {
    for (int side = -1; side <= 1 && !isnan(z); side += 2) {
        dde_series_add_3d(series, at[0] + side * half_cell(plan->ranges[0]),
                          at[1] + side * half_cell(plan->ranges[1]), z);
    }
}

static void add_noisy(dde_sweep_figure *drawing, const dde_point *point) {
    double at[DDE_MOST_SWEPT];
    dde_plan_values(drawing->plan, point->index, at);
    for (int k = 0; k < drawing->n_noisy; k++) {
        const double *own = point->numbers + DDE_COLUMNS_PER_ITEM * (drawing->first_noisy + k);
        const double value = point->regime == DDE_REGIME_FAILED ? NAN : own[0];
        if (drawing->plan->n_ranges == 2) {
            add_tile(drawing->plan, drawing->noisy[k], at, value);
            continue;
        }
        dde_series_add(drawing->noisy[k], at[0], value);
        dde_series_segment(drawing->error_bars[k], (double[]){at[0], value - 2 * own[1]},
                           (double[]){at[0], value + 2 * own[1]});
    }
}

void dde_sweep_figure_add(dde_sweep_figure *drawing, const dde_point *point) {
    if (drawing->n_noisy > 0) {
        add_noisy(drawing, point);
        return;
    }
    const dde_model *model = drawing->model;
    const dde_plan *plan = drawing->plan;
    const double min = point->numbers[dde_point_stat(model, DDE_STAT_MIN) + drawing->state];
    const double max = point->numbers[dde_point_stat(model, DDE_STAT_MAX) + drawing->state];
    dde_series *series = drawing->regimes[point->regime];
    const double mode = point->mode == DDE_NONE ? NAN : (double)point->mode;
    double at[DDE_MOST_SWEPT];
    dde_plan_values(plan, point->index, at);
    if (plan->n_ranges == 2) {
        add_tile(plan, series, at, 0);
        add_tile(plan, drawing->amplitudes, at, max - min);
        add_tile(plan, drawing->exponents, at, point->exponent);
        add_tile(plan, drawing->modes, at, mode);
        return;
    }
    for (int i = 0; i < point->n_maxima; i++) {
        dde_series_add(series, at[0], point->numbers[dde_point_maxima(model) + i]);
    }
    if (plan->maxima_of == DDE_NONE && point->regime != DDE_REGIME_FAILED) {
        dde_series_add(series, at[0], min);
        dde_series_add(series, at[0], max);
    }
    dde_series_add(drawing->exponents, at[0], point->exponent);
    dde_series_add(drawing->modes, at[0], mode);
}
