/* The kinds of model, by what each has beyond constant lags, erlang kernels and arrays.
 *
 * Whatever analyses a model lists the kinds that it takes, and dde_check_kinds() refuses all others
 * by name. So a new kind is safe from the start: add it to the enum and to kinds.c, and it is
 * refused everywhere until a list gains it. For that reason no set here means "all". */
#ifndef DDE_MODEL_KINDS_H
#define DDE_MODEL_KINDS_H

#include "model/system.h"

typedef enum {
    DDE_KIND_INTEGRAL = 1 << 0,
    DDE_KIND_NEUTRAL = 1 << 1,
    DDE_KIND_STATE_LAG = 1 << 2,      /* a lag that depends on a state */
    DDE_KIND_FORCING = 1 << 3,        /* t in an equation or in the length of a lag */
    DDE_KIND_DATA = 1 << 4,           /* forcing by a series from a file */
    DDE_KIND_PERIODIC_PULSE = 1 << 5, /* every */
    DDE_KIND_OTHER_PULSE = 1 << 6,    /* at, when */
    DDE_KIND_SPACE = 1 << 7,
    DDE_KIND_UNEVEN_HABITAT = 1 << 8, /* space, with coefficients that depend on the position */
    DDE_KIND_NOISE = 1 << 9,
    DDE_KIND_BOUNDARY = 1 << 10,
    DDE_KIND_FLOW = 1 << 11, /* advection */
    DDE_KIND_CYCLIC = 1 << 12,
    DDE_KIND_RECTANGLE = 1 << 13,
    DDE_KIND_CONSTRAINT = 1 << 14, /* a state without a derivative */
} dde_kind;

/* A set of dde_kind. */
typedef unsigned dde_kinds;

/* Sets that several analyses take. The names say what they add to constant lags. */
enum {
    DDE_KINDS_OF_LAG =
        DDE_KIND_INTEGRAL | DDE_KIND_NEUTRAL | DDE_KIND_STATE_LAG | DDE_KIND_CONSTRAINT,
    DDE_KINDS_OF_FORCING = DDE_KIND_FORCING | DDE_KIND_DATA,
    DDE_KINDS_OF_PULSE = DDE_KIND_PERIODIC_PULSE | DDE_KIND_OTHER_PULSE,
    DDE_KINDS_OF_HABITAT = DDE_KIND_SPACE | DDE_KIND_UNEVEN_HABITAT | DDE_KIND_BOUNDARY |
                           DDE_KIND_FLOW | DDE_KIND_CYCLIC | DDE_KIND_RECTANGLE,

    /* Those with equilibria that the local analyses take, and those that the integrator takes. */
    DDE_KINDS_AT_REST =
        DDE_KINDS_OF_LAG | DDE_KIND_SPACE | DDE_KIND_CYCLIC | DDE_KIND_RECTANGLE | DDE_KIND_NOISE,
    DDE_KINDS_INTEGRATED = DDE_KINDS_OF_LAG | DDE_KINDS_OF_FORCING | DDE_KINDS_OF_PULSE
};

dde_kinds dde_kinds_of(const dde_system *system);

/* What follows "a model" for the first of some kinds, such as "with space". */
const char *dde_kind_phrase(dde_kinds kinds);

/* Fails with "WHO cannot take a model with space" or the like, unless all its kinds are taken. */
dde_status dde_check_kinds(const dde_system *system, dde_kinds taken, const char *who,
                           dde_log *log);

/* For an analysis that reads only the equations' table: says so, if the model has noise too. */
void dde_note_lack_of_noise(const dde_model *model, dde_log *log);

#endif
