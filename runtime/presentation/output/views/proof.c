#include "presentation/output/views/parts.h"

#include "common/cyrillic.h"
#include "model/memory.h"
#include "presentation/output/latex.h"
#include "studies/prove/prove.h"

#include <string.h>

static const char *const KEYS[] = {"bounded", "permanent", "globally_stable", "for_all_delays"};
static const char *const NAMES[] = {"bounded", "permanent", "globally stable", "for all delays"};

static const char *const MEANINGS[] = {
    "Every positive solution exists for all time and is bounded.",
    "All positive solutions end above one positive level in every state.",
    "One equilibrium is stable and attracts every positive solution.",
    "That holds whatever the lengths of the delays."};

static const char *sentence_of(const dde_theorems *found, int k, dde_pool *pool) {
    const dde_statement *statement = &found->statements[k];
    return statement->truth == DDE_PROVED ? MEANINGS[k]
           : statement->truth == DDE_DISPROVED
               ? dde_pool_printf(pool, "False, since %s.", statement->reason)
               : dde_pool_printf(pool, "Not shown: %s.", statement->reason);
}

static const char *bound_text(const dde_theorems *found, int state, int side, dde_pool *pool) {
    const double bound = side > 0 ? found->bounds[state].hi : found->bounds[state].lo;
    const bool is_unnamed =
        side < 0 && bound == 0 && found->statements[DDE_PERMANENT].truth == DDE_PROVED;
    return isinf(bound) ? "-" : is_unnamed ? "above 0" : dde_pool_printf(pool, "%.6g", bound);
}

static bool has_bounds(const dde_model *model, const dde_theorems *found) {
    bool has = false;
    for (int i = 0; i < model->n_visible; i++) {
        has |= isfinite(found->bounds[i].hi) || found->bounds[i].lo > 0;
    }
    return has;
}

static void write_bounds(dde_document *out, const dde_model *model, const dde_theorems *found) {
    dde_table *table =
        dde_say_table(out, "In the long run, every positive solution lies within these bounds:");
    DDE_TABLE_ROW(table, "state", "lower", "upper", found->attractor ? "limit" : NULL);
    for (int i = 0; i < model->n_visible; i++) {
        DDE_TABLE_ROW(table, model->states[i].name, bound_text(found, i, -1, out->pool),
                      bound_text(found, i, 1, out->pool),
                      found->attractor ? dde_show(found->attractor[i]).text : NULL);
    }
}

static void write_results(dde_document *out, const dde_system *system, const void *data) {
    const dde_theorems *found = data;
    dde_table *table = dde_add_table(out);
    DDE_TABLE_ROW(table, "property", "verdict");
    for (int k = 0; k < DDE_N_PROPERTIES; k++) {
        DDE_TABLE_ROW(table, NAMES[k], dde_truth_name(found->statements[k].truth));
    }

    for (int k = 0; k < DDE_N_PROPERTIES; k++) {
        const dde_statement *it = &found->statements[k];
        const bool repeats =
            k > 0 && it->reason && it[-1].reason && strcmp(it->reason, it[-1].reason) == 0;
        if (it->reason && !repeats && (k != DDE_FOR_ALL_DELAYS || it[-1].truth != it->truth)) {
            dde_say(out, "%s %s: %s.", it->truth == DDE_DISPROVED ? "Not" : "Not shown to be",
                    k == DDE_FOR_ALL_DELAYS ? "globally stable for all delays" : NAMES[k],
                    it->reason);
        }
    }
    if (has_bounds(system->model, found)) {
        write_bounds(out, system->model, found);
    }
}

/* Sentences that follow each other run on into one paragraph. */
static void write_text(dde_document *out, const dde_system *system, const void *data) {
    const dde_theorems *found = data;
    write_results(out, system, data);
    for (int k = 0, step = 0; k < found->n_lines; k++) {
        const dde_line_kind kind = found->lines[k].kind;
        const char *text = found->lines[k].text;
        while (kind == DDE_LINE_PROSE && k + 1 < found->n_lines &&
               found->lines[k + 1].kind == kind) {
            text = dde_pool_printf(out->pool, "%s %s", text, found->lines[++k].text);
        }

        if (kind == DDE_LINE_FORMULA) {
            dde_say_verbatim(out, "  %s", text);
        } else if (kind == DDE_LINE_STEP) {
            dde_say(out, "Step %d. %s", ++step, text);
        } else {
            dde_say(out, "%s%s", kind == DDE_LINE_LEMMA ? "Lemma: " : "", text);
        }
    }
}

static void write_latex_line(FILE *out, dde_proof_line line, bool opens_lemmas) {
    static const char *const MARKS[][2] = {[DDE_LINE_STEP] = {"\n\\subsection{", "}\n"},
                                           [DDE_LINE_LEMMA] = {"\n\\paragraph{", ".}\n"},
                                           [DDE_LINE_PROSE] = {"", "\n"},
                                           [DDE_LINE_FORMULA] = {"\\shown{", "}\n"}};
    fputs(opens_lemmas ? "\n\\section*{Lemmas}\n" : "", out);
    fputs(MARKS[line.kind][0], out);
    dde_latex_text(out, line.text);
    fputs(MARKS[line.kind][1], out);
}

static void write_latex_results(FILE *out, const dde_system *system, const dde_theorems *found,
                                dde_pool *pool) {
    const dde_model *model = system->model;
    for (int j = 0; j < dde_named_params(model); j++) {
        dde_latex_text(out, dde_pool_printf(pool, "%s" DDE_FORMULA("%s = %.15g") "%s",
                                            j ? "" : "Let ", model->params[j].name, system->c[j],
                                            j + 1 < dde_named_params(model) ? ", " : "."));
        fputc('\n', out);
    }
    fputs("\\begin{description}\n", out);
    for (int k = 0; k < DDE_N_PROPERTIES; k++) {
        fprintf(out, "\\item[%c%s.] ", NAMES[k][0] - 'a' + 'A', NAMES[k] + 1);
        dde_latex_text(out, sentence_of(found, k, pool));
        fputc('\n', out);
    }
    fputs("\\end{description}\n", out);
    fputs(has_bounds(model, found) ? "In the long run,\n" : "", out);
    for (int i = 0; has_bounds(model, found) && i < model->n_visible; i++) {
        const char *text =
            dde_pool_printf(pool, DDE_FORMULA("%.6g <= %s <= %.6g"), found->bounds[i].lo,
                            model->states[i].name, found->bounds[i].hi);
        write_latex_line(out, (dde_proof_line){.kind = DDE_LINE_FORMULA, .text = text}, false);
    }
}

static void write_latex(FILE *out, const dde_system *system, const void *data) {
    const dde_theorems *found = data;
    dde_pool pool = {0};
    fputs("\\documentclass[a4paper]{article}\n\\usepackage{amsmath}\n\\usepackage[margin=20mm]{"
          "geometry}\n"
          "\\setlength{\\parindent}{0pt}\n\\setlength{\\parskip}{0.3em}\n\\raggedright\n"
          "\\renewcommand{\\thesubsection}{\\arabic{subsection}}\n" DDE_CYRILLIC_PREAMBLE
          "\\newcommand{\\shown}[1]{\\par{\\leftskip=2em\\hangindent=2em\\noindent #1\\par}}\n"
          "\\begin{document}\n{\\LARGE Theorems for \\texttt{",
          out);
    dde_latex_text(out, system->model->file);
    fputs("}}\n\n\\section*{Results}\n", out);
    write_latex_results(out, system, found, &pool);
    fputs(found->n_lines > 0 ? "\n\\section*{Proof}\n" : "", out);
    for (int k = 0, lemmas = 0; k < found->n_lines; k++) {
        write_latex_line(out, found->lines[k],
                         found->lines[k].kind == DDE_LINE_LEMMA && lemmas++ == 0);
    }
    fputs("\\end{document}\n", out);
    dde_pool_free(&pool);
}

static json_t *sections_json(const dde_theorems *found, dde_line_kind kind) {
    json_t *sections = json_array(), *lines = NULL;
    for (const dde_proof_line *line = found->lines; line < found->lines + found->n_lines; line++) {

        if (line->kind == DDE_LINE_STEP || line->kind == DDE_LINE_LEMMA) {
            json_t *section = line->kind == kind ? json_pack("{so s[]}", "title",
                                                             dde_json_text(line->text), "lines")
                                                 : NULL;
            lines = json_array_append_new(sections, section) == 0
                        ? json_object_get(section, "lines")
                        : NULL;
        } else if (lines) {
            const char *key = line->kind == DDE_LINE_FORMULA ? "formula" : "text";
            json_array_append_new(lines, json_pack("{so}", key, dde_json_text(line->text)));
        }
    }
    return sections;
}

static json_t *to_json(const dde_system *system, const void *data) {
    const dde_theorems *found = data;
    json_t *result = json_object(), *reasons = json_object(), *bounds = json_object();
    for (int k = 0; k < DDE_N_PROPERTIES; k++) {
        const dde_statement *it = &found->statements[k];
        json_object_set_new(result, KEYS[k],
                            it->truth == DDE_NOT_SHOWN ? json_null()
                                                       : json_boolean(it->truth == DDE_PROVED));
        json_object_set_new(reasons, KEYS[k], dde_json_text(it->reason));
    }
    for (int i = 0; i < system->model->n_visible; i++) {
        json_object_set_new(bounds, system->model->states[i].name,
                            json_pack("{so so}", "lower", dde_json_number(found->bounds[i].lo),
                                      "upper", dde_json_number(found->bounds[i].hi)));
    }
    json_object_set_new(result, "attractor", dde_json_state(system->model, found->attractor));
    json_object_set_new(result, "bounds", bounds);
    json_object_set_new(result, "reasons", reasons);
    json_object_set_new(result, "steps", sections_json(found, DDE_LINE_STEP));
    json_object_set_new(result, "lemmas", sections_json(found, DDE_LINE_LEMMA));
    return result;
}

const dde_view dde_theorems_view = {.text = write_results, .tree = to_json};
const dde_view dde_proof_view = {.text = write_text, .tree = to_json};
const dde_view dde_proof_latex_view = {.tree = to_json, .file = write_latex};
