/* What the stages leave open may follow from a theorem for all parameters: see derived.h. */
#include "studies/prove/prover.h"

#include "model/constants.h"

static const dde_derived *theorems_of(dde_prover *p) {
    if (!p->has_derived) {
        p->derived = dde_derive_theorems(p->model, p->pool);
        p->has_derived = true;
    }
    return &p->derived;
}

static void quote(dde_prover *p, dde_passage_lines lines) {
    for (int k = 0; k < lines.count; k++) {
        DDE_APPEND(p->pool, p->result.lines, p->result.n_lines, lines.items[k]);
    }
}

/* With each theorem before it that holds, since its proof may cite those. */
static void quote_theorem(dde_prover *p, int last, const char *where) {
    const dde_derived *all = &p->derived;
    if (p->n_quoted == 0) {
        dde_step(p, "The setting of the theorems for all parameters");
        dde_argue(p, "They are checked in exact arithmetic, and numbered as by ddegen derive.");
        quote(p, all->setting);
    }
    for (; p->n_quoted <= last; p->n_quoted++) {
        if (dde_derived_holds(all, p->n_quoted, p->params, p->pool)) {
            dde_step(p, "A theorem for all parameters");
            quote(p, all->items[p->n_quoted].statement);
            quote(p, all->items[p->n_quoted].proof);
        }
    }
    dde_argue(p, "The conditions of Theorem %d hold %s.", last + 1, where);
}

static void name_limit(dde_prover *p, const bool *survives) {
    for (int k = 0; k < p->equilibria.count && !p->result.attractor; k++) {
        const double *x = p->equilibria.items[k].x;
        dde_interval rest[DDE_MOST_PROVED];
        bool fits = true;
        for (int i = 0; i < p->model->n_visible; i++) {
            fits &= survives[i] ? x[i] > 0 : x[i] == 0;
        }
        dde_interval *bounds = DDE_NEW(p->pool, dde_interval, p->model->n_visible);
        if (fits && bounds && dde_enclose_rest(p, x, rest)) {
            for (int i = 0; i < p->model->n_visible; i++) {
                bounds[i] = survives[i] ? dde_rounded_outward(rest[i]) : dde_exactly(0);
            }
            p->result.attractor = x;
            p->result.bounds = bounds;
        }
    }
}

/* Each property implies boundedness, and a global attractor decides permanence. */
static void draw_conclusions(dde_prover *p, const dde_derived_theorem *it) {
    dde_conclude(p, DDE_BOUNDED, DDE_PROVED, NULL);
    dde_conclude(p, it->property, DDE_PROVED, NULL);
    if (it->property != DDE_GLOBALLY_STABLE) {
        return;
    }
    dde_set lost = 0;
    for (int i = 0; i < p->model->n_visible; i++) {
        lost |= it->survives[i] ? 0 : dde_only(i);
    }
    dde_conclude(p, DDE_PERMANENT, lost ? DDE_DISPROVED : DDE_PROVED,
                 lost ? dde_words(p, "every positive solution loses %s", dde_name_states(p, lost))
                      : NULL);
    name_limit(p, it->survives);
}

static bool is_open(const dde_prover *p, dde_property property) {
    return p->result.statements[property].truth == DDE_NOT_SHOWN;
}

void dde_cite_theorems(dde_prover *p) {
    if (!is_open(p, DDE_BOUNDED) && !is_open(p, DDE_PERMANENT) &&
        !is_open(p, DDE_GLOBALLY_STABLE)) {
        return;
    }
    const dde_derived *all = theorems_of(p);
    for (int k = all->count - 1; k >= 0; k--) { /* the strongest come last */
        const dde_derived_theorem *it = &all->items[k];
        if (is_open(p, it->property) && dde_derived_holds(all, k, p->params, p->pool)) {
            quote_theorem(p, k, "at these parameters");
            draw_conclusions(p, it);
        }
    }
}

bool dde_cite_for_all_delays(dde_prover *p) {
    const dde_derived *all = theorems_of(p);
    dde_interval *params = dde_enclose_params(p->system, p->pool);
    if (!params || !dde_free_delays(p, params)) {
        return false;
    }
    for (int k = 0; k < all->count; k++) {
        if (all->items[k].property == DDE_GLOBALLY_STABLE &&
            dde_derived_holds(all, k, params, p->pool)) {
            quote_theorem(p, k, "at every value of the delays");
            return true;
        }
    }
    return false;
}
