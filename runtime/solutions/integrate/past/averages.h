/* Means over ages of a piecewise polynomial past, at a cost that grows only with the logarithm of
 * the number of its pieces. */
#ifndef DDE_INTEGRATE_PAST_AVERAGES_H
#define DDE_INTEGRATE_PAST_AVERAGES_H

#include "model/weight.h"
#include "solutions/integrate/past/ring.h"

/* One kernel's hidden states over as much of the past as is read. */
typedef struct {
    dde_ring ring;
    double from; /* earlier values are not to be trusted */

    /* The rest is for an algebraic state, whose table goes on growing with the solution. */
    int width;       /* the state, and its tangents */
    dde_ring blocks; /* summaries of 2, 4, 8, ... pieces */
    double peak;     /* of the state's magnitude */
} dde_kernel_table;

/* Summarises the pieces that are new, or all of them. False if memory runs out. */
bool dde_table_summarise(dde_kernel_table *table, bool afresh);

/* Forgets what is before t, and makes room for a piece and its summaries. Likewise. */
bool dde_table_make_room(dde_kernel_table *table, double t);

enum {
    DDE_BLOCK_TERMS = 3 * DDE_TERMS /* what a summary has for each of the table's components */
};

/* The weight of one lag, with a total of 1. {0} for a point lag. */
typedef struct {
    int count;
    struct dde_age_panel *panels;
    double unit;   /* the age for each unit of v */
    double spread; /* as dde_lag_spread() */
    bool is_window;
    double tolerance;             /* of a mean, relative to that of the magnitude */
    int onset;                    /* the first panel that is not negligible */
    double onset_age, onset_size; /* where that starts, and the weight before it */
} dde_ages;

/* Check pool->failed. */
dde_ages dde_ages_of(const dde_model *model, int lag, const double *c, double tolerance,
                     dde_pool *pool);

/* The age beyond which the weight is at most `tail`; and the weight up to an age. */
double dde_ages_reach(const dde_ages *ages, double tail);
double dde_ages_share(const dde_ages *ages, double age);

double dde_ages_density(const dde_ages *ages, double age);

/* A bound on the weight beyond an age. It is 0 only beyond a window. */
double dde_ages_beyond(const dde_ages *ages, double age);

/* The youngest time of a mean is now + offset. Piece `next` of the table is read beyond `now`. */
typedef struct {
    double now, offset;
} dde_moment;

/* Writes the mean of the first `count` components, `stride` apart. */
void dde_table_mean(const dde_kernel_table *table, const dde_ages *ages, dde_moment at, int count,
                    int stride, double *means);

/* The part of the first component's mean up to the age `oldest`, where the rest has this size. */
double dde_table_recent_mean(const dde_kernel_table *table, const dde_ages *ages, dde_moment at,
                             double oldest, double size);

#endif
