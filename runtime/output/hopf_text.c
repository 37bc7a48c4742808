/* The tables of `hopf`, after its verdict. */
#include "output/hopf.h"
#include "output/row.h"

#include <math.h>
#include <string.h>

enum {
    MOST_ROWS = 40,
    MOST_STATES = 12
};

static void print_titled(FILE *out, const char *title, dde_table *table) {
    fputc('\n', out);
    dde_say(out, "%s", title);
    fputc('\n', out);
    dde_table_print(table, out);
}

static const char *movement(int change) {
    if (change == 0) {
        return "touches";
    }
    return change > 0 ? "rightwards" : "leftwards";
}

static void add_crossing(dde_table *table, const dde_crossing *c, int number) {
    const char *side = dde_orbits_side(c);
    dde_table_cell(table, "%d", number);
    dde_table_number(table, c->value);
    dde_table_number(table, c->omega);
    if (c->multiplicity > 1) {
        dde_table_cell(table, "%s x%d", movement(c->change), c->multiplicity);
    } else {
        dde_table_cell(table, "%s", movement(c->change));
    }
    dde_table_cell(table, "%s", c->unstable_after < 0 ? "-" : dde_show(c->unstable_after).text);
    dde_table_cell(table, "%s", isnan(c->l1) ? "-" : dde_show(c->l1).text);
    dde_table_cell(table, "%s", dde_criticality_name(c->criticality));
    if (side) {
        const bool is_stable = c->criticality == DDE_SUPERCRITICAL && dde_is_switch(c);
        const char *stability = is_stable ? "stable" : "unstable";
        dde_table_cell(table, "%s, %s", c->is_double_hopf ? "undecided" : stability, side);
    }
    dde_table_end_row(table);
}

/* Each reason once, at the first crossing that has it. */
static void print_degeneracies(FILE *out, const dde_hopf *hopf) {
    for (int k = 0; k < hopf->n_crossings && k < MOST_ROWS; k++) {
        const char *reason = hopf->crossings[k].degeneracy;
        int earlier = 0;
        int later = 0;
        for (int j = 0; reason && j < hopf->n_crossings; j++) {
            const char *other = hopf->crossings[j].degeneracy;
            *(j < k ? &earlier : &later) += other && strcmp(other, reason) == 0;
        }
        if (reason && earlier == 0) {
            fputc('\n', out);
            dde_say(out, "Crossing %d has no l1: %s.%s", k + 1, reason,
                    later > 1 ? " The same holds for later ones." : "");
        }
    }
}

static void print_crossings(FILE *out, const dde_hopf *hopf, const char *name) {
    dde_table table = {0};
    dde_table_row(&table, "",
                  (const char *const[]){name, "omega", "pair moves", "unstable after", "l1",
                                        "criticality", "cycle", NULL});
    for (int k = 0; k < hopf->n_crossings && k < MOST_ROWS; k++) {
        add_crossing(&table, &hopf->crossings[k], k + 1);
    }
    const char *title = "Crossings of the imaginary axis:";
    if (hopf->n_crossings > MOST_ROWS) {
        title = dde_pool_printf(
            &table.pool, "The first %d of %d crossings (--json and --csv give all):", MOST_ROWS,
            hopf->n_crossings);
    }
    print_titled(out, title, &table);
    print_degeneracies(out, hopf);
}

static void print_families(FILE *out, const dde_hopf *hopf, const char *name) {
    dde_table table = {0};
    dde_table_row(&table, "first", (const char *const[]){"spacing", "omega", "pair moves", NULL});
    for (int k = 0; k < hopf->n_families && k < MOST_ROWS; k++) {
        const dde_family *family = &hopf->families[k];
        dde_table_number(&table, family->first);
        dde_table_number(&table, family->spacing);
        dde_table_number(&table, family->omega);
        dde_table_cell(&table, "%s", movement(family->change));
        dde_table_end_row(&table);
    }
    const char *cut = hopf->n_families > MOST_ROWS ? " (in part; --json gives all)" : "";
    print_titled(
        out,
        dde_pool_printf(&table.pool,
                        "Every crossing, in the range or not, is at %s = first + j*spacing "
                        "for j = 0, 1, ...%s:",
                        name, cut),
        &table);
}

/* Without a part that is only the other's rounding. */
static dde_shown show_clean(double complex z) {
    const double noise = 1e-14 * cabs(z);
    return dde_show_complex((fabs(creal(z)) < noise ? 0 : creal(z)) +
                            I * (fabs(cimag(z)) < noise ? 0 : cimag(z)));
}

static void add_value(dde_table *table, const char *name, const char *value) {
    dde_table_row(table, name, (const char *const[]){value, NULL});
}

static void add_coefficients(dde_table *table, const dde_crossing *crossing) {
    const dde_hassard *h = &crossing->hassard;
    add_value(table, "g20", show_clean(h->g20).text);
    add_value(table, "g11", show_clean(h->g11).text);
    add_value(table, "g02", show_clean(h->g02).text);
    add_value(table, "g21", show_clean(h->g21).text);
    add_value(table, "mu2", dde_show(h->mu2).text);
    add_value(table, "beta2", dde_show(h->beta2).text);
    add_value(table, "T2", dde_show(h->T2).text);
    add_value(table, "dlambda", dde_show_complex(crossing->dlambda).text);
    add_value(table, "c1", dde_show_complex(h->c1).text);
}

static void print_vectors(FILE *out, const dde_model *model, const dde_hassard *h) {
    dde_table table = {0};
    dde_table_row(&table, "state", (const char *const[]){"q", "E1", "E2", NULL});
    for (int i = 0; i < model->n_visible && i < MOST_STATES; i++) {
        dde_table_cell(&table, "%s", model->states[i].name);
        dde_table_cell(&table, "%s", show_clean(h->q[i]).text);
        dde_table_cell(&table, "%s", show_clean(h->E1[i]).text);
        dde_table_number(&table, creal(h->E2[i]));
        dde_table_end_row(&table);
    }
    if (model->n_visible > MOST_STATES) {
        add_value(&table, "...", "");
    }
    fputc('\n', out);
    dde_table_print(&table, out);
}

static void print_normal_form(FILE *out, const dde_model *model, const dde_hopf *hopf, int k) {
    const dde_crossing *crossing = &hopf->crossings[k];
    const dde_hassard *h = &crossing->hassard;
    const dde_param *param = &model->params[hopf->range.param];
    dde_table table = {0};
    add_value(&table, "coefficient", "value");
    add_coefficients(&table, crossing);
    if (param->is_delay || hopf->is_pure_lag) {
        dde_table_row(&table, dde_pool_printf(&table.pool, "%s*c1", param->name),
                      (const char *const[]){dde_show_complex(crossing->value * h->c1).text,
                                            "(c1 in papers that rescale time by the delay)", NULL});
    }
    const char *why = h->anchor == 0 ? ""
                                     : dde_pool_printf(&table.pool, ", since %s takes no part",
                                                       model->states[0].name);
    print_titled(out,
                 dde_pool_printf(&table.pool,
                                 "The normal form at crossing %d in Hassard's notation, with q = 1 "
                                 "for %s%s:",
                                 k + 1, model->states[h->anchor].name, why),
                 &table);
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

void dde_hopf_text(FILE *out, const dde_system *system, const void *result) {
    const dde_hopf *hopf = result;
    const dde_model *model = system->model;
    const char *name = model->params[hopf->range.param].name;
    dde_pool pool = {0};
    const char *when = hopf->is_pure_lag
                           ? ""
                           : dde_pool_printf(&pool, " at %s = %s", name,
                                             dde_show(system->c[hopf->range.param]).text);
    dde_say(out, "Equilibrium%s: %s", when, dde_show_state(&pool, model, hopf->equilibrium));
    dde_pool_free(&pool);
    fputc('\n', out);
    dde_hopf_verdict(out, system, hopf);
    if (hopf->n_crossings > 0) {
        print_crossings(out, hopf, name);
    }
    if (hopf->n_families > 0) {
        print_families(out, hopf, name);
    }
    if (featured(hopf) != DDE_NONE) {
        print_normal_form(out, model, hopf, featured(hopf));
    }
    if (hopf->is_confirmed) {
        fputc('\n', out);
        dde_say(out,
                "The argument principle confirms the count of unstable roots on every interval.");
    }
}
