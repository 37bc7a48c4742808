/* Finds the groups of states that persist or die out together, such as the stages of one
 * species.
 *
 * These are the minimal siphons of the reaction network (Angeli, De Leenheer and Sontag, 2007):
 * the least sets in which every gain of a member has a member as a factor, so that a set which
 * is absent stays absent. The search starts from each state. While some member has a gain from
 * outside, it branches on which factor of that gain to add. */
#include "studies/prove/prover.h"

/* For the whole search, and for one look at a gain. A species that is missed only loses a proof. */
static const double MOST_WORK = 100 * DDE_MILLISECOND, GAIN_WORK = 2;

static dde_set carriers_of(const dde_prover *p, const dde_power_product *term) {
    dde_set carriers = 0;
    for (int k = 0; k < term->count; k++) {
        const dde_power factor = term->factors[k];
        if (factor.atom < p->model->n_slots && factor.power > 0) {
            carriers |= dde_only(p->model->slots[factor.atom].state);
        }
    }
    return carriers;
}

typedef struct {
    int state;
    dde_set carriers;
} gain;

typedef struct {
    dde_prover *p;
    dde_meter meter;
    int n_gains;
    gain *gains;
} search;

static void keep_if_least(dde_prover *p, dde_set set) {
    int kept = 0;
    for (int k = 0; k < p->n_species; k++) {
        if (!dde_within(set, p->species[k])) {
            p->species[kept++] = p->species[k];
        }
    }
    p->n_species = kept;
    DDE_APPEND(p->pool, p->species, p->n_species, set);
}

static void complete(search *s, dde_set set) {
    dde_charge(GAIN_WORK * (s->n_gains + s->p->n_species));
    for (int k = 0; k < s->p->n_species; k++) {
        if (dde_within(s->p->species[k], set)) {
            return;
        }
    }
    for (int k = 0; k < s->n_gains; k++) {
        if (dde_in(set, s->gains[k].state) && !(s->gains[k].carriers & set)) {
            const dde_set choices = dde_meter_is_spent(&s->meter) ? 0 : s->gains[k].carriers;
            DDE_EACH(j, choices) {
                complete(s, set | dde_only(j));
            }
            return;
        }
    }
    keep_if_least(s->p, set);
}

void dde_find_species(dde_prover *p) {
    search s = {.p = p, .meter = dde_meter_start(MOST_WORK)};
    DDE_EACH(i, p->core) {
        DDE_EACH_TERM(term, p->rates[i]) {
            if (dde_range_anywhere(p, term).hi > 0) {
                DDE_APPEND(p->pool, s.gains, s.n_gains, (gain){i, carriers_of(p, term)});
            }
        }
    }
    DDE_EACH(i, p->core) {
        complete(&s, dde_only(i));
    }
    dde_set members = 0;
    for (int k = 0; k < p->n_species; k++) {
        members |= p->species[k];
    }
    /* A state that renews itself, besides what others bring it, is a candidate on its own. */
    for (int k = 0; k < s.n_gains; k++) {
        const dde_set own = dde_only(s.gains[k].state) & s.gains[k].carriers & ~members;
        if (own) {
            DDE_APPEND(p->pool, p->species, p->n_species, own);
            members |= own;
        }
    }
}
