/* Checks the curves against root counts along a line, and looks for the curves that are missing. */
#ifndef DDE_CHART_AUDIT_H
#define DDE_CHART_AUDIT_H

#include "chart/atlas.h"

/* In a line's free parameter. They may overlap. */
typedef struct {
    int count;
    dde_span *items;
} dde_spans;

/* Searches the line as `hopf` does, once, and follows the curves that it meets. */
dde_status dde_slice_line(dde_atlas *atlas, int index);

/* Counts between the curves that cross the line, and if `is_thorough` at each of its points too.
 * A change that they do not explain leads to a slice, and if it remains, to a note. Adds the stable
 * parts to `stable`, unless that is NULL. */
dde_status dde_audit_line(dde_atlas *atlas, int index, bool is_thorough, dde_spans *stable);

/* The values that the free parameter takes between two places. */
dde_span dde_line_extent(dde_atlas *atlas, const dde_line *line, double from, double to);

/* Check pool->failed. */
void dde_spans_add(dde_spans *spans, dde_span span, dde_pool *pool);

#endif
