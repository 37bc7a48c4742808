#include "model/kinds.h"

#include "base/formula/dependence.h"
#include "dde/noise.h"
#include "model/memory.h"
#include "model/space.h"

/* In the order of the bits of dde_kind. */
static const char *const PHRASES[] = {"with an integral",
                                      "with a neutral term",
                                      "with a lag that depends on a state",
                                      "that depends on t",
                                      "with a series of data",
                                      "that has pulses",
                                      "that has 'at' or 'when' pulses",
                                      "with space",
                                      "whose coefficients depend on the position",
                                      "with noise",
                                      "with boundary conditions",
                                      "with advection",
                                      "with cyclic ends",
                                      "on a rectangle",
                                      "with a state that has no derivative"};

static dde_kind kind_of_pulse(const dde_pulse *pulse) {
    return pulse->kind == DDE_PULSE_EVERY ? DDE_KIND_PERIODIC_PULSE : DDE_KIND_OTHER_PULSE;
}

static dde_kinds kinds_of_habitat(const dde_system *system) {
    const struct dde_habitat *habitat = system->model->habitat;
    dde_kinds kinds = DDE_KIND_SPACE | (dde_has_landscape(system) ? DDE_KIND_UNEVEN_HABITAT : 0);
    if (habitat) {
        kinds |= habitat->n_conditions > 0 ? DDE_KIND_BOUNDARY : 0;
        kinds |= habitat->has_flow ? DDE_KIND_FLOW : 0;
        kinds |= habitat->is_cyclic[0] || habitat->is_cyclic[1] ? DDE_KIND_CYCLIC : 0;
        kinds |= habitat->n_axes > 1 ? DDE_KIND_RECTANGLE : 0;
    }
    return kinds;
}

dde_kinds dde_kinds_of(const dde_system *system) {
    const dde_model *model = system->model;
    dde_kinds kinds = dde_delays_derivatives(model) ? DDE_KIND_NEUTRAL : 0;
    kinds |= dde_has_constraints(model) ? DDE_KIND_CONSTRAINT : 0;
    for (int k = 1; k < model->n_lags; k++) {
        kinds |= dde_spread_of(model, k) ? DDE_KIND_INTEGRAL : 0;
        kinds |= model->lags[k].uses_state ? DDE_KIND_STATE_LAG : 0;
    }
    for (int k = 0; k < model->n_pulses; k++) {
        kinds |= kind_of_pulse(&model->pulses[k]);
    }
    if (model->uses_time) {
        const bool has_data = dde_formula_has(&model->equations, DDE_OP_SERIES) ||
                              dde_formula_has(&model->lag_lengths, DDE_OP_SERIES);
        kinds |= DDE_KIND_FORCING | (has_data ? DDE_KIND_DATA : 0);
    }
    if (model->space) {
        kinds |= kinds_of_habitat(system);
    }
    return kinds | (model->noise ? DDE_KIND_NOISE : 0);
}

static dde_kinds first_of(dde_kinds kinds) {
    return kinds & -kinds;
}

const char *dde_kind_phrase(dde_kinds kinds) {
    return PHRASES[__builtin_ctz(kinds)];
}

dde_status dde_check_kinds(const dde_system *system, dde_kinds taken, const char *who,
                           dde_log *log) {
    const dde_model *model = system->model;
    const dde_kinds refused = first_of(dde_kinds_of(system) & ~taken);
    for (int k = 0; k < model->n_pulses; k++) {
        if (kind_of_pulse(&model->pulses[k]) == refused) {
            return dde_fail(log, "%s cannot take a model %s (line %d)", who,
                            dde_kind_phrase(refused), model->pulses[k].line);
        }
    }
    if (refused == DDE_KIND_UNEVEN_HABITAT) {
        return dde_fail(log, "%s cannot take a model %s %s", who, dde_kind_phrase(refused),
                        dde_axes_of(model) > 1 ? "in the rectangle" : dde_position_name(model));
    }
    return refused ? dde_fail(log, "%s cannot take a model %s", who, dde_kind_phrase(refused))
                   : DDE_OK;
}

void dde_note_lack_of_noise(const dde_model *model, dde_log *log) {
    if (!model->noise) {
        return;
    }
    bool has_stratonovich = false;
    for (int k = 0; k < model->noise->count; k++) {
        has_stratonovich |= model->noise->is_stratonovich[k];
    }
    dde_note(log,
             "This is the model without noise: the equations as written, with every noise set to "
             "0.%s Noise can change what is stable and who survives.",
             has_stratonovich ? " The drift is Stratonovich's, with no correction to Ito's." : "");
}
