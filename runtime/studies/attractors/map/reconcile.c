/* Two samples that disagree, with no border between them, show that something is missing. Either
 * the runs at one have missed an attractor, or a curve passes between. So each attractor that only
 * one has is first tried at the other. If it is not there, it is followed until it is lost: a cycle
 * along a branch, which seeds a curve, and an equilibrium by a chart of its own. */
#include "studies/attractors/map/stages.h"

#include "space/dispatch.h"

#define WINDOW_RATIO                                                                               \
    1.5                 /* of a larger one's unknowns to the mean, up to which it is followed too */
#define SAME_SHARE 1e-4 /* of two stable regions: they are of one equilibrium */

enum {
    MOST_FRUITLESS = 4,   /* searches between samples with the same two labels */
    MOST_IN_WINDOW = 900, /* unknowns of a cycle amid chaos that is always followed */
    MOST_CHARTED = 8      /* further equilibria */
};

bool dde_region_holds(const dde_region *region, const double *values) {
    bool is_inside = false;
    for (const dde_polygon *p = region->polygons; p < region->polygons + region->count; p++) {
        for (int k = 0; k < p->n_corners; k++) {
            const double *a = p->corners[k], *b = p->corners[(k + 1) % p->n_corners];
            is_inside ^= (a[1] <= values[1]) != (b[1] <= values[1]) &&
                         values[0] < a[0] + (b[0] - a[0]) * (values[1] - a[1]) / (b[1] - a[1]);
        }
    }
    return is_inside;
}

static const dde_chart *chart_number(const dde_attractor_map *map, int k) {
    return k == 0 ? map->cycles.chart : &map->others[k - 1];
}

static bool has_uncharted_rest(const dde_attractor_map *map, const dde_sample *sample) {
    int excess = 0;
    for (int k = 0; k < sample->count; k++) {
        excess += sample->attractors[k].is_equilibrium;
    }
    for (int k = 0; k <= map->n_others; k++) {
        excess -= dde_region_holds(&chart_number(map, k)->stable, sample->values);
    }
    return excess > 0;
}

static dde_status chart_equilibrium(dde_mapper *m, const dde_sample *sample, const double *x) {
    dde_cycle_search *search = &m->search;
    dde_system there;
    dde_chart chart;
    if (m->n_charted == MOST_CHARTED || !has_uncharted_rest(m->map, sample)) {
        return DDE_OK;
    }
    m->n_charted++;
    DDE_TRY(dde_cycles_system(search, sample->values, &search->work, &there));
    const dde_status status =
        dde_find_chart(&there, x, search->chart->ranges, search->pool, &search->quiet, &chart);
    bool is_new = status != DDE_INTERRUPTED && chart.n_curves > 0;
    for (int k = 0; k <= m->map->n_others && is_new; k++) {
        const dde_chart *known = chart_number(m->map, k);
        is_new = known->n_curves != chart.n_curves ||
                 fabs(known->stable.share - chart.stable.share) > SAME_SHARE;
    }
    if (is_new) {
        DDE_APPEND(search->pool, m->map->others, m->map->n_others, chart);
    }
    return status == DDE_INTERRUPTED ? status : DDE_OK;
}

static bool is_irregular(const dde_sample *sample) {
    bool has_any = false;
    for (int k = 0; k < sample->count; k++) {
        has_any |= sample->attractors[k].type.kind == DDE_ATTRACTOR_IRREGULAR;
    }
    return has_any;
}

/* The periodic windows of chaos are thin and countless, and their cycles are far longer than most.
 */
static bool is_window(const dde_mapper *m, const dde_cycle *cycle) {
    bool has_chaos = false;
    double count = 0, total = 0;
    for (const dde_sample *s = m->samples; s < m->samples + m->n_samples; s++) {
        has_chaos |= is_irregular(s);
        for (const dde_attractor *a = s->attractors; a < s->attractors + s->count; a++) {
            total += a->cycle.z ? dde_cycle_size(&a->cycle) : 0;
            count += a->cycle.z != NULL;
        }
    }
    return has_chaos && dde_cycle_size(cycle) > fmax(MOST_IN_WINDOW, WINDOW_RATIO * total / count);
}

/* A thin tongue leaves no room for a sample to show its other side, so that is sought at once. */
static dde_status cross_tongue(dde_mapper *m, const dde_sample *from, const dde_sample *to,
                               const dde_cycle *cycle, int doublings) {
    double opposite[2];
    dde_cycle arrived;
    for (int axis = 0; axis < 2; axis++) {
        const dde_range range = m->search.chart->ranges[axis];
        opposite[axis] = fmin(fmax(2 * from->values[axis] - to->values[axis], range.lo), range.hi);
    }
    return dde_search_between(&m->search, from->values, opposite, cycle, doublings, &arrived);
}

static dde_status follow_cycle(dde_mapper *m, const dde_sample *from, dde_attractor attractor,
                               dde_sample *to) {
    const dde_cycle start = attractor.cycle;
    if (attractor.doublings > DDE_CHARTED_DOUBLINGS || is_window(m, &start)) {
        return DDE_OK;
    }
    DDE_TRY(dde_search_between(&m->search, from->values, to->values, &start, attractor.doublings,
                               &attractor.cycle));
    if (start.laps > 0 && is_irregular(to) && dde_count_borders(m->map) > m->n_cut_by) {
        DDE_TRY(cross_tongue(m, from, to, &start, attractor.doublings));
    }
    return attractor.cycle.z ? dde_try_attractor(&m->search, &attractor, to) : DDE_OK;
}

static int knowledge(const dde_mapper *m, dde_pair pair) {
    return dde_count_borders(m->map) + m->samples[pair.items[0]].n_findings +
           m->samples[pair.items[1]].n_findings;
}

/* Tries or follows each attractor that only one of the two has, until something is learnt. */
static dde_status compare(dde_mapper *m, dde_pair pair, bool follows, bool *has_learnt) {
    const int n = m->search.system->model->n_visible, before = knowledge(m, pair);
    *has_learnt = false;
    for (int side = 0; side < 2; side++) {
        const dde_sample *from = &m->samples[pair.items[side]];
        dde_sample *to = &m->samples[pair.items[!side]];
        for (int k = 0; k < from->count && !*has_learnt && !dde_budget_is_spent(); k++) {
            const dde_attractor *a = &from->attractors[k];
            if (dde_count_type(n, to, a->type) >= dde_count_type(n, from, a->type)) {
                continue;
            }
            DDE_TRY(a->is_equilibrium ? (follows ? DDE_OK : chart_equilibrium(m, from, a->min))
                    : !follows        ? dde_try_attractor(&m->search, a, to)
                    : a->cycle.z      ? follow_cycle(m, from, *a, to)
                                      : DDE_OK);
            *has_learnt = knowledge(m, pair) != before;
        }
    }
    return DDE_OK;
}

static int count_pair(int count, const dde_pair *pairs, dde_pair pair) {
    int times = 0;
    for (int k = 0; k < count; k++) {
        times += pairs[k].items[0] == pair.items[0] && pairs[k].items[1] == pair.items[1];
    }
    return times;
}

static dde_pair labels_of(const dde_mapper *m, dde_pair pair) {
    const int a = m->samples[pair.items[0]].label, b = m->samples[pair.items[1]].label;
    return (dde_pair){.items = {a < b ? a : b, a < b ? b : a}};
}

/* Two labels get one search in a round, so that the later ones are between nearer samples. */
static dde_status reconcile(dde_mapper *m, dde_pair pair, int n_earlier, bool *has_learnt) {
    dde_pool *work = &m->search.work;
    const dde_pair labels = labels_of(m, pair);
    if (count_pair(m->n_compared, m->compared, pair) > 0) {
        return DDE_OK;
    }
    DDE_TRY(compare(m, pair, false, has_learnt));
    const int n_searches = count_pair(m->n_fruitless, m->fruitless, labels);
    if (!*has_learnt && n_searches < MOST_FRUITLESS &&
        n_searches == count_pair(n_earlier, m->fruitless, labels)) {
        DDE_TRY(compare(m, pair, true, has_learnt));
        if (!*has_learnt) {
            DDE_APPEND(work, m->fruitless, m->n_fruitless, labels);
        }
    }
    if (!*has_learnt) {
        DDE_APPEND(work, m->compared, m->n_compared, pair);
    }
    return DDE_OK;
}

dde_status dde_reconcile_samples(dde_mapper *m, bool *has_changed) {
    int count = 0;
    const dde_pair *pairs = dde_list_disagreements(m, &m->search.work, &count);
    const int n_earlier = m->n_fruitless;
    *has_changed = false;
    for (int k = 0; k < count && m->n_cut_by == dde_count_borders(m->map); k++) {
        bool has_learnt = false;
        DDE_TRY(reconcile(m, pairs[k], n_earlier, &has_learnt));
        *has_changed |= has_learnt;
    }
    return DDE_OK;
}
