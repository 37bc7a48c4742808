/* Where the samples go, and which cells each speaks for. A cell takes the attractors of the nearest
 * sample that can be reached without crossing a border. It is undecided if it is about midway
 * between two that disagree, since a border that is missing must lie between those. Each new sample
 * goes to the cell that is furthest from all so far (farthest-point sampling), but keeps away from
 * the borders, where runs are slow to settle. */
#include "studies/attractors/map/stages.h"

#include "base/core/sort.h"

#include <string.h>

/* In shares of the ranges. */
#define ENOUGH_CLEARANCE 0.03
#define ON_BORDER 0.004  /* a chord may pass on the wrong side of a sample this near */
#define RESOLUTION 0.012 /* the cells between samples that disagree are left this far from them */
#define LEAST_GAIN 1e-4  /* a shorter distance that is worth spreading */
#define FAR 10           /* stands for the distance where no sample can be reached */

/* A region is too thin for a sample if it is nowhere further than this from its borders. */
#define LEAST_CLEARANCE 4e-4

#define DOUBTFUL_SHARE 0.7 /* of the way from that middle to each of the two */
#define OPEN_RESOLUTION 4  /* times the usual, round a sample whose runs have not settled */
#define NEAR_WEIGHT 0.4    /* of its distance, for a cell on a border */

/* Where runs are costly, the spacing widens once this work is done, by up to this factor. */
#define SPREADING_WORK (0.7 * DDE_SECOND)
#define MOST_WIDENING 1.6

enum {
    NEIGHBOURS = 3
};

static int label_of(const dde_mapper *m, int sample) {
    return sample == DDE_NONE ? DDE_NONE : m->samples[sample].label;
}

static bool has_types(int n, const dde_sample *sample, const dde_named_region *region) {
    const dde_attractor_type *types = region->types;
    bool has_all = sample->count == region->count;
    for (int k = 0; has_all && k < region->count; k++) {
        int count = 0;
        for (int j = 0; j < region->count; j++) {
            count += dde_same_type(n, types[k], types[j]);
        }
        has_all = dde_count_type(n, sample, types[k]) == count;
    }
    return has_all;
}

/* By their kinds; then those that have an earlier species come first. */
static bool precedes(int n, dde_attractor_type a, dde_attractor_type b) {
    return a.kind != b.kind   ? a.kind < b.kind
           : a.laps != b.laps ? a.laps < b.laps
                              : memcmp(a.is_extinct, b.is_extinct, (size_t)n * sizeof(bool)) < 0;
}

static int find_label(const dde_mapper *m, const dde_sample *sample) {
    dde_attractor_map *map = m->map;
    dde_pool *pool = m->search.pool;
    const int n = m->search.system->model->n_visible;
    for (int k = 0; k < map->n_regions; k++) {
        if (has_types(n, sample, &map->regions[k])) {
            return k;
        }
    }
    const dde_named_region region = {.count = sample->count,
                                     .types = DDE_NEW(pool, dde_attractor_type, sample->count)};
    for (int k = 0; region.types && k < sample->count; k++) {
        dde_attractor_type type = sample->attractors[k].type;
        int place = k;
        for (; place > 0 && !pool->failed && precedes(n, type, region.types[place - 1]); place--) {
            region.types[place] = region.types[place - 1];
        }
        type.is_extinct = DDE_COPY(pool, bool, type.is_extinct, n);
        region.types[place] = type;
    }
    DDE_APPEND(pool, map->regions, map->n_regions, region);
    return pool->failed ? DDE_NONE : map->n_regions - 1;
}

static bool offer_sample(void *context, const dde_cell *from, dde_cell *to, double step) {
    (void)context;
    if (!(from->distance + step < to->distance - LEAST_GAIN)) {
        return false;
    }
    to->sample = from->sample;
    to->distance = from->distance + step;
    return true;
}

static void to_point(const dde_mapper *m, const double *values, double *point) {
    for (int axis = 0; axis < 2; axis++) {
        point[axis] = (values[axis] - m->search.chart->ranges[axis].lo) /
                      dde_chart_span(m->search.chart, axis);
    }
}

/* A sample retires if a new border has come close. */
static void claim_cells(dde_mapper *m, int index) {
    dde_sample *sample = &m->samples[index];
    double point[2], clearance = 1;
    to_point(m, sample->values, point);
    for (int k = 0; k < m->cells.n_borders; k++) {
        clearance = fmin(clearance, dde_border_distance(&m->cells.borders[k], point, NULL));
    }
    sample->clearance = isnan(sample->clearance) ? clearance : sample->clearance;
    sample->is_retired |=
        clearance < fmin(sample->is_open ? ENOUGH_CLEARANCE : ON_BORDER, sample->clearance / 2);
    for (int k = 0; k < sample->count; k++) {
        dde_name_by_family(&sample->attractors[k]);
    }
    sample->label = sample->is_open || sample->is_retired ? DDE_NONE : find_label(m, sample);
    const int start = dde_cell_at(&m->cells, point);
    if (!sample->is_retired &&
        offer_sample(NULL, &(dde_cell){.sample = index}, &m->cells.items[start], 0)) {
        dde_flood_cells(&m->cells, start, offer_sample, NULL);
    }
}

/* A new border may run through any family. */
static void part_families(const dde_mapper *m) {
    for (const dde_sample *s = m->samples; s < m->samples + m->n_samples; s++) {
        for (const dde_attractor *a = s->attractors; a < s->attractors + s->count; a++) {
            if (a->family) {
                *a->family = dde_lone_family(a->family->own_doublings);
            }
        }
    }
}

dde_status dde_assign_cells(dde_mapper *m) {
    if (m->cells.count == 0 || m->n_cut_by != dde_count_borders(m->map)) {
        m->n_cut_by = dde_count_borders(m->map);
        DDE_TRY(dde_cut_cells(&m->cells, m->map) ? DDE_OK : dde_no_memory(m->search.log));
        part_families(m);
    }
    for (dde_cell *cell = m->cells.items; cell < m->cells.items + m->cells.count; cell++) {
        cell->sample = DDE_NONE;
        cell->distance = INFINITY;
    }
    for (int k = 0; k < m->n_samples; k++) {
        claim_cells(m, k);
    }
    return DDE_OK;
}

/* The nearest samples in a straight line, since a border need not concern each attractor. */
static int find_neighbours(const dde_mapper *m, const double *values, const dde_sample **nearest) {
    double distances[NEIGHBOURS + 1];
    int count = 0;
    for (const dde_sample *other = m->samples; other < m->samples + m->n_samples; other++) {
        const double distance = dde_chart_distance(m->search.chart, values, other->values);
        int place = count;
        for (; place > 0 && distances[place - 1] > distance; place--) {
            distances[place] = distances[place - 1];
            nearest[place] = nearest[place - 1];
        }
        distances[place] = distance;
        nearest[place] = other;
        count += count < NEIGHBOURS;
    }
    return count;
}

dde_status dde_add_sample(dde_mapper *m, const double *point, int n_histories) {
    const dde_sample *neighbours[NEIGHBOURS + 1];
    dde_sample sample = {.clearance = NAN};
    for (int axis = 0; axis < 2; axis++) {
        const dde_range range = m->search.chart->ranges[axis];
        sample.values[axis] = (1 - point[axis]) * range.lo + point[axis] * range.hi;
        sample.is_retired |= point[axis] == 0 || point[axis] == 1; /* an edge may be degenerate */
    }
    const int count = find_neighbours(m, sample.values, neighbours);
    DDE_TRY(dde_take_sample(&m->search, m->n_samples, n_histories, count, neighbours, &sample));
    m->map->n_runs += sample.n_runs;
    DDE_APPEND(&m->search.work, m->samples, m->n_samples, sample);
    DDE_TRY(m->search.work.failed ? dde_no_memory(m->search.log) : DDE_OK);
    claim_cells(m, m->n_samples - 1);
    return DDE_OK;
}

/* How much a cell needs a sample; 0 if it needs none. */
typedef double need_fn(const dde_mapper *m, const dde_cell *cell);

/* A cell that its own sample has failed to claim, by rounding, is not tried again. */
static dde_status sample_neediest(dde_mapper *m, need_fn *need, int n_histories, bool *has_added) {
    dde_cell *best = NULL;
    double most = 0;
    for (dde_cell *cell = m->cells.items; cell < m->cells.items + m->cells.count; cell++) {
        const double value = cell->clearance > LEAST_CLEARANCE ? need(m, cell) : 0;
        best = value > most ? cell : best;
        most = value > most ? value : most;
    }
    *has_added = best && !dde_budget_is_spent();
    if (!*has_added) {
        return DDE_OK;
    }
    best->clearance = 0;
    return dde_add_sample(m, best->centre, n_histories);
}

static double weight_of(const dde_cell *cell) {
    return cell->clearance > ENOUGH_CLEARANCE
               ? 1 + cell->clearance * LEAST_GAIN
               : NEAR_WEIGHT + (1 - NEAR_WEIGHT) * cell->clearance / ENOUGH_CLEARANCE;
}

static double need_to_spread(const dde_mapper *m, const dde_cell *cell) {
    const double need = (cell->distance < FAR ? cell->distance : FAR) * weight_of(cell);
    return need > m->spacing * m->widening ? need : 0;
}

dde_status dde_spread_samples(dde_mapper *m) {
    for (bool has_added = true; has_added;) {
        const dde_meter meter = dde_meter_start(INFINITY);
        DDE_TRY(sample_neediest(m, need_to_spread, DDE_MANY_HISTORIES, &has_added));
        m->spreading_work += dde_meter_reading(&meter);
        m->widening = fmin(sqrt(fmax(m->spreading_work / dde_work_allowed(m, SPREADING_WORK), 1)),
                           MOST_WIDENING);
    }
    return DDE_OK;
}

/* The sample of a neighbouring cell that disagrees with this cell's, or DDE_NONE. One whose runs
 * have not settled disagrees with none. */
static int rival_of(const dde_mapper *m, const dde_cell *cell) {
    const int label = label_of(m, cell->sample);
    for (int link = cell->first_link; label != DDE_NONE && link < cell[1].first_link; link++) {
        const int other = m->cells.items[m->cells.links[link]].sample;
        if (other != cell->sample && label_of(m, other) != label &&
            label_of(m, other) != DDE_NONE) {
            return other;
        }
    }
    return DDE_NONE;
}

static double need_to_bisect(const dde_mapper *m, const dde_cell *cell) {
    const double need = cell->distance * weight_of(cell);
    if (cell->sample != DDE_NONE && label_of(m, cell->sample) == DDE_NONE) {
        return need > OPEN_RESOLUTION * RESOLUTION ? need / OPEN_RESOLUTION : 0;
    }
    return need > RESOLUTION && rival_of(m, cell) != DDE_NONE ? need : 0;
}

dde_status dde_bisect_samples(dde_mapper *m, bool *has_added) {
    return sample_neediest(m, need_to_bisect, DDE_FEW_HISTORIES, has_added);
}

static bool offer_doubt(void *context, const dde_cell *from, dde_cell *to, double step) {
    (void)context;
    const bool is_more = from->doubt - step > to->doubt + LEAST_GAIN;
    to->doubt = is_more ? from->doubt - step : to->doubt;
    return is_more;
}

void dde_spread_doubt(const dde_mapper *m) {
    for (dde_cell *cell = m->cells.items; cell < m->cells.items + m->cells.count; cell++) {
        cell->doubt =
            rival_of(m, cell) == DDE_NONE ? 0 : DOUBTFUL_SHARE * cell->distance + LEAST_GAIN;
    }
    dde_flood_cells(&m->cells, DDE_NONE, offer_doubt, NULL);
}

int dde_cell_label(const dde_mapper *m, const dde_cell *cell) {
    const double reach = m->map->is_cut_short ? m->spacing : INFINITY;
    return cell->distance < reach && cell->doubt == 0 ? label_of(m, cell->sample) : DDE_NONE;
}

dde_pair *dde_list_disagreements(const dde_mapper *m, dde_pool *pool, int *count) {
    dde_pair *pairs = NULL;
    *count = 0;
    for (const dde_cell *c = m->cells.items; c < m->cells.items + m->cells.count; c++) {
        const dde_pair pair = {{c->sample, rival_of(m, c)}, c->distance};
        if (pair.items[1] <= pair.items[0]) {
            continue;
        }
        int k = *count - 1;
        while (k >= 0 &&
               (pairs[k].items[0] != pair.items[0] || pairs[k].items[1] != pair.items[1])) {
            k--;
        }
        if (k < 0) {
            DDE_APPEND(pool, pairs, *count, pair);
        } else {
            pairs[k].distance = fmin(pairs[k].distance, pair.distance);
        }
    }
    DDE_SORT_BY(dde_pair, distance, pairs, *count);
    return pairs;
}
