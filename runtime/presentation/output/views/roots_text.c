/* The roots for people, with the characteristic function and the Routh-Hurwitz test. */
#include "presentation/output/views/parts.h"
#include "presentation/output/views/space/modes.h"

#include <math.h>
#include <string.h>

enum {
    MOST_TERMS = 12,
    HIGHEST_DEGREE = 8
};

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
        local->spectrum.is_confirmed ? " (the argument principle finds none missing)" : "");
    const dde_modes *modes = local->spectrum.modes;
    if (modes) {
        dde_table_cell(table, "mode");
    }
    DDE_TABLE_ROW(table, "real part", "imaginary part", "period");
    for (int k = 0; k < local->n_listed; k++) {
        const dde_root *root = &local->spectrum.roots[k];
        const double omega = cimag(root->value);
        if (modes) {
            dde_table_cell(table, "%d", modes->of_root[k]);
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
            "That has a real part of %s%s, from a gain of %s%s in the delayed derivatives.",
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

void dde_roots_text(dde_document *out, const dde_system *system, const void *result) {
    const dde_local *local = result;
    dde_say(out, "Equilibrium: %s", dde_show_state(out->pool, system->model, local->equilibrium));
    print_verdict(out, &local->spectrum);
    print_roots(out, local);
    if (local->dispersion) {
        dde_dispersion_text(out, local);
        return;
    }
    print_essential(out, local->spectrum.essential);
    print_characteristic(out, system->model, &local->characteristic);
    print_hurwitz(out, &local->undelayed);
}
