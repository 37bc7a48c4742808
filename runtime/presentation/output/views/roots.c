#include "presentation/output/views/parts.h"
#include "presentation/output/views/space/modes.h"

#include <math.h>

static const double LEAST_SIZE = 1e-300; /* of a figure whose only root is 0 */
static const double NO_WIDTH = 1e-9;     /* of its size: real parts that differ only by rounding */
static const double CROWDED = 0.04;      /* of its height: a lower pair's dots all but touch */
static const double CLOSE_UP = 3;        /* times that pair's size: the reach of its own panel */

static const double HEADROOM = 1.1; /* times the highest root: the top of a panel */

/* Of the height. A line with both ends on the frame may round to outside it, and not be drawn. */
static const double INSIDE = 0.999;

const char *dde_stability_name(dde_stability stability) {
    static const char *const words[] = {
        [DDE_STABLE] = "stable", [DDE_UNSTABLE] = "unstable", [DDE_UNDECIDED] = "undecided"};
    return words[stability];
}

json_t *dde_json_stability(dde_stability stability) {
    return stability == DDE_UNDECIDED ? json_null() : json_boolean(stability == DDE_STABLE);
}

static json_t *term_json(const dde_model *model, const dde_quasi_term *term) {
    json_t *powers = json_object();
    for (int k = 1; k < model->n_lags; k++) {
        if (term->powers[k] > 0) {
            json_object_set_new(powers, model->lags[k].text, json_integer(term->powers[k]));
        }
    }
    json_t *coefficients = json_array();
    for (int d = term->degree; d >= 0; d--) {
        json_array_append_new(coefficients, dde_json_number(term->coefficients[d]));
    }
    return json_pack("{so so so}", "lag", dde_json_number(term->lag), "powers", powers,
                     "coefficients", coefficients);
}

static json_t *characteristic_json(const dde_model *model, const dde_quasi_polynomial *sum) {
    json_t *terms = sum->count > 0 ? json_array() : json_null();
    for (int k = 0; k < sum->count; k++) {
        json_array_append_new(terms, term_json(model, &sum->terms[k]));
    }
    return terms;
}

static json_t *hurwitz_json(const dde_hurwitz *h) {
    return json_pack("{so so so}", "stable", dde_json_stability(h->stability), "coefficients",
                     h->n > 0 ? dde_json_numbers(h->n + 1, h->a) : json_null(), "determinants",
                     h->n > 0 ? dde_json_numbers(h->n, h->determinants) : json_null());
}

static json_t *roots_json(const dde_system *system, const void *result) {
    const dde_local *local = result;
    const dde_spectrum *spectrum = &local->spectrum;
    json_t *roots = json_array();
    json_t *multiplicities = json_array();
    for (int k = 0; k < local->n_listed; k++) {
        json_array_append_new(roots, dde_json_complex(spectrum->roots[k].value));
        json_array_append_new(multiplicities, json_integer(spectrum->roots[k].multiplicity));
    }
    json_t *object = json_object();
    json_object_set_new(object, "equilibrium", dde_json_state(system->model, local->equilibrium));
    json_object_set_new(object, "stable", dde_json_stability(dde_stability_of(spectrum)));
    json_object_set_new(object, "confirmed", json_boolean(spectrum->is_confirmed));
    json_object_set_new(object, "unstable_roots",
                        spectrum->is_confirmed ? json_integer(spectrum->unstable) : json_null());
    json_object_set_new(object, "roots", roots);
    json_object_set_new(object, "multiplicities", multiplicities);
    if (spectrum->essential.exists) {
        json_object_set_new(object, "essential_spectrum",
                            json_pack("{so so sb}", "abscissa",
                                      dde_json_number(spectrum->essential.abscissa), "gain",
                                      dde_json_number(spectrum->essential.gain), "exact",
                                      spectrum->essential.is_exact));
    }
    json_object_set_new(object, "characteristic",
                        characteristic_json(system->model, &local->characteristic));
    json_object_set_new(object, "routh_hurwitz", hurwitz_json(&local->undelayed));
    if (local->dispersion) {
        dde_add_dispersion_json(object, local);
    }
    return object;
}

static void roots_csv(dde_table *table, const void *result) {
    (void)result;
    DDE_COLUMNS(table, {"re", .path = "0"}, {"im", .path = "1"},
                {"multiplicity", .path = "$.multiplicities.*"},
                {table->model->space ? "mode" : NULL, .path = "$.modes.*"});
    dde_table_rows(table, "roots.*");
}

/* The first `count` roots, as far as their frequency is at most `highest`. */
static void draw_roots(dde_figure *figure, const char *title, const dde_local *local, int count,
                       double highest) {
    dde_panel *panel = dde_figure_panel(figure, title, "real part", "imaginary part");
    dde_series *axis = dde_panel_series(panel, DDE_STYLE_GUIDE, DDE_BLACK, NULL);
    dde_series *stable = dde_panel_series(panel, DDE_STYLE_POINTS, DDE_BLUE, "stable");
    dde_series *neutral = dde_panel_series(panel, DDE_STYLE_RINGS, DDE_BLACK, "on the axis");
    dde_series *unstable = dde_panel_series(panel, DDE_STYLE_POINTS, DDE_VERMILION, "unstable");
    double left = 0, right = 0, top = 0;
    for (int k = 0; k < count; k++) {
        const dde_root *root = &local->spectrum.roots[k];
        if (cimag(root->value) > highest) {
            continue;
        }
        const double re = creal(root->value);
        dde_series *side = re > 0 ? unstable : stable;
        dde_series *series = fabs(re) <= root->noise ? neutral : side;
        dde_series_add(series, re, cimag(root->value));
        dde_series_add(series, re, -cimag(root->value));
        left = fmin(left, re);
        right = fmax(right, re);
        top = fmax(top, HEADROOM * cimag(root->value));
    }
    const dde_essential essential = local->spectrum.essential;
    if (essential.exists && isfinite(essential.abscissa) && isinf(highest)) {
        dde_series *line =
            dde_panel_series(panel, DDE_STYLE_DASHED, DDE_GREEN, "essential spectrum");
        dde_series_add(line, essential.abscissa, -INSIDE * top);
        dde_series_add(line, essential.abscissa, INSIDE * top);
        left = fmin(left, essential.abscissa);
        right = fmax(right, essential.abscissa);
    }
    const double size = fmax(fmax(right - left, top), LEAST_SIZE);
    const double margin = right - left > NO_WIDTH * size ? (right - left) / 10 : size;
    top = top > 0 ? top : size;

    dde_series_add(axis, 0, -INSIDE * top);
    dde_series_add(axis, 0, INSIDE * top);
    dde_panel_limits(panel, left - margin, right + margin, -top, top);
}

/* A leading pair that would merge into one dot beside the highest root gets a panel of its own. */
static void roots_figure(dde_figure *figure, const dde_system *system, const void *result) {
    (void)system;
    const dde_local *local = result;
    const dde_root *roots = local->spectrum.roots;
    int pair = DDE_NONE;
    double top = 0;
    for (int k = 0; k < local->n_listed; k++) {
        pair = pair == DDE_NONE && cimag(roots[k].value) > 0 ? k : pair;
        top = fmax(top, cimag(roots[k].value));
    }
    if (local->dispersion) {
        dde_draw_dispersion(figure, local);
    }
    const bool is_crowded =
        !local->dispersion && pair != DDE_NONE && cimag(roots[pair].value) < CROWDED * top;
    if (is_crowded) {
        const double reach = CLOSE_UP * cabs(roots[pair].value);
        int count = pair + 1;
        while (count < local->n_listed && creal(roots[count].value) > -reach) {
            count++;
        }
        draw_roots(figure, "close up", local, count, CLOSE_UP * cimag(roots[pair].value));
    }
    draw_roots(figure, is_crowded ? "all roots listed" : NULL, local, local->n_listed, INFINITY);
}

const dde_view dde_roots_view = {
    .tree = roots_json, .text = dde_roots_text, .csv = roots_csv, .figure = roots_figure};
