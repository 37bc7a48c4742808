#include "presentation/report/draft.h"

#include "presentation/plot/plot.h"

#include <math.h>
#include <string.h>

void dde_draft_open(dde_draft *draft, const char *title, const char *command) {
    draft->part = (dde_report_part){.title = title, .commands = {command}, .takes_at = true};
}

const void *dde_draft_show(dde_draft *draft, const dde_view *view, const void *result,
                           size_t size) {
    draft->part.result = dde_pool_copy(draft->pool, result, 1, size);
    draft->part.view = view;
    if (view->figure) {
        view->figure(&draft->figure, draft->system, result);
    }
    return draft->part.result;
}

static const char *latest_failure(const dde_draft *draft) {
    return dde_pool_printf(draft->pool, "%s", draft->log.message);
}

const char **dde_draft_take_notes(dde_draft *draft, int *count) {
    const char **notes = dde_copy_notes(&draft->log, draft->pool, count);
    dde_log_free(&draft->log);
    return notes;
}

void dde_draft_close(dde_draft *draft, dde_status status) {
    dde_report_part *part = &draft->part;
    if (status != DDE_OK) {
        part->failure = latest_failure(draft);
    }
    if (draft->figure.panels &&
        dde_plot_to_svg(&draft->figure, draft->pool, &draft->log, &part->svg) != DDE_OK) {
        part->figure_fault = latest_failure(draft);
    }
    dde_pool_free(&draft->figure.pool);
    draft->figure = (dde_figure){0};
    part->notes = dde_draft_take_notes(draft, &part->n_notes);
    DDE_APPEND(draft->pool, draft->report->parts, draft->report->n_parts, *part);
}

const char *dde_draft_word(dde_draft *draft, const char *name) {
    return strchr(name, '[') ? dde_pool_printf(draft->pool, "'%s'", name) : name;
}

const char *dde_draft_vary(dde_draft *draft, dde_range range) {
    return dde_pool_printf(draft->pool, "--vary %s=%s:%s",
                           dde_draft_word(draft, draft->system->model->params[range.param].name),
                           dde_show_exact(range.lo).text, dde_show_exact(range.hi).text);
}

double dde_draft_round(double value, double precision) {
    const double exponent = floor(log10(precision));
    return exponent < 0 ? round(value * pow(10, -exponent)) / pow(10, -exponent)
                        : round(value / pow(10, exponent)) * pow(10, exponent);
}
