/* The solution before the start: the history of the visible states, and the kernels' hidden states
 * as integrals over it. */
#ifndef DDE_INTEGRATE_PAST_HISTORY_H
#define DDE_INTEGRATE_PAST_HISTORY_H

#include "solutions/integrate/integrator.h"
#include "solutions/integrate/past/averages.h"
#include "solutions/integrate/past/breaks.h"

typedef struct {
    const dde_model *model;
    const double *c;
    const dde_integrator_options *options;
    double longest_lag; /* of the constant ones */
    double *given;      /* room for the caller's history */
    dde_kernel_table *tables;
    dde_ages *ages; /* of each lag; NULL unless the model has integrals or delayed derivatives */
    double *work;   /* for the history's derivative */
} dde_history;

/* Rejects a model that lacks a history which it needs. `c` and `options` must outlive it. */
dde_status dde_history_init(dde_history *history, const dde_model *model, const double *c,
                            const dde_integrator_options *options, dde_pool *pool, dde_log *log);
void dde_history_free(dde_history *history);

/* Writes u[first .. end), the slots' states at time t, which is the youngest of a mean; NaN where
 * there is no history. */
void dde_history_read(const dde_history *history, double t, int first, int end, double *u);

/* The jumps and kinks of the spec's history in (from, start]. */
dde_breaks dde_history_breaks(const dde_history *history, double from, dde_pool *pool);

/* The polynomial through samples at the Radau nodes and, last, at 0. They are overwritten. */
void dde_fit_samples(double *samples, double *p);

/* Fills history->tables. */
dde_status dde_history_tabulate_kernels(dde_history *history, dde_log *log);

/* detail.c: how far a step may read on in the spec's history without passing over a brief bump. */
enum {
    DDE_DETAIL_GRADES = 18
};

/* The times from the first to the last place that needs a stride of about one size. */
typedef struct {
    double stride; /* the shortest of them; 0 if no place does */
    double first, last;
} dde_detail_grade;

/* The strides double from one grade to the next. {0} is a history without bumps. */
typedef struct {
    dde_detail_grade grades[DDE_DETAIL_GRADES];
} dde_detail;

/* Of the history from `from` on, whose jumps and kinks are `breaks`. */
dde_detail dde_detail_of(const dde_history *history, double from, const dde_breaks *breaks,
                         dde_pool *pool);

/* The stride from time t in either direction, which covers only this share of the way to a place
 * that needs a shorter one. So a share of 0 gives the shortest anywhere. It may be infinite. */
double dde_detail_near(const dde_detail *detail, double t, double share);

#endif
