/* Algebraic states in the integrator. For y = g the steps carry the integral of g since the step's
 * start, as a state like any other. So the methods control its error and need not know of it, and
 * the slope of its polynomial is g. Each call needs a model that has such states. */
#ifndef DDE_INTEGRATE_PAST_ALGEBRAIC_H
#define DDE_INTEGRATE_PAST_ALGEBRAIC_H

#include "solutions/integrate/past/past.h"

typedef struct {
    int count;
    int *kernels, *states; /* one of the user's has the kernel DDE_NONE */
    int *places;           /* for each state of the model: its place among these, or DDE_NONE */
    double *neutral; /* for each entry of the Jacobian: its value if it is in a delayed derivative,
                        else 0. NULL if the model has none */
    struct dde_far_field **fields; /* for each slot: that of its mean, or NULL */
    double gain;                   /* of the delayed derivatives within the next step */
    double shortest_gain;          /* of those at the shortest lag */
    double growth;                 /* the logarithm of what that has multiplied errors by */
    double *steepest; /* for each state of the model: its largest slope so far, if algebraic */
    double *latest; /* for each state of the model: its integral over the last step, if algebraic */
} dde_algebraics;

/* Check pool->failed. */
dde_algebraics dde_algebraics_of(const dde_model *model, int n_entries, dde_pool *pool);

/* Once the history and the initial state have been read. */
dde_status dde_algebraic_start(dde_integrator *it, dde_log *log);

/* Sets these states to 0 in every block of v, where the blocks are `stride` apart. */
void dde_algebraic_clear(const dde_integrator *it, int stride, double *v);

/* Gives these states their present slope in it->guess, which is a straight line. */
void dde_algebraic_guess(const dde_integrator *it);

/* Before a step (false if memory runs out), and after one has been accepted. */
bool dde_algebraic_make_room(dde_integrator *it);
void dde_algebraic_commit(dde_integrator *it);

/* As dde_read_lag(), for a mean over ages. */
void dde_read_mean(dde_integrator *it, const dde_reader *reader, double offset, double *u);

/* The error that a state may have whatever its size; 0 unless it is algebraic. */
double dde_algebraic_floor(const dde_integrator *it, int state);

/* Turns it->jacobian into that of the integrals, roughly. The entries in delayed derivatives move
 * to `neutral`. */
void dde_algebraic_jacobian(dde_integrator *it);

/* The polynomial of one component's derivative in time. */
void dde_piece_differentiate(const dde_piece *piece, int component, double *p);

/* Of x and dx as read from the steps, puts the slopes in the place of the values. */
void dde_algebraic_values(const dde_integrator *it, const dde_piece *piece, double s, double *x,
                          double *dx);

void dde_algebraic_mix_tangents(dde_integrator *it, const double *mix);

#endif
