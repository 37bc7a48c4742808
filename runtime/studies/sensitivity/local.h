/* How equilibria, reproduction numbers and critical values change with each parameter. */
#ifndef DDE_SENSITIVITY_LOCAL_H
#define DDE_SENSITIVITY_LOCAL_H

#include "rest/crossings/hopf.h"
#include "rest/equilibria/survey.h"

typedef enum {
    DDE_RESPONSE_STATE, /* `part` of equilibrium `item` */
    DDE_RESPONSE_R0,    /* of invader `part` there */
    DDE_RESPONSE_CROSSING,
    DDE_RESPONSE_STEADY /* a steady bifurcation */
} dde_response_kind;

/* One number and its derivatives. A parameter carries all that follows it along. */
typedef struct {
    dde_response_kind kind;
    int item, part;
    const char *name;
    double value;
    double *slopes; /* in each named parameter; NaN where there is none */
} dde_response;

typedef struct {
    int count;
    dde_response *items;
    int varied; /* the parameter whose critical values they are, or DDE_NONE */
} dde_responses;

/* (p/y) dy/dp; NaN where y is 0. */
double dde_elasticity(const dde_system *system, const dde_response *response, int param);

dde_status dde_survey_responses(const dde_system *system, const dde_survey *survey, dde_pool *pool,
                                dde_log *log, dde_responses *responses);
dde_status dde_hopf_responses(const dde_system *system, const dde_hopf *hopf, dde_pool *pool,
                              dde_log *log, dde_responses *responses);

/* The derivatives of one crossing's value of `varied`, in some other parameters. */
dde_status dde_crossing_slopes(const dde_system *system, int varied, const dde_crossing *crossing,
                               int count, const int *params, double *slopes, dde_log *log);

#endif
