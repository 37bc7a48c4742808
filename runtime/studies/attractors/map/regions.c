/* From the cells to the named regions, and the verdict on the whole map. */
#include "studies/attractors/map/stages.h"

#include "model/conserved/held.h"

#include <string.h>

/* Of the rectangle: a complete map leaves no more undecided, in slivers too thin to sample. */
#define MOST_UNDECIDED 2e-3

enum {
    MOST_NOTED = 3, /* disagreements */
    MOST_NAMED = 3  /* extinct states */
};

static const char *name_extinct(const dde_model *model, const bool *is_extinct, dde_pool *pool) {
    const char *names = "";
    int count = 0, survivor = 0;
    for (int i = 0; i < model->n_visible; i++) {
        survivor = is_extinct[i] ? survivor : i;
        if (is_extinct[i] && count++ < MOST_NAMED) {
            names = dde_pool_printf(pool, "%s%s%s", names, count == 1 ? " without " : ", ",
                                    model->states[i].name);
        }
    }
    return count == model->n_visible ? NULL
           : count > 1 && count + 1 == model->n_visible
               ? dde_pool_printf(pool, " of %s alone", model->states[survivor].name)
           : count > MOST_NAMED ? dde_pool_printf(pool, "%s and %d more", names, count - MOST_NAMED)
                                : names;
}

static const char *name_type(const dde_model *model, dde_attractor_type type, dde_pool *pool) {
    static const char *const kinds[] = {"rest", "cycle", "doubled cycle", "irregular"};
    const char *extinct = name_extinct(model, type.is_extinct, pool);
    const char *laps = type.laps > 1 ? dde_pool_printf(pool, " of %d periods", type.laps) : "";
    return extinct ? dde_pool_printf(pool, "%s%s%s", kinds[type.kind], laps, extinct)
                   : "all extinct";
}

const char *dde_name_attractors(const dde_model *model, int count, const dde_attractor_type *types,
                                dde_pool *pool) {
    const char *name = "";
    for (int k = 0; k < count; k++) {
        int before = 0, all = 0;
        for (int j = 0; j < count; j++) {
            all += dde_same_type(model->n_visible, types[j], types[k]);
            before = j < k ? all : before;
        }
        if (before == 0) {
            name = dde_pool_printf(pool, "%s%s%s%s", name, k > 0 ? " | " : "",
                                   name_type(model, types[k], pool),
                                   all > 1 ? dde_pool_printf(pool, " (%d)", all) : "");
        }
    }
    return name;
}

static bool has_cycle(const dde_named_region *region) {
    bool has_any = false;
    for (int k = 0; k < region->count; k++) {
        has_any |= region->types[k].kind == DDE_ATTRACTOR_CYCLE ||
                   region->types[k].kind == DDE_ATTRACTOR_DOUBLED;
    }
    return has_any;
}

static dde_status outline(const dde_mapper *m, const bool *is_chosen, dde_region *region) {
    return dde_outline_cells(&m->cells, is_chosen, m->search.chart->ranges, m->search.pool,
                             m->search.log, region);
}

static bool is_stable_at(const dde_chart *chart, const double *point) {
    const double values[] = {chart->ranges[0].lo + point[0] * dde_chart_span(chart, 0),
                             chart->ranges[1].lo + point[1] * dde_chart_span(chart, 1)};
    return dde_region_holds(&chart->stable, values);
}

/* The chart's equilibrium is stable at all the cells of a sample, or at none. */
static dde_status find_coexistence(const dde_mapper *m, bool *is_chosen, dde_pool *scratch) {
    const dde_chart *chart = m->search.chart;
    bool *coexists = DDE_NEW(scratch, bool, m->n_samples);
    for (int k = 0; coexists && k < m->n_samples; k++) {
        const dde_sample *sample = &m->samples[k];
        coexists[k] = sample->label != DDE_NONE && has_cycle(&m->map->regions[sample->label]) &&
                      m->map->regions[sample->label].types[0].kind == DDE_ATTRACTOR_REST &&
                      dde_region_holds(&chart->stable, sample->values);
    }
    for (int k = 0; coexists && k < m->cells.count; k++) {
        const dde_cell *cell = &m->cells.items[k];
        const bool is_decided = dde_cell_label(m, cell) != DDE_NONE;
        is_chosen[k] = is_decided && coexists[cell->sample];
        if (!is_decided && is_stable_at(chart, cell->centre)) {
            m->map->undecided_coexistence += cell->area;
        }
    }
    return outline(m, is_chosen, &m->map->coexistence);
}

static void count_samples(const dde_mapper *m, int label) {
    dde_named_region *region = &m->map->regions[label];
    double most = -1;
    for (const dde_sample *s = m->samples; s < m->samples + m->n_samples; s++) {
        const double point[] = {
            (s->values[0] - m->search.chart->ranges[0].lo) / dde_chart_span(m->search.chart, 0),
            (s->values[1] - m->search.chart->ranges[1].lo) / dde_chart_span(m->search.chart, 1)};
        const double clearance = m->cells.items[dde_cell_at(&m->cells, point)].clearance;
        region->n_samples += s->label == label;
        if (s->label == label && clearance > most) {
            most = clearance;
            memcpy(region->example, s->values, sizeof s->values);
        }
    }
}

static dde_status outline_all(const dde_mapper *m, dde_pool *scratch) {
    dde_attractor_map *map = m->map;
    bool *is_chosen = DDE_NEW(scratch, bool, m->cells.count);
    DDE_TRY(is_chosen ? find_coexistence(m, is_chosen, scratch) : dde_no_memory(m->search.log));
    for (int label = DDE_NONE; label < map->n_regions; label++) {
        for (int k = 0; k < m->cells.count; k++) {
            is_chosen[k] = dde_cell_label(m, &m->cells.items[k]) == label;
        }
        DDE_TRY(outline(m, is_chosen, label < 0 ? &map->undecided : &map->regions[label].region));
        if (label >= 0) {
            count_samples(m, label);
        }
    }
    return DDE_OK;
}

static const char *describe(const dde_mapper *m, const dde_sample *sample, dde_pool *pool) {
    const dde_param *params = m->search.system->model->params;
    const dde_range *ranges = m->search.chart->ranges;
    return dde_pool_printf(pool, "%s = %.5g, %s = %.5g", params[ranges[0].param].name,
                           sample->values[0], params[ranges[1].param].name, sample->values[1]);
}

/* Notes the nearest two samples for the first few pairs of labels. Gives whether all agree. */
static bool note_disagreements(const dde_mapper *m, dde_pool *scratch) {
    int count = 0, n_noted = 0;
    const int n_labels = m->map->n_regions;
    const dde_pair *pairs = dde_list_disagreements(m, scratch, &count);
    bool *is_noted = DDE_NEW(scratch, bool, n_labels *n_labels);
    for (int k = 0; is_noted && k < count && n_noted < MOST_NOTED && !m->map->is_cut_short; k++) {
        const dde_sample *a = &m->samples[pairs[k].items[0]], *b = &m->samples[pairs[k].items[1]];
        const dde_named_region *first = &m->map->regions[a->label],
                               *second = &m->map->regions[b->label];
        const dde_model *model = m->search.system->model;
        if (!is_noted[a->label * n_labels + b->label]) {
            is_noted[a->label * n_labels + b->label] = is_noted[b->label * n_labels + a->label] =
                true;
            n_noted++;
            dde_note(m->search.log, "No curve was found between %s (%s) and %s (%s).",
                     describe(m, a, scratch),
                     dde_name_attractors(model, first->count, first->types, scratch),
                     describe(m, b, scratch),
                     dde_name_attractors(model, second->count, second->types, scratch));
        }
    }
    return count == 0;
}

/* Notes the first sample with a run that has failed, and the first with one that has not settled.
 * Gives whether there is neither. */
static bool note_runs(const dde_mapper *m, dde_pool *scratch) {
    bool has_failed = false, is_open = false;
    for (const dde_sample *s = m->samples; s < m->samples + m->n_samples; s++) {
        if (!s->is_retired && s->failure && !has_failed) {
            has_failed = true;
            dde_note(m->search.log, "Some runs fail, as at %s: %s.", describe(m, s, scratch),
                     s->failure);
        }
        if (!s->is_retired && s->is_open && !s->failure && !is_open && !m->map->is_cut_short &&
            m->map->undecided.share > MOST_UNDECIDED) {
            is_open = true;
            dde_note(m->search.log, "Some runs do not settle, as at %s.", describe(m, s, scratch));
        }
    }
    return !has_failed && !is_open;
}

static bool has_varied_histories(const dde_mapper *m) {
    const bool has_one =
        m->map->is_forced && dde_held_integrals(m->search.system->model)->count > 0;
    if (has_one) {
        dde_note(m->search.log, "Only the spec's history was run, since others would lie on other "
                                "levels of what is conserved.");
    }
    return !has_one;
}

static void rank_regions(dde_attractor_map *map) {
    for (int k = 0; k < map->n_regions; k++) {
        for (int j = k; j > 0 && map->regions[j].region.share > map->regions[j - 1].region.share;
             j--) {
            const dde_named_region larger = map->regions[j];
            map->regions[j] = map->regions[j - 1];
            map->regions[j - 1] = larger;
        }
    }
    while (map->n_regions > 0 && map->regions[map->n_regions - 1].region.count == 0) {
        map->n_regions--;
    }
}

dde_status dde_conclude_map(dde_mapper *m) {
    dde_attractor_map *map = m->map;
    dde_pool scratch = {0};
    DDE_TRY(dde_assign_cells(m));
    dde_spread_doubt(m);
    const dde_status status = outline_all(m, &scratch);
    const bool agree = note_disagreements(m, &scratch), settle = note_runs(m, &scratch);
    map->is_complete = has_varied_histories(m) && agree && settle && status == DDE_OK &&
                       !map->is_cut_short && map->cycles.is_whole &&
                       (map->is_forced || m->search.chart->is_confirmed) &&
                       map->undecided.share <= MOST_UNDECIDED;
    rank_regions(map);
    m->search.work.failed |= scratch.failed;
    dde_pool_free(&scratch);
    return status;
}
