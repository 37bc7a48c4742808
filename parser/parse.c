#include "parser/parse.h"

#include "dde/space.h"
#include "parser/arrays/unroll.h"
#include "parser/check/check.h"
#include "parser/data/data.h"
#include "parser/dde/reader.h"
#include "parser/text/encoding.h"
#include "parser/xpp/reader.h"

#include <string.h>
#include <strings.h>

/* NULL if the bytes are not text. */
static draft *start_draft(diagnostics *report, const char *file, const char *bytes, size_t size) {
    report->file = file;
    report->text = decode_text(report, bytes, size);
    if (report->text == NULL) {
        return NULL;
    }
    draft *work = ARENA_NEW(report->memory, draft, 1);
    *work = (draft){
        .report = report, .memory = report->memory, .model = {.file = file, .text = report->text}};
    return work;
}

static bool check_draft(draft *work) {
    if (!unroll_arrays(work)) {
        return false;
    }
    work->model.first_space_param = work->model.n_params - work->model.n_axes * DDE_SPACE_PARAMS;
    declare_draws(work);
    resolve_names(work);
    const definition_order order = order_definitions(work);
    evaluator values = evaluator_start(work);
    check_expressions(&values, order);
    check_statements(&values);
    check_conditions(&values);
    check_claims(&values);
    if (work->report->n_errors == 0) {
        warn_of_unused(work, order);
    }
    return work->report->n_errors == 0;
}

static bool read_and_check_ode(draft *work, ode_file *file) {
    *file = read_ode(work);
    if (!file->refused) {
        ode_rewrite(file);
    }
    if (file->refused) {
        return false;
    }
    ode_prepare(file);
    if (check_draft(work)) {
        ode_complete(file);
    }
    return work->report->n_errors == 0;
}

static bool names_ode_file(const char *file) {
    const char *ending = strrchr(file, '.');
    return ending != NULL && strcasecmp(ending, ".ode") == 0;
}

const spec *parse_spec(diagnostics *report, const char *file, const char *bytes, size_t size) {
    draft *work = start_draft(report, file, bytes, size);
    if (work == NULL) {
        return NULL;
    }
    if (names_ode_file(file)) {
        return read_and_check_ode(work, &(ode_file){0}) ? &work->model : NULL;
    }
    read_spec(work);
    read_series(work);
    return check_draft(work) ? &work->model : NULL;
}

const char *import_xppaut(diagnostics *report, const char *file, const char *bytes, size_t size) {
    draft *work = start_draft(report, file, bytes, size);
    ode_file read = {0};
    return work != NULL && read_and_check_ode(work, &read) ? ode_as_spec(&read) : NULL;
}
