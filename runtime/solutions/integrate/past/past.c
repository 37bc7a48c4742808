/* Reading the solution at earlier times, and keeping as much of it as the lags need.
 *
 * Each accepted step leaves a polynomial in a ring. A lag keeps a cursor into the ring, so
 * finding its piece takes no search. Before each step every lag is given a role (past.h), by its
 * length beside the step's: the longer it is, the more of its reading can be done once for all
 * stages.
 *
 * A lag also limits the step. Error control only samples the equations, and would miss a brief
 * spike of the past that fell between two stages. */
#include "base/linalg/vector.h"
#include "model/memory.h"
#include "solutions/integrate/past/neutral.h"
#include "solutions/integrate/stepper.h"

enum {
    /* A step looks back on at most this many, so that it cannot miss a brief spike among them. */
    MOST_PIECES_SPANNED = 12,
    /* How far a varying lag will reach is not known, so more is kept while it is cheap. */
    CHEAP_BYTES = 1 << 20,
    VARYING_MARGIN = 4
};
static const double SPARE_PAST = 1e-6; /* the share kept beyond the longest lag, for rounding */

/* A varying lag may gather speed, so a step takes it only this share of the way to a bump in the
 * history. */
static const double VARYING_APPROACH = 1.0 / 32;

/* A step reads at most this share of the history. */
static const double HISTORY_SHARE = 1.0 / 8;

double dde_time_read(const dde_integrator *it, const dde_reader *reader, double t,
                     const double *u) {
    return dde_model_lag_time(it->model, (int)(reader - it->readers) + 1, t, u, it->c);
}

void dde_past_init(dde_integrator *it) {
    const dde_model *model = it->model;
    it->pending.pool = it->passed.pool = &it->pool;
    int slot = it->n;
    for (int k = 0; k < it->n_readers; k++) {
        const dde_lag *lag = &model->lags[k + 1];
        dde_reader *reader = &it->readers[k];
        *reader = (dde_reader){.time = lag->time,
                               .length = lag->time ? 0 : it->c[lag->length],
                               .speed = 1,
                               .reads_slopes = dde_reads_derivatives(model, k + 1),
                               .first = slot,
                               .band = {-INFINITY, INFINITY}};
        while (slot < model->n_slots && model->slots[slot].lag == k + 1) {
            slot++;
        }
        reader->end = slot;
        it->n_varying += lag->time != NULL;
        it->shortest_lag = fmin(it->shortest_lag, reader->length > 0 ? reader->length : INFINITY);
    }
}

void dde_survey_history(dde_integrator *it) {
    const double reach = it->longest_lag * (it->n_varying > 0 ? VARYING_MARGIN : 1);
    const dde_breaks found = dde_history_breaks(&it->history, it->t - reach, &it->pool);
    for (int i = 0; i < found.count; i++) {
        dde_record_break(it, found.items[i]);
    }
    it->history_detail = dde_detail_of(&it->history, it->t - reach, &found, &it->pool);
}

static double clamp(double t, dde_band band) {
    return dde_smaller(band.hi, dde_larger(band.lo, t));
}

/* A varying lag may overshoot its band before the crossing is located. It then sees the history's
 * formula continued, where that is smooth. */
static void read_history(dde_integrator *it, const dde_reader *reader, double t, double *u) {
    const double inside = clamp(t, reader->band);
    const bool continues = reader->time && t != inside && it->model->history_switches.count == 0;
    dde_history_read(&it->history, continues ? t : inside, reader->first, reader->end, u);
    if (continues && !dde_all_finite(reader->end - reader->first, u + reader->first)) {
        dde_history_read(&it->history, inside, reader->first, reader->end, u);
    }
    if (it->tangents) {
        dde_tangents_read(it, reader, NULL, inside, u);
    }
}

static const dde_piece *find_piece(dde_integrator *it, dde_reader *reader, double t) {
    if (t >= it->t) {
        it->overlaps = true;
        reader->cursor = it->ring.next > 0 ? it->ring.next - 1 : 0;
        return it->ahead;
    }
    reader->cursor = dde_ring_walk(&it->ring, reader->cursor, t);
    return dde_ring_at(&it->ring, reader->cursor);
}

void dde_read_lag(dde_integrator *it, dde_reader *reader, double origin, double offset, double *u) {
    if (reader->ages) {
        dde_read_mean(it, reader, (origin - it->t) + offset, u);
        return;
    }
    const double inside = clamp(origin + offset, reader->band);
    if (inside < it->options.start) {
        read_history(it, reader, origin + offset, u);
        return;
    }
    const dde_piece *piece = find_piece(it, reader, inside);
    /* The difference of two nearby times is exact, so a long run adds no rounding here. */
    double s = ((origin - piece->start) + offset) * piece->rate;
    if (inside < piece->start) {
        it->missed_lag = fmax(it->missed_lag, (it->t - origin) - offset);
        s = NAN;
    }
    for (int slot = reader->first; slot < reader->end; slot++) {
        const int state = it->model->slots[slot].state;
        u[slot] = reader->reads_slopes ? dde_piece_slope(piece, state, s)
                                       : dde_piece_value(piece, state, s);
    }
    if (it->tangents) {
        dde_tangents_read(it, reader, piece, s, u);
    }
    if (reader->reads_slopes && piece == it->ahead && it->h > 0) {
        dde_join_slopes(it, reader, s, u);
    }
}

/* Reads one piece for the nodes from `from` to before `end`, four at a time. What runs over is
 * either overwritten from the next piece or lands in the spare row. */
DDE_SPECIALISED void gather_piece(dde_integrator *it, const dde_reader *reader,
                                  const dde_piece *piece, const dde_nodes *nodes, int from,
                                  int end) {
    const double origin = ((it->t - piece->start) - reader->length) * piece->rate;
    const double pace = it->h * piece->rate;
    const dde_slot *slots = it->model->slots;
    const int first_slot = reader->first;
    const int end_slot = reader->end;
    for (int j = from; j < end; j += 4) {
        const dde_quad s = origin + pace * DDE_QUAD_IN(nodes->at + j);
        double *const rows[4] = {nodes->rows[j], nodes->rows[j + 1], nodes->rows[j + 2],
                                 nodes->rows[j + 3]};
        for (int slot = first_slot; slot < end_slot; slot++) {
            const double *p = piece->p + slots[slot].state * DDE_TERMS;
            const dde_quad value = DDE_POLYNOMIAL(p, s);
#pragma GCC unroll 4
            for (int k = 0; k < 4; k++) {
                rows[k][slot] = value[k];
            }
        }
    }
}

/* The common case, with nothing but polynomials. Gives the first node that it cannot serve. */
DDE_CLONED int gather_plain(dde_integrator *it, dde_reader *reader, const dde_nodes *nodes) {
    int node = reader->first_ahead;
    while (node < nodes->count) {
        const double t = it->t + (nodes->at[node] * it->h - reader->length);
        const dde_piece *piece = find_piece(it, reader, clamp(t, reader->band));
        if (piece->signs) {
            break;
        }
        int end = nodes->count;
        if (t >= it->t) {
            reader->first_ahead = node;
        } else if (piece->end <= reader->band.hi) {
            const double reach = ((piece->end - it->t) + reader->length) * it->trial->rate;
            end = nodes->before[(int)(clamp(reach, (dde_band){0, 1}) * (DDE_NODE_CELLS - 1))];
            end += nodes->at[end] < reach && end < nodes->count;
            end = end > node ? end : node + 1;
        }
        gather_piece(it, reader, piece, nodes, node, end);
        node = end;
    }
    return node;
}

void dde_gather_lags(dde_integrator *it, const dde_nodes *nodes, dde_lag_role role) {
    for (int k = 0; k < it->n_readers; k++) {
        dde_reader *reader = &it->readers[k];
        if (reader->role != role) {
            continue;
        }
        const bool is_plain = reader->band.lo >= it->options.start && !it->tangents;
        for (int j = is_plain ? gather_plain(it, reader, nodes) : 0; j < nodes->count; j++) {
            dde_read_lag(it, reader, it->t, nodes->at[j] * it->h - reader->length, nodes->rows[j]);
        }
    }
}

void dde_set_nodes(const dde_integrator *it, dde_nodes *nodes, int count, const int *rows,
                   const double *at) {
    nodes->count = count;
    for (int j = 0; j < DDE_MOST_NODES; j++) {
        nodes->at[j] = j < count ? at[j] : 1;
        nodes->rows[j] = dde_row(it, j < count ? rows[j] : DDE_SPARE);
    }
    for (int cell = 0, j = 0; cell < DDE_NODE_CELLS; cell++) {
        while (j < count && at[j] * (DDE_NODE_CELLS - 1) < cell) {
            j++;
        }
        nodes->before[cell] = (unsigned char)j;
    }
}

static dde_lag_role role_of(const dde_integrator *it, const dde_reader *reader) {
    if (reader->ages || reader->reads_slopes) {
        return DDE_LAG_VARYING;
    }
    if (!reader->time && reader->length <= 4 * it->resolution) {
        return DDE_LAG_INSTANT;
    }
    if (!reader->time && it->h <= reader->length + it->resolution) {
        return DDE_LAG_FAR;
    }
    const bool sees_present = !reader->time || isinf(reader->band.hi);
    const bool is_close = sees_present && 3 * reader->length < it->h && dde_is_explicit(it);
    if (is_close) {
        return DDE_LAG_CLOSE;
    }
    return reader->time ? DDE_LAG_VARYING : DDE_LAG_NEAR;
}

void dde_assign_lag_roles(dde_integrator *it) {
    it->is_plain = it->n_logs == 0 && !it->tangents && !it->is_sliding && !it->unknowns &&
                   !dde_checks_domain(it);
    it->n_instant = 0;
    it->has_near_lags = false;
    for (int k = 0; k < it->n_readers; k++) {
        dde_reader *reader = &it->readers[k];
        reader->role = role_of(it, reader);
        reader->first_ahead = 0;
        it->is_plain &= reader->role <= DDE_LAG_NEAR;
        it->has_near_lags |= reader->role == DDE_LAG_NEAR;
        if (reader->role == DDE_LAG_INSTANT) {
            for (int slot = reader->first; slot < reader->end; slot++) {
                it->instant[it->n_instant++] = slot;
            }
        }
        if (!reader->time) {
            const double inset = 2 * it->resolution + 4 * DBL_EPSILON * reader->length;
            const double lo = it->t - reader->length + inset;
            reader->band = (dde_band){lo, dde_larger(lo, it->t + (it->h - reader->length) - inset)};
        }
    }
}

/* How far a lag may move before it has passed too many pieces, or too much of the history. */
static double span_ahead(const dde_integrator *it, const dde_reader *reader) {
    const double from = it->t - reader->length;
    if (from < it->options.start - it->resolution) {
        const double share = reader->time ? VARYING_APPROACH : 1;
        return dde_smaller(HISTORY_SHARE * it->longest_lag,
                           dde_detail_near(&it->history_detail, from, share));
    }
    const long last = reader->cursor + (reader->speed < 0 ? -1 : 1) * MOST_PIECES_SPANNED;
    if (last < it->ring.first || last >= it->ring.next || reader->role == DDE_LAG_INSTANT) {
        return INFINITY;
    }
    return fabs(dde_ring_at(&it->ring, last)->end - from);
}

/* A lag's last speed says little where it sets off from rest, as in x(t^8 - 100). */
static double step_within_span(const dde_integrator *it, const dde_reader *reader, double span) {
    const double expected = span / fabs(reader->speed);
    if (it->t - reader->length >= it->options.start || isinf(dde_integrator_history_detail(it))) {
        return expected;
    }
    const double *u = dde_row(it, DDE_NOW);
    const double from = dde_time_read(it, reader, it->t, u);
    double h = dde_smaller(it->proposal, expected);
    while (h > DDE_MOMENT * it->resolution &&
           fabs(dde_time_read(it, reader, it->t + h, u) - from) > 2 * span) {
        h /= 2;
    }
    return h;
}

double dde_longest_step_for_lags(const dde_integrator *it) {
    double longest = INFINITY;
    for (int k = 0; k < it->n_readers; k++) {
        const dde_reader *reader = &it->readers[k];
        /* A mean spreads a spike over its own width. */
        const double span =
            dde_larger(span_ahead(it, reader), reader->ages ? reader->ages->spread : 0);
        if (span > DDE_MOMENT * it->resolution) {
            longest =
                dde_smaller(longest, reader->time ? step_within_span(it, reader, span) : span);
        }
        if (reader->reads_slopes && reader->time) {
            longest = dde_smaller(longest, dde_step_to_next_break(it, reader));
        }
    }
    return longest;
}

static void forget_before(dde_integrator *it, double t) {
    dde_ring_forget(&it->ring, t);
    dde_breaks_forget(&it->passed, t < it->options.start ? -INFINITY : t);
    for (int k = 0; k < it->n_readers; k++) {
        dde_reader *reader = &it->readers[k];
        reader->cursor = reader->cursor > it->ring.first ? reader->cursor : it->ring.first;
    }
}

bool dde_make_room(dde_integrator *it) {
    dde_ring *ring = &it->ring;
    if (dde_ring_is_full(ring)) {
        const double lag = it->longest_lag * (it->n_varying > 0 ? VARYING_MARGIN : 1);
        if (it->n_varying == 0 || ring->stride * (size_t)ring->mask > CHEAP_BYTES / 2) {
            forget_before(it,
                          it->t - (1 + SPARE_PAST) * fmax(lag, it->options.keep) - it->resolution);
        }
        const bool is_crowded = ring->next - ring->first > ring->mask - ring->mask / 8;
        if (is_crowded && !dde_ring_grow(ring)) {
            return false;
        }
    }
    it->trial = dde_ring_at(ring, ring->next);
    return it->algebraics.count == 0 || dde_algebraic_make_room(it);
}

void dde_record_break(dde_integrator *it, dde_break found) {
    dde_breaks_propagate(&it->pending, it->model, it->c, found, it->t + 4 * it->resolution);
    const int in_reach =
        it->passed.count - dde_breaks_count_to(&it->passed, it->t - it->longest_lag);
    if (it->n_varying > 0 && dde_breaks_have_room(found.order + 1, in_reach, it->n_varying)) {
        dde_breaks_append(&it->passed, found);
    }
}

int dde_reach_breaks(dde_integrator *it, double t) {
    int order = DDE_SMOOTH;
    bool is_neutral = false;
    while (dde_breaks_earliest(&it->pending) <= t) {
        const dde_break met = dde_breaks_take(&it->pending);
        const dde_reader *reader = &it->readers[met.lag - 1];
        if (met.order < order && (!reader->reads_slopes ||
                                  dde_derivatives_jump(it, reader, met.time - reader->length))) {
            order = met.order;
        }
        is_neutral |= reader->reads_slopes;
    }
    /* Explicit steps across the faded jumps of a derivative would often be rejected. */
    it->needs_implicit |= is_neutral && order == DDE_SMOOTH;
    return order;
}
