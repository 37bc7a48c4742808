/* The tables of `hopf`, after its verdict. */
#include "presentation/output/views/parts.h"
#include "presentation/output/views/space/modes.h"

#include <math.h>
#include <string.h>

enum {
    MOST_ROWS = 40,
    MOST_STATES = 12
};

/* Of a complex number's modulus: a part that is only the other's rounding. */
static const double ROUNDED_PART = 1e-14;

/* Each reason once, at the first crossing that has it. */
static void print_degeneracies(dde_document *out, const dde_hopf *hopf) {
    for (int k = 0; k < hopf->n_crossings && k < MOST_ROWS; k++) {
        const char *reason = hopf->crossings[k].degeneracy;
        int earlier = 0;
        int later = 0;
        for (int j = 0; reason && j < hopf->n_crossings; j++) {
            const char *other = hopf->crossings[j].degeneracy;
            *(j < k ? &earlier : &later) += other && strcmp(other, reason) == 0;
        }
        if (reason && earlier == 0) {
            dde_say(out, "Crossing %d has no l1: %s.%s", k + 1, reason,
                    later > 1 ? " The same holds for later ones." : "");
        }
    }
}

static void print_crossings(dde_document *out, const dde_hopf *hopf, const char *name) {
    dde_table *table =
        dde_say_table(out,
                      hopf->n_crossings > MOST_ROWS
                          ? "The first %d of %d crossings (" DDE_JSON_AND_CSV " give all):"
                          : "Crossings of the imaginary axis:",
                      MOST_ROWS, hopf->n_crossings);
    DDE_COLUMNS(table, {"", .path = DDE_ROW_NUMBER}, {name, .path = "value"},
                DDE_KEY(hopf->modes ? "mode" : NULL), DDE_KEY("omega"),
                {"pair moves", .path = "#moves"}, {"unstable after", .path = "unstable_after"},
                DDE_KEY("l1"), DDE_KEY("criticality"), {"cycle", .path = "#cycle", .absent = ""});
    dde_table_rows(table, "crossings.*%d", MOST_ROWS);
    print_degeneracies(out, hopf);
}

static void print_families(dde_document *out, const dde_hopf *hopf, const char *name) {
    dde_table *table = dde_say_table(
        out,
        "Every crossing%s, in the range or not, is at %s = first + j*spacing for j = 0, 1, ...%s:",
        hopf->modes ? " of the modes searched" : "", name,
        hopf->n_families > MOST_ROWS ? DDE_IN_PART : "");
    DDE_COLUMNS(table, DDE_KEY("first"), DDE_KEY("spacing"), DDE_KEY("omega"),
                {"pair moves", .path = "#moves"}, DDE_KEY(hopf->modes ? "mode" : NULL));
    dde_table_rows(table, "families.*%d", MOST_ROWS);
}

static dde_shown show_clean(double complex z) {
    const double noise = ROUNDED_PART * cabs(z);
    return dde_show_complex((fabs(creal(z)) < noise ? 0 : creal(z)) +
                            I * (fabs(cimag(z)) < noise ? 0 : cimag(z)));
}

static void add_coefficients(dde_table *table, const dde_crossing *crossing) {
    const dde_hassard *h = &crossing->hassard;
    DDE_TABLE_ROW(table, "g20", show_clean(h->g20).text);
    DDE_TABLE_ROW(table, "g11", show_clean(h->g11).text);
    DDE_TABLE_ROW(table, "g02", show_clean(h->g02).text);
    DDE_TABLE_ROW(table, "g21", show_clean(h->g21).text);
    DDE_TABLE_ROW(table, "mu2", dde_show(h->mu2).text);
    DDE_TABLE_ROW(table, "beta2", dde_show(h->beta2).text);
    DDE_TABLE_ROW(table, "T2", dde_show(h->T2).text);
    DDE_TABLE_ROW(table, "dlambda", dde_show_complex(crossing->dlambda).text);
    DDE_TABLE_ROW(table, "c1", dde_show_complex(h->c1).text);
}

static void print_vectors(dde_document *out, const dde_model *model, const dde_hassard *h) {
    dde_table *table = dde_add_table(out);
    DDE_TABLE_ROW(table, "state", "q", "E1", "E2", h->E1_doubled ? "E1 in cos 2kx" : NULL,
                  "E2 in cos 2kx");
    for (int i = 0; i < model->n_visible && i < MOST_STATES; i++) {
        DDE_TABLE_ROW(table, model->states[i].name, show_clean(h->q[i]).text,
                      show_clean(h->E1[i]).text, dde_show(creal(h->E2[i])).text,
                      h->E1_doubled ? show_clean(h->E1_doubled[i]).text : NULL,
                      h->E1_doubled ? dde_show(creal(h->E2_doubled[i])).text : NULL);
    }
    if (model->n_visible > MOST_STATES) {
        DDE_TABLE_ROW(table, "...", "");
    }
}

static void print_normal_form(dde_document *out, const dde_model *model, const dde_hopf *hopf,
                              int k) {
    const dde_crossing *crossing = &hopf->crossings[k];
    const dde_hassard *h = &crossing->hassard;
    const dde_param *param = &model->params[hopf->range.param];
    if (h->anchor == DDE_NONE) {
        dde_say(out,
                "For l1, the eigenfunction is scaled so that the mean of its square over the "
                "habitat is 1. At crossing %d, c1 = %s and mu2 = %s.",
                k + 1, dde_show_complex(h->c1).text, dde_show(h->mu2).text);
        return;
    }
    const char *why = h->anchor == 0 ? ""
                                     : dde_pool_printf(out->pool, ", since %s takes no part",
                                                       model->states[0].name);
    dde_table *table = dde_say_table(
        out, "The normal form at crossing %d in Hassard's notation, with q = 1 for %s%s:", k + 1,
        model->states[h->anchor].name, why);
    DDE_TABLE_ROW(table, "coefficient", "value");
    add_coefficients(table, crossing);
    if (param->is_delay || hopf->is_pure_lag) {
        DDE_TABLE_ROW(table, dde_pool_printf(out->pool, "%s*c1", param->name),
                      dde_show_complex(crossing->value * h->c1).text,
                      "(c1 in papers that rescale time by the delay)");
    }
    print_vectors(out, model, h);
}

/* The first at which stability changes, or else the first that has a normal form. */
static int featured(const dde_hopf *hopf) {
    int best = DDE_NONE;
    for (int k = hopf->n_crossings - 1; k >= 0; k--) {
        const dde_crossing *crossing = &hopf->crossings[k];
        if (crossing->criticality != DDE_DEGENERATE &&
            (best == DDE_NONE || dde_is_switch(crossing) ||
             !dde_is_switch(&hopf->crossings[best]))) {
            best = k;
        }
    }
    return best;
}

void dde_hopf_text(dde_document *out, const dde_system *system, const void *result) {
    const dde_hopf *hopf = result;
    const dde_model *model = system->model;
    const char *name = model->params[hopf->range.param].name;
    const char *when = hopf->is_pure_lag
                           ? ""
                           : dde_pool_printf(out->pool, " at %s = %s", name,
                                             dde_show(system->c[hopf->range.param]).text);
    dde_say(out, "Equilibrium%s: %s", when, dde_show_state(out->pool, model, hopf->equilibrium));
    dde_hopf_verdict(out, system, hopf);
    print_crossings(out, hopf, name);
    dde_turing_table(out, hopf, name);
    print_families(out, hopf, name);
    if (featured(hopf) != DDE_NONE) {
        print_normal_form(out, model, hopf, featured(hopf));
    }
    dde_say_modes_searched(out, hopf);
    if (hopf->is_confirmed && !hopf->is_essentially_unstable) {
        dde_say(out,
                "The argument principle confirms the count of unstable roots on every interval.");
    }
}
