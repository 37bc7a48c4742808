/* A fit's figure: for each column, the data with the model, and the residuals. */
#include "presentation/output/calendar.h"
#include "presentation/output/views/fit.h"

enum {
    MOST_DRAWN = 4,
    MOST_NAMED = 7,  /* groups in a legend: as many as there are colours */
    MOST_RINGS = 500 /* more data are drawn as dots */
};

/* Where an observable of a subject starts among the curves and in the forecast. */
typedef struct {
    int first, stride;
    int colour;
    bool is_alone;
} strand;

static void draw_curve(dde_panel *panel, const dde_fit *fit, strand own, const char *label) {
    const int count = fit->n_curve_points;
    dde_series *band =
        dde_panel_series(panel, DDE_STYLE_AREA, own.colour, own.is_alone ? "95% band" : NULL);
    dde_series *line = dde_panel_series(panel, DDE_STYLE_SOLID, own.colour,
                                        !own.is_alone   ? label
                                        : fit->gain > 0 ? "model, nudged"
                                                        : "model");
    for (int k = 0; k < 2 * count; k++) {
        const dde_fitted_point *point =
            &fit->curves[(k < count ? k : 2 * count - 1 - k) * own.stride + own.first];
        dde_series_add(band, point->t, k < count ? point->lo : point->hi);
        dde_series_add(k < count ? line : NULL, point->t, point->value);
    }
}

static void draw_forecast(dde_panel *panel, const dde_fit *fit, strand own) {
    dde_series *edges = dde_panel_series(panel, DDE_STYLE_THIN_DASHED, own.colour,
                                         own.is_alone ? "95% of new data" : NULL);
    for (int end = 0; end < 2; end++) {
        for (int k = 0; k < fit->problem->n_forecast; k++) {
            dde_series_add(edges, fit->problem->forecast_times[k],
                           fit->forecast[k * own.stride + own.first].band[end]);
        }
        dde_series_add(edges, NAN, NAN);
    }
}

static void draw_data(dde_panel *fitted, dde_panel *left, const dde_fit *fit, int observable,
                      int subject) {
    const dde_data *data = &fit->problem->data;
    const bool is_alone = data->n_subjects == 1;
    const dde_style style =
        fit->agreements[observable].count > MOST_RINGS ? DDE_STYLE_DOTS : DDE_STYLE_RINGS;
    dde_series *points =
        dde_panel_series(fitted, style, is_alone ? DDE_BLACK : subject, is_alone ? "data" : NULL);
    dde_series *residuals = dde_panel_series(left, style, is_alone ? DDE_BLACK : subject,
                                             is_alone ? "residuals" : NULL);
    for (int i = 0; i < data->count; i++) {
        if (data->items[i].observable == observable && data->items[i].subject == subject) {
            dde_series_add(points, data->items[i].t, data->items[i].value);
            dde_series_add(residuals, data->items[i].t, fit->residuals[i]);
        }
    }
}

static const char *residual_name(const dde_fit_problem *problem) {
    return dde_has_counts(problem)           ? "deviance residual"
           : problem->has_own_spreads        ? "standardised residual"
           : problem->noise == DDE_NOISE_LOG ? "log(data/model)"
                                             : "data - model";
}

static void draw_observable(dde_figure *figure, const dde_fit *fit, int observable) {
    const dde_data *data = &fit->problem->data;
    dde_panel *fitted = dde_figure_panel(figure, NULL, "t", data->observables[observable].name);
    dde_panel *left = dde_figure_panel(figure, NULL, "t", residual_name(fit->problem));
    dde_panel_guide(left, data->items[0].t, 0, data->items[data->count - 1].t, 0);
    for (int k = 0; k < data->n_subjects; k++) {
        const strand own = {k * data->n_observables + observable,
                            data->n_subjects * data->n_observables, k, data->n_subjects == 1};
        draw_curve(fitted, fit, own,
                   data->n_subjects <= MOST_NAMED ? data->subjects[k].label : NULL);
        if (fit->forecast) {
            draw_forecast(fitted, fit, own);
        }
        draw_data(fitted, left, fit, observable, k);
    }
    fitted->y.logarithmic = fit->problem->noise == DDE_NOISE_LOG;
}

void dde_draw_fit(dde_figure *figure, const dde_system *system, const void *result) {
    (void)system;
    const dde_fit *fit = result;
    for (int k = 0; k < fit->problem->data.n_observables && k < MOST_DRAWN; k++) {
        draw_observable(figure, fit, k);
    }
    dde_date_figure(figure, fit->problem->data.epoch);
}
