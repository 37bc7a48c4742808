#include "presentation/api/study.h"

#include "base/core/prose.h"
#include "base/linalg/vector.h"
#include "model/kinds.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

dde_study *dde_study_open(const dde_model *model) {
    dde_study *study = calloc(1, sizeof *study);
    if (!study) {
        return NULL;
    }
    study->guess = DDE_NEW(&study->own, double, model->n_states);
    dde_study_begin(study);
    const dde_status status =
        dde_study_end(study, dde_system_init(&study->system, model, &study->own, NULL));
    if (!study->guess || status != DDE_OK) {
        dde_study_close(study);
        return NULL;
    }
    return study;
}

void dde_study_begin(dde_study *study) {
    dde_pool_free(&study->results);
    dde_log_free(&study->log);
    study->log.message[0] = '\0';
    dde_borrow_thread(&study->hosts);
}

dde_status dde_study_end(dde_study *study, dde_status status) {
    const dde_audience caller = {.language = DDE_IN_C};
    dde_log *log = &study->log;
    if (status == DDE_OK) {
        dde_note_lack_of_noise(study->system.model, log);
    }
    dde_log_message(log, "%s", dde_spell(&log->pool, caller, log->message));
    for (int i = 0; i < log->n_notes; i++) {
        log->notes[i] = dde_spell(&log->pool, caller, log->notes[i]);
    }
    dde_return_thread(&study->hosts);
    return status;
}

void dde_study_close(dde_study *study) {
    if (study) {
        dde_pool_free(&study->results);
        dde_log_free(&study->log);
        dde_pool_free(&study->own);
        free(study);
    }
}

const char *dde_study_message(const dde_study *study) {
    return study->log.message;
}

const char *dde_study_note(const dde_study *study, int index) {
    return index >= 0 && index < study->log.n_notes ? study->log.notes[index] : NULL;
}

dde_status dde_study_param(dde_study *study, const char *name, int *param) {
    *param = dde_model_param(study->system.model, name);
    return *param != DDE_NONE ? DDE_OK : dde_reject(&study->log, "there is no parameter %s", name);
}

static dde_status set(dde_study *study, const char *param, double value) {
    int index = DDE_NONE;
    DDE_TRY(dde_study_param(study, param, &index));
    dde_system trial;
    DDE_TRY(dde_system_copy(&trial, &study->system, &study->results, &study->log));
    dde_system_set(&trial, index, value);
    DDE_TRY(dde_system_check(&trial, &study->log));
    dde_system_set(&study->system, index, value);
    return DDE_OK;
}

dde_status dde_study_set(dde_study *study, const char *param, double value) {
    dde_study_begin(study);
    return dde_study_end(study, set(study, param, value));
}

double dde_study_get(const dde_study *study, const char *param) {
    const int index = dde_model_param(study->system.model, param);
    return index == DDE_NONE ? NAN : study->system.c[index];
}

void dde_study_guess(dde_study *study, const double *x) {
    const dde_model *model = study->system.model;
    study->has_guess = x != NULL;
    dde_fill(model->n_states, NAN, study->guess);
    if (x) {
        memcpy(study->guess, x, (size_t)model->n_visible * sizeof *x);
    }
}
