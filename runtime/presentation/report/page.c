#include "presentation/report/page.h"

#include "common/quoting.h"
#include "model/memory.h"
#include "presentation/report/html.h"

#include <string.h>

enum {
    MOST_PARAMETERS_OPEN = 40,
    MOST_EQUATIONS_OPEN = 12
};

static const char STYLE[] =
    "body{font:17px/1.5 Georgia,'DejaVu Serif',serif;color:#1a1a1a;background:#fff;"
    "max-width:56rem;margin:2rem auto;padding:0 1rem}\n"
    "h1,h2,nav,table,summary,footer{font-family:system-ui,'DejaVu Sans',sans-serif}\n"
    "h1{font-size:1.7rem;overflow-wrap:anywhere}\n"
    "h2{font-size:1.25rem;margin:2.4rem 0 .6rem;border-bottom:1px solid #ccc}\n"
    "#verdict{background:#eef5fa;border-left:5px solid #0072b2;padding:.2rem 1.2rem}\n"
    "#verdict h2{margin-top:.8rem;border:0}#verdict td{white-space:normal;vertical-align:top}\n"
    "nav{font-size:.85rem;margin-top:1rem}nav a{margin-right:1rem;display:inline-block}\n"
    "a,summary{color:#005a8e}summary{cursor:pointer;font-size:.9rem;margin:.5rem 0}\n"
    ".wide,pre{overflow-x:auto}\n"
    "table{border-collapse:collapse;font-size:.85rem;margin:.4rem 0;"
    "font-variant-numeric:tabular-nums}\n"
    "th,td{text-align:left;padding:.15rem 1.2rem .15rem 0;white-space:nowrap}\n"
    "th{border-bottom:1px solid #888}\n"
    "pre{font-size:.8rem;background:#f5f5f5;padding:.6rem}\n"
    "pre.command{margin:.3rem 0;padding:.3rem .6rem;white-space:pre-wrap}\n"
    "pre.command::before{content:'$ ';color:#666}\n"
    "math{margin:.7rem 0;font-size:1.1rem}\n"
    ".values span{display:inline-block;margin-right:1.4rem}\n"
    ".failure,.note{border-left:4px solid #e69f00;background:#fdf6e7;padding:.4rem .8rem}\n"
    ".failure{border-color:#d55e00;background:#fcefe6}\n"
    "figure{margin:1rem 0;break-inside:avoid}svg{width:100%;height:auto;max-height:27rem}\n"
    "footer{font-size:.8rem;color:#555;margin:2.5rem 0}\n";

typedef struct {
    FILE *out;
    const dde_system *system;
    const dde_report *report;
    dde_pool pool;
} page;

const char *dde_quoted(dde_pool *pool, const char *text) {
    char *word = DDE_NEW(pool, char, dde_shell_word_size(text));
    return word ? dde_shell_word(text, word) : "";
}

/* One of a part's commands as the user would type it. The user's settings come first, so that the
 * part's own take their place. */
static const char *command_of(const dde_model *model, const dde_report *report,
                              const dde_report_part *part, int index, dde_pool *pool) {
    const char *words = part->commands[index];

    const int verb = (int)strcspn(words, " ");
    return dde_pool_printf(
        pool, "%s %.*s%s%s%s", dde_quoted(pool, dde_pool_printf(pool, "./%s", model->name)), verb,
        words, report->settings, part->takes_at ? report->start : "", words + verb);
}

static void write_view(page *p, const dde_view *view, const void *result) {
    json_t *tree = view->tree ? view->tree(p->system, result) : NULL;
    dde_document document = {.pool = &p->pool, .model = p->system->model, .tree = tree};
    view->text(&document, p->system, result);
    dde_html_document(p->out, &document);
    json_decref(tree);
}

static void write_failure(page *p, const char *what, const char *reason) {
    if (reason) {
        dde_html_prose(p->out, "p class=\"failure\"",
                       dde_pool_printf(&p->pool, "%s: %s", what, reason), &p->pool);
    }
}

static void write_notes(page *p, int count, const char *const *notes) {
    for (int k = 0; k < count; k++) {
        dde_html_prose(p->out, "p class=\"note\"", notes[k], &p->pool);
    }
}

static void write_head(page *p) {
    const char *name = p->system->model->name;
    fputs("<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
          "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
          "<meta name=\"generator\" content=\"ddegen " DDE_VERSION "\">\n"
          "<link rel=\"icon\" href=\"data:,\">\n",
          p->out);
    dde_html_element(p->out, "title", name);
    fprintf(p->out, "<style>\n%s</style>\n</head>\n<body>\n", STYLE);
    dde_html_element(p->out, "h1", name);
}

static void write_verdict(page *p) {
    const dde_report *report = p->report;
    fputs("<section id=\"verdict\">\n<h2>Verdict</h2>\n", p->out);
    write_view(p, &(dde_view){.text = dde_report_verdict}, report);
    write_notes(p, report->n_notes, report->notes);
    for (int k = 0; k < report->n_parts; k++) {
        const dde_report_part *part = &report->parts[k];
        if (part->failure != report->summary.refusal) { /* which the verdict has given */
            write_failure(p, part->title, part->failure);
        }
    }
    fputs("</section>\n", p->out);
}

static void write_contents(page *p) {
    fputs("<nav>\n<a href=\"#model\">The model</a>\n", p->out);
    for (int k = 0; k < p->report->n_parts; k++) {
        dde_html_element(p->out, dde_pool_printf(&p->pool, "a href=\"#part%d\"", k + 1),
                         p->report->parts[k].title);
    }
    fputs("</nav>\n", p->out);
}

static void open_fold(page *p, const char *label, bool is_open) {
    fprintf(p->out, "<details%s><summary>%s</summary>\n", is_open ? " open" : "", label);
}

static void write_parameters(page *p) {
    const dde_model *model = p->system->model;
    open_fold(p, "Parameter values", dde_named_params(model) <= MOST_PARAMETERS_OPEN);
    fputs("<p class=\"values\">\n", p->out);
    for (int j = 0; j < dde_named_params(model); j++) {
        dde_html_element(
            p->out, "span",
            dde_pool_printf(&p->pool, "%s = %.10g", model->params[j].name, p->system->c[j]));
    }
    fputs("</p></details>\n", p->out);
}

static void write_model(page *p) {
    const dde_model *model = p->system->model;
    fputs("<section id=\"model\">\n<h2>The model</h2>\n", p->out);
    open_fold(p, "Equations", model->n_visible <= MOST_EQUATIONS_OPEN);
    fputs("<div class=\"wide\">\n", p->out);
    for (const char *const *piece = model->mathml; piece && *piece; piece++) {
        fputs(*piece, p->out);
    }
    fputs("</div></details>\n", p->out);
    if (dde_named_params(model) > 0) {
        write_parameters(p);
    }
    open_fold(p, "The spec", false);
    fputs("<pre id=\"spec\">\n", p->out);
    for (const char *const *piece = model->source; piece && *piece; piece++) {
        dde_html_text(p->out, *piece);
    }
    fputs("</pre></details>\n<p>Each part below ends with the commands that reproduce it, "
          "after:</p>\n",
          p->out);
    const char *file =
        dde_pool_printf(&p->pool, "%s%s", *model->file == '-' ? "./" : "", model->file);
    dde_html_element(p->out, "pre class=\"command\"",
                     dde_pool_printf(&p->pool, "ddegen %s && make", dde_quoted(&p->pool, file)));
    fputs("</section>\n", p->out);
}

static void write_part(page *p, const dde_report_part *part, int number) {
    fprintf(p->out, "<section id=\"part%d\">\n", number);
    dde_html_element(p->out, "h2", part->title);
    if (part->preface) {
        dde_html_element(p->out, "p", part->preface);
    }
    write_failure(p, part->view || part->svg ? "Incomplete" : "Not computed", part->failure);
    write_failure(p, "The figure is missing", part->figure_fault);
    if (part->svg) {
        dde_html_figure(p->out, part->svg, number, part->title);
    }
    if (part->view) {
        write_view(p, part->view, part->result);
    }
    write_notes(p, part->n_notes, part->notes);
    for (int k = 0; k < 2 && part->commands[k]; k++) {
        dde_html_element(p->out, "pre class=\"command\"",
                         command_of(p->system->model, p->report, part, k, &p->pool));
    }
    fputs("</section>\n", p->out);
}

static void write_page(FILE *out, const dde_system *system, const void *result) {
    page p = {.out = out, .system = system, .report = result};
    write_head(&p);
    write_verdict(&p);
    write_contents(&p);
    write_model(&p);
    for (int k = 0; k < p.report->n_parts; k++) {
        write_part(&p, &p.report->parts[k], k + 1);
    }
    if (p.pool.failed) {
        fputs("<p class=\"failure\">Memory ran out, so this page is incomplete.</p>\n", out);
    }
    fputs("<footer>Made by ddegen " DDE_VERSION ".</footer>\n</body>\n</html>\n", out);
    dde_pool_free(&p.pool);
}

static json_t *part_json(const dde_system *system, const dde_report *report,
                         const dde_report_part *part) {
    dde_pool pool = {0};
    json_t *commands = json_array();

    for (int k = 0; k < 2 && part->commands[k]; k++) {
        json_array_append_new(commands,
                              dde_json_text(command_of(system->model, report, part, k, &pool)));
    }

    dde_pool_free(&pool);
    return json_pack("{so so so so so}", "title", dde_json_text(part->title), "commands", commands,
                     "failure", dde_json_text(part->failure), "result",
                     part->view ? part->view->tree(system, part->result) : json_null(), "notes",
                     dde_json_texts(part->n_notes, part->notes));
}

static json_t *report_json(const dde_system *system, const void *result) {
    const dde_report *report = result;
    json_t *parts = json_array();
    for (int k = 0; k < report->n_parts; k++) {
        json_array_append_new(parts, part_json(system, report, &report->parts[k]));
    }
    return json_pack("{so}", "parts", parts);
}

const dde_view dde_report_view = {.tree = report_json, .file = write_page};
