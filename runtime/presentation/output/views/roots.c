/* The rightmost roots, with the characteristic function and the Routh-Hurwitz test. */
#include "presentation/output/views/parts.h"
#include "presentation/output/views/space/modes.h"

#include <math.h>
#include <string.h>

enum {
    MOST_TERMS = 12,
    HIGHEST_DEGREE = 8
};

static const double LEAST_SIZE = 1e-300; /* of a figure whose only root is 0 */
static const double NO_WIDTH = 1e-9;     /* of its size: real parts that differ only by rounding */
static const double CROWDED = 0.04;      /* of its height: a lower pair's dots all but touch */
static const double CLOSE_UP = 3;        /* times that pair's size: the reach of its own panel */

static const double HEADROOM = 1.1; /* times the highest root: the top of a panel */

/* Of the height. A line with both ends on the frame may round to outside it, and not be drawn. */
static const double INSIDE = 0.999;

json_t *dde_json_stability(dde_stability stability) {
    return stability == DDE_UNDECIDED ? json_null() : json_boolean(stability == DDE_STABLE);
}

static void print_verdict(dde_document *out, const dde_spectrum *spectrum) {
    if (dde_is_essentially_unstable(spectrum->essential) ||
        (spectrum->modes && spectrum->modes->bound.reason)) {
        dde_say(out, "It is unstable: infinitely many roots have a positive real part.");
    } else if (spectrum->unstable > 0) {
        dde_say(out, "It is unstable: %s%d %s a positive real part%s.",
                spectrum->is_confirmed ? "" : "at least ", spectrum->unstable,
                spectrum->unstable == 1 ? "root has" : "roots have",
                spectrum->unstable == 1 ? "" : " (a pair counts 2)");
    } else if (!spectrum->is_confirmed) {
        dde_say(out, "Its stability is undecided: the roots were not all found.");
    } else if (spectrum->on_axis > 0) {
        dde_say(out, "Its stability is undecided: no root is unstable, but one is on the imaginary "
                     "axis to within rounding.");
    } else {
        dde_say(out, "It is stable: every root has a negative real part.");
    }
}

static void print_roots(dde_document *out, const dde_local *local) {
    dde_table *table = dde_say_table(
        out, "The rightmost characteristic roots%s:",
        local->spectrum.modes && !local->spectrum.modes->lists_rightmost ? " of the modes searched"
        : local->spectrum.is_confirmed ? " (the argument principle finds none missing)"
                                       : "");
    const dde_modes *modes = local->spectrum.modes;
    if (modes) {
        dde_table_cell(table, "mode");
    }
    DDE_TABLE_ROW(table, "real part", "imaginary part", "period");
    for (int k = 0; k < local->n_listed; k++) {
        const dde_root *root = &local->spectrum.roots[k];
        const double omega = cimag(root->value);
        if (modes) {
            dde_table_cell(table, "%s", dde_mode_name(out->model, modes->of_root[k], out->pool));
        }
        dde_table_number(table, fabs(creal(root->value)) <= root->noise ? 0 : creal(root->value));
        dde_table_cell(table, "%s%s", omega == 0 ? "" : "±", dde_show(omega).text);
        dde_table_cell(table, "%s", omega == 0 ? "-" : dde_show(2 * M_PI / omega).text);
        if (root->multiplicity > 1) {
            dde_table_cell(table, "(multiplicity %d)", root->multiplicity);
        }
        dde_table_end_row(table);
    }
}

static void print_essential(dde_document *out, dde_essential essential) {
    if (essential.exists && isfinite(essential.abscissa)) {
        dde_say(
            out,
            "The equation is neutral, so infinitely many roots approach its essential spectrum. "
            "That has a real part of %s%s, from a gain of %s%s in the neutral terms.",
            essential.is_exact ? "" : "at most ", dde_show(essential.abscissa).text,
            essential.is_exact ? "" : "at most ", dde_show(essential.gain).text);
    }
}

static const char *monomial_text(dde_pool *pool, double value, int degree, bool is_first) {
    const char *const signs[2][2] = {{" + ", " - "}, {"", "-"}};
    const char *sign = signs[is_first][value < 0];
    const dde_shown size = dde_show(fabs(value));
    const char *power = dde_pool_printf(pool, degree > 1 ? "z^%d" : "z", degree);
    if (degree > 0 && strcmp(size.text, "1") != 0) {
        return dde_pool_printf(pool, "%s%s %s", sign, size.text, power);
    }
    return dde_pool_printf(pool, "%s%s", sign, degree > 0 ? power : size.text);
}

/* "t - tau" has the length tau; any other argument is shown as t less it. */
static const char *exponential_text(dde_pool *pool, const char *argument, int power) {
    const char *factor = power > 1 ? dde_pool_printf(pool, "%d ", power) : "";
    if (strncmp(argument, "t - ", 4) == 0 && !strpbrk(argument + 4, "+-")) {
        return dde_pool_printf(pool, "exp(-%sz %s)", factor, argument + 4);
    }
    return dde_pool_printf(pool, "exp(-%sz (t - (%s)))", factor, argument);
}

static void print_term(dde_document *out, const dde_model *model, const dde_quasi_term *term,
                       bool is_first) {
    dde_list polynomial = {out->pool, .joint = ""}, exponentials = polynomial;
    for (int d = term->degree; d >= 0; d--) {
        if (term->coefficients[d] != 0) {
            dde_list_add(&polynomial, "%s",
                         monomial_text(out->pool, term->coefficients[d], d, d == term->degree));
        }
    }
    for (int k = 1; k < model->n_lags; k++) {
        if (term->powers[k] > 0) {
            dde_list_add(&exponentials, " %s",
                         exponential_text(out->pool, model->lags[k].text, term->powers[k]));
        }
    }
    dde_say_verbatim(out, is_first ? "  %s%s" : "+ (%s)%s", dde_list_text(&polynomial),
                     dde_list_text(&exponentials));
}

static void print_characteristic(dde_document *out, const dde_model *model,
                                 const dde_quasi_polynomial *sum) {
    if (sum->count == 0 && model->memory) {
        return;
    }
    if (sum->count == 0) {
        dde_say(out, "The characteristic function is too large to expand.");
    } else if (sum->count > MOST_TERMS || model->n_states > HIGHEST_DEGREE) {
        dde_say(out, "The characteristic function is long; " DDE_JSON " gives its coefficients.");
    } else {
        dde_say(out, "They are the zeros of");
        for (int k = 0; k < sum->count; k++) {
            print_term(out, model, &sum->terms[k], k == 0);
        }
    }
}

static void print_hurwitz(dde_document *out, const dde_hurwitz *h) {
    static const char *const verdicts[] = {[DDE_STABLE] = "stable",
                                           [DDE_UNSTABLE] = "unstable",
                                           [DDE_UNDECIDED] = "on the border of stability"};
    if (h->stability == DDE_UNDECIDED && !h->is_confirmed) {
        dde_say(out, "With every lag 0, its stability could not be decided.");
        return;
    }
    if (h->n == 0) {
        dde_say(out, "With every lag 0, the linearisation is %s.", verdicts[h->stability]);
        return;
    }
    dde_say(out,
            "With every lag 0, the linearisation is %s. For its polynomial, with a(k) the "
            "coefficient of z^(%d-k), Routh-Hurwitz requires every determinant H(k) to be "
            "positive:",
            verdicts[h->stability], h->n);
    dde_table *table = dde_add_table(out);
    DDE_TABLE_ROW(table, "k", "a(k)", "H(k)");
    for (int k = 1; k <= h->n; k++) {
        dde_table_cell(table, "%d", k);
        DDE_TABLE_ROW(table, dde_show(h->a[k]).text, dde_show(h->determinants[k - 1]).text);
    }
}

static void write_text(dde_document *out, const dde_system *system, const void *result) {
    const dde_local *local = result;
    dde_say(out, "Equilibrium: %s", dde_show_state(out->pool, system->model, local->equilibrium));
    print_verdict(out, &local->spectrum);
    print_roots(out, local);
    if (local->dispersion) {
        dde_dispersion_text(out, local);
    }
    if (system->model->space) {
        return;
    }
    print_essential(out, local->spectrum.essential);
    print_characteristic(out, system->model, &local->characteristic);
    print_hurwitz(out, &local->undelayed);
}

static json_t *term_json(const dde_model *model, const void *item) {
    const dde_quasi_term *term = item;
    json_t *powers = json_object();
    for (int k = 1; k < model->n_lags; k++) {
        if (term->powers[k] > 0) {
            json_object_set_new(powers, model->lags[k].text, json_integer(term->powers[k]));
        }
    }

    return json_pack("{so so so}", "lag", dde_json_number(term->lag), "powers", powers,
                     "coefficients",
                     dde_json_column(term->degree + 1, term->coefficients + term->degree, -1));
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
    const dde_quasi_polynomial *sum = &local->characteristic;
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
                        sum->count > 0
                            ? DDE_JSON_LIST(term_json, system->model, sum->count, sum->terms)
                            : json_null());
    json_object_set_new(object, "routh_hurwitz", hurwitz_json(&local->undelayed));
    if (local->dispersion) {
        dde_add_dispersion_json(object, system->model, local);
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
    .tree = roots_json, .text = write_text, .csv = roots_csv, .figure = roots_figure};
