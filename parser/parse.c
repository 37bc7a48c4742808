#include "parser/parse.h"

#include "parser/check.h"
#include "parser/encoding.h"
#include "parser/reader.h"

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

static const spec *check_draft(draft *work) {
    resolve_names(work);
    const definition_order order = order_definitions(work);
    evaluator values = evaluator_start(work);
    check_expressions(&values, order);
    check_statements(&values);
    check_claims(&values);
    if (work->report->n_errors > 0) {
        return NULL;
    }
    warn_of_unused(work, order);
    return &work->model;
}

const spec *parse_spec(diagnostics *report, const char *file, const char *bytes, size_t size) {
    draft *work = start_draft(report, file, bytes, size);
    if (work == NULL) {
        return NULL;
    }
    read_spec(work);
    return check_draft(work);
}

const char *import_xppaut(diagnostics *report, const char *file, const char *bytes, size_t size) {
    if (start_draft(report, file, bytes, size) != NULL) {
        diagnose_error(report, (span){0}, "XPPAUT files cannot be read yet");
    }
    return NULL;
}
