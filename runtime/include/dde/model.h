/* The table through which generated code describes one model to libdde.
 *
 * Generated functions read two arrays.
 *
 *   u, the inputs:    u[0 .. n_states)        the states now
 *                     u[n_states .. n_slots)  the delayed states, see dde_slot
 *                     u[n_slots .. n_inputs)  one branch for each switch, see dde_switch
 *   c, the constants: c[0 .. n_params)            the parameters
 *                     c[n_params .. n_constants)  terms in the parameters alone, from prepare()
 *
 * A later version only appends fields to dde_model and values to enums, and a field left zero means
 * "absent". Every other struct is frozen, since arrays of it are compiled into models: more about
 * a state or a slot goes in a parallel array. libdde reads its own version and all before it. */
#ifndef DDE_MODEL_H
#define DDE_MODEL_H

#include <stdbool.h>
#include <stddef.h>

#define DDE_MODEL_VERSION 3

/* An index that refers to nothing. */
#define DDE_NONE (-1)

typedef void dde_vector_fn(double t, const double *u, const double *c, double *out);
typedef double dde_scalar_fn(double t, const double *u, const double *c);
typedef double dde_history_fn(double t, const double *c);

/* One function for all the states, lags or kernels of a model with arrays; `item` says which. */
typedef double dde_family_fn(int item, double t, const double *u, const double *c);

typedef enum {
    DDE_OP_NUMBER, /* number */
    DDE_OP_TIME,
    DDE_OP_SLOT,  /* u[a] */
    DDE_OP_PARAM, /* c[a], a < n_params */
    DDE_OP_NEG,   /* from here to FLOOR: functions of node a */
    DDE_OP_EXP,
    DDE_OP_LOG,
    DDE_OP_SQRT,
    DDE_OP_SIN,
    DDE_OP_COS,
    DDE_OP_TAN,
    DDE_OP_ATAN,
    DDE_OP_SINH,
    DDE_OP_COSH,
    DDE_OP_TANH,
    DDE_OP_ABS,
    DDE_OP_FLOOR,
    DDE_OP_ADD, /* from here to EQUAL: functions of nodes a and b */
    DDE_OP_SUB,
    DDE_OP_MUL,
    DDE_OP_DIV,
    DDE_OP_POW,
    DDE_OP_MIN,
    DDE_OP_MAX,
    DDE_OP_LESS, /* comparisons give 1 or 0 */
    DDE_OP_LESS_EQUAL,
    DDE_OP_EQUAL,
    DDE_OP_SELECT, /* node b where node a is not 0, else node c */
    DDE_OP_ASIN,   /* from here on: functions of node a */
    DDE_OP_ACOS,
    DDE_OP_ERF,
    DDE_OP_EXPM1,
    DDE_OP_LOG1P,
    DDE_OP_GAMMA,
    DDE_OP_SERIES /* see dde/series.h */
} dde_op;

typedef struct {
    dde_op op;
    int a, b, c; /* operands are earlier nodes */
    double number;
    const char *text; /* the term in the user's names, on nodes that can be undefined; or NULL */
} dde_node;

/* Expressions as data, for what compiled code cannot do: interval bounds, sign proofs, naming
 * the term that failed. A formula reads slots and parameters, never branches. */
typedef struct {
    int n_nodes;
    const dde_node *nodes;
    int n_outputs;
    const int *outputs; /* the node of each output */
} dde_formula;

typedef struct {
    const char *name;
    bool is_delay;                 /* may not be negative */
    double value;                  /* the default, where there is no definition */
    const dde_formula *definition; /* in other parameters, or NULL */
} dde_param;

typedef struct {
    const char *name;
    int line;                /* of its equation */
    bool per_capita;         /* the equation is x' = x*g */
    dde_history_fn *history; /* NULL if the spec gives none, and for hidden states */
    dde_history_fn *initial; /* NULL if the state starts from its history */
    int guess;               /* index into c, or DDE_NONE */
    int lower, upper;        /* the domain: indices into c; the values may be infinite */
    bool has_domain;         /* the spec states the domain */
} dde_state;

/* lags[0] is the present. A varying lag reads only the slots of earlier lags. */
typedef struct {
    const char *text; /* the argument, such as "t - 2*tau" */
    int line;
    int length;          /* a constant lag's index into c; DDE_NONE if it varies */
    dde_scalar_fn *time; /* a varying lag's argument: the time that it looks at */
    bool uses_state;
} dde_lag;

/* Slot i < n_states is state i at lag 0. The rest are sorted by lag, then by state, and may be of
 * hidden states too. */
typedef struct {
    int state;
    int lag;
} dde_slot;

typedef enum {
    DDE_SWITCH_POSITIVE,     /* branch = level > 0 */
    DDE_SWITCH_NON_NEGATIVE, /* branch = level >= 0 */
    DDE_SWITCH_FLOOR,        /* branch = floor(level) */
    DDE_SWITCH_PIECE         /* branch = the piece of a series; see dde/series.h */
} dde_switch_kind;

/* A place where a function changes branch: a comparison, step, sign, abs, min, max, floor or mod.
 * Generated code reads the branch from u, so with the branches held it is smooth. */
typedef struct {
    dde_switch_kind kind;
    bool jumps;        /* the value may jump; abs, min and max only have a kink */
    bool in_equations; /* false if only pulses read it */
    bool uses_state;   /* false if the level depends on time and parameters alone */
    const char *text;
    int line;
} dde_switch;

typedef struct {
    int count;
    const dde_switch *items;
    dde_vector_fn *levels; /* every level; one may read the branches of earlier switches */
} dde_switch_set;

/* erlang(input, order, rate) as hidden states: with z_0 the input, state first + j - 1 is z_j,
 * z_j' = rate*(z_(j-1) - z_j). An input reads only the hidden states of earlier kernels.
 * A kernel of order 0 has one algebraic state, equal to its input: see dde/memory.h. */
typedef struct {
    int first;
    int order;
    int rate; /* index into c */
    dde_scalar_fn *input;
    int n_slots; /* the slots that the input reads, directly or through a lag or a switch */
    const int *slots;
    const char *text;
    int line;
} dde_kernel;

typedef enum {
    DDE_PULSE_AT,
    DDE_PULSE_EVERY,
    DDE_PULSE_WHEN
} dde_pulse_kind;

typedef struct {
    dde_pulse_kind kind;
    int time;                 /* at: the time; every: the period. Index into c */
    dde_scalar_fn *condition; /* when: 1 or 0, from the branches */
    dde_vector_fn *apply;     /* writes the assigned states to out, all from the old values */
    int line;
} dde_pulse;

/* The entries of a derivative that are not identically zero, sorted by their indices. */
typedef struct {
    int count;
    const int *index;      /* for each entry: the equation, then one index for each order */
    dde_vector_fn *values; /* writes count values; NULL if count is 0 */
    bool omitted; /* too many to generate, so count is 0 although they are not all zero. Only
                     d_slot2, d_slot3 and d_slot_param can be omitted */
} dde_sparse;

/* A number as a paper prints it. */
typedef struct {
    int index; /* of the state or parameter that it is a value of; else DDE_NONE */
    double value;
    double unit; /* one unit of the last printed digit; 0 for an exact expression */
} dde_printed;

typedef struct {
    int param;
    const dde_formula *value; /* may follow other parameters */
} dde_setting;

typedef enum {
    DDE_CLAIM_EQUILIBRIUM,
    DDE_CLAIM_STABLE,
    DDE_CLAIM_UNSTABLE,
    DDE_CLAIM_HOPF,
    DDE_CLAIM_BOUNDED, /* from here on: of all positive solutions */
    DDE_CLAIM_PERMANENT,
    DDE_CLAIM_GLOBALLY_STABLE
} dde_claim_kind;

typedef struct {
    dde_claim_kind kind;
    int line;
    const char *text;
    int n_values; /* equilibrium: the states named; hopf: the one parameter */
    const dde_printed *values;
    const dde_printed *omega; /* or NULL */
    int l1_sign;              /* -1 supercritical, 1 subcritical, 0 not claimed */
    int n_settings;           /* the "with" clause */
    const dde_setting *settings;
} dde_claim;

typedef struct {
    int version; /* DDE_MODEL_VERSION */
    const char *name;
    const char *file;          /* the spec's name, without its folder */
    const char *digest;        /* differs between models that compute differently */
    const char *const *source; /* the spec's text in pieces, ending with NULL */
    const char *const *mathml; /* the equations in pieces, ending with NULL */

    int n_states;  /* the kernels' hidden states included */
    int n_visible; /* the user's states, which come first */
    int n_params, n_constants;
    int n_lags, n_slots, n_inputs;
    int n_kernels, n_pulses, n_claims;
    bool uses_time; /* an equation or the length of a lag depends on t */

    const dde_state *states;
    const dde_param *params;
    const dde_lag *lags;
    const dde_slot *slots;
    const dde_kernel *kernels;
    const dde_pulse *pulses;
    const dde_claim *claims;

    void (*prepare)(double *c); /* fills c past the parameters */
    dde_vector_fn *rhs;
    dde_vector_fn *growth; /* as rhs, but g for per-capita states; NULL if there are none */

    dde_switch_set switches;
    void (*settle)(double t, double *u, const double *c); /* sets the branches; NULL if none */
    dde_switch_set history_switches;                      /* levels in t alone; u is not read */

    /* Derivatives of rhs with the branches and the lags held, without factorials. */
    dde_sparse d_slot;       /* (equation, slot) */
    dde_sparse d_slot2;      /* (equation, slot <= slot) */
    dde_sparse d_slot3;      /* (equation, slot <= slot <= slot) */
    dde_sparse d_param;      /* (equation, parameter), the other parameters held */
    dde_sparse d_slot_param; /* (equation, slot, parameter) */
    dde_sparse d_time;       /* (equation) */

    dde_formula equations;   /* n_states outputs */
    dde_formula lag_lengths; /* n_lags outputs: t minus the argument */

    const struct dde_lane_code *lanes; /* the equations on vector lanes, or NULL */

    dde_formula histories; /* n_visible outputs, 0 where there is none; empty if none uses t */

    const struct dde_memory *memory; /* integrals and delayed derivatives, or NULL */

    const struct dde_terms *terms; /* the named terms, or NULL */

    /* Where one of these is given, the function of the same name in a state, a lag or a kernel only
     * tells that there is one. The four calls below take either form. */
    dde_family_fn *history_of, *initial_of, *time_of, *input_of;

    const struct dde_space *space; /* or NULL */
    const struct dde_jumps *jumps; /* starts, thresholds and pulses as formulas, or NULL */

    const struct dde_habitat *habitat;         /* more about the space: ends and axes, or NULL */
    const struct dde_noise *noise;             /* or NULL */
    const struct dde_constraints *constraints; /* states without a derivative, or NULL */

    const double
        *epoch; /* the date of t = 0 in days since 1970, if data files have dates; or NULL */
} dde_model;

static inline double dde_model_history(const dde_model *model, int state, double t,
                                       const double *c) {
    return model->history_of ? model->history_of(state, t, NULL, c)
                             : model->states[state].history(t, c);
}

static inline double dde_model_initial(const dde_model *model, int state, double t,
                                       const double *c) {
    return model->initial_of ? model->initial_of(state, t, NULL, c)
                             : model->states[state].initial(t, c);
}

static inline double dde_model_lag_time(const dde_model *model, int lag, double t, const double *u,
                                        const double *c) {
    return model->time_of ? model->time_of(lag, t, u, c) : model->lags[lag].time(t, u, c);
}

static inline double dde_model_input(const dde_model *model, int kernel, double t, const double *u,
                                     const double *c) {
    return model->input_of ? model->input_of(kernel, t, u, c)
                           : model->kernels[kernel].input(t, u, c);
}

/* The whole command-line program for a model. Returns the exit status. */
int dde_main(const dde_model *model, int argc, char **argv);

#endif
