/* The equilibria, with who can invade them, and each invader's R0 with its split into F and V. */
#include "model/conserved/held.h"
#include "presentation/output/views/parts.h"

#include <math.h>
#include <string.h>

enum {
    MOST_COLUMNS = 8,
    MOST_ROWS = 64,
    MOST_NAMES = 6,
    MOST_INVADERS = 12,
    LARGEST_MATRIX = 3 /* rows of one that is written in a cell */
};

static int shown_rows(const dde_survey *survey) {
    return survey->count < MOST_ROWS ? survey->count : MOST_ROWS;
}

/* The visible states whose mark is `wanted`; "" if there are none. */
static const char *names_of(const dde_model *model, const bool *marks, bool wanted,
                            dde_pool *pool) {
    return dde_list_states((dde_list){pool, .most = MOST_NAMES}, model, marks, wanted);
}

static void print_table(dde_document *out, const dde_model *model, const dde_survey *survey) {
    const int columns = model->n_visible < MOST_COLUMNS ? model->n_visible : MOST_COLUMNS;
    dde_table *table = dde_add_table(out);
    DDE_COLUMNS(table, {"", .path = DDE_ROW_NUMBER, .prefix = "E"});
    dde_table_states(table, "state", columns);
    DDE_COLUMNS(table, DDE_KEY("kind"), {"stability", .path = "#stability"},
                {"unstable roots", .path = "unstable_roots"},
                {"rightmost root", .path = "rightmost"});
    dde_table_rows(table, "equilibria.*%d", MOST_ROWS);
    if (columns < model->n_visible || shown_rows(survey) < survey->count) {
        dde_say(out,
                "The table has %d of the %d states and %d of the %d equilibria; " DDE_JSON_AND_CSV
                " give all.",
                columns, model->n_visible, shown_rows(survey), survey->count);
    }
}

static bool share_remark(const dde_surveyed *a, const dde_surveyed *b) {
    return a->nature == b->nature &&
           strcmp(a->reason ? a->reason : "", b->reason ? b->reason : "") == 0;
}

/* " The same holds for E3, E4." or ""; NULL if an earlier equilibrium has the remark of item k. */
static const char *sharers_text(const dde_survey *survey, int k, dde_pool *pool) {
    dde_list list = {.pool = pool};
    for (int j = 0; j < shown_rows(survey); j++) {
        if (j != k && share_remark(&survey->items[j], &survey->items[k])) {
            if (j < k) {
                return NULL;
            }
            dde_list_add(&list, "E%d", j + 1);
        }
    }
    return list.count > 0 ? dde_pool_printf(pool, " The same holds for %s.", dde_list_text(&list))
                          : "";
}

static void print_remarks(dde_document *out, const dde_survey *survey) {
    static const char *const natures[] = {
        [DDE_POINT_SIMPLE] = "",
        [DDE_POINT_MULTIPLE] =
            " is degenerate: 0 is a characteristic root, as where equilibria coincide.",
        [DDE_POINT_CONTINUUM] = " is one point of a continuum of equilibria; the others with the "
                                "same states at 0 are not listed, and their stability may differ.",
        [DDE_POINT_LIMIT] = " is not strictly an equilibrium: the equations are undefined there, "
                            "but tend to 0 nearby."};
    dde_passage_type type = DDE_PASSAGE_PARAGRAPH;
    for (int k = 0; k < shown_rows(survey); k++) {
        const dde_surveyed *item = &survey->items[k];
        const bool is_plain = item->nature == DDE_POINT_SIMPLE && !item->reason;
        const char *sharers = is_plain ? NULL : sharers_text(survey, k, out->pool);
        if (!sharers) {
            continue;
        }

        const char *verdict = item->stability == DDE_UNSTABLE    ? " is unstable"
                              : item->nature == DDE_POINT_SIMPLE ? " is undecided"
                                                                 : " Its stability is undecided";
        dde_document_add(out, type, "E%d%s%s%s", k + 1, natures[item->nature],
                         item->reason ? dde_pool_printf(out->pool, "%s: %s.", verdict, item->reason)
                                      : "",
                         sharers);
        type = DDE_PASSAGE_REMARK;
    }
}

void dde_survey_brief(dde_document *out, const dde_system *system, const dde_survey *survey) {
    const char *noun = survey->count == 1 ? "equilibrium" : "equilibria";
    const char *where =
        dde_held_integrals(system->model)->count > 0 ? " on the level of what is conserved" : "";
    if (survey->is_proved && survey->count == 0) {
        dde_say(out, "Interval arithmetic proves that the domain holds no equilibrium%s.", where);
    } else if (survey->is_proved) {
        dde_say(out,
                "The domain holds %d %s%s. Interval arithmetic proves that there are no others.",
                survey->count, noun, where);
    } else {
        dde_say(out, "A search found %d %s in the domain%s. The list is not proved complete.",
                survey->count, noun, where);
    }
    if (survey->count > 0) {
        print_table(out, system->model, survey);
        print_remarks(out, survey);
    }
}

static const char *outcome(double rate) {
    if (rate > 0) {
        return "can invade";
    }
    return rate < 0 ? "dies out" : "undecided";
}

static const char *matrix_text(dde_pool *pool, int n, const double *entries) {
    if (n == 0 || n > LARGEST_MATRIX) {
        return n == 0 ? "-" : dde_pool_printf(pool, "%d by %d", n, n);
    }
    const char *text = "";
    for (int k = 0; k < n * n; k++) {
        const char *joint = k % n ? " " : "; ";
        text = dde_pool_printf(pool, "%s%s%.4g", text, k ? joint : "", entries[k / n + k % n * n]);
    }
    return n == 1 ? text : dde_pool_printf(pool, "[%s]", text);
}

static void add_invader(dde_table *table, const dde_model *model, const dde_invader *invader) {
    const dde_reproduction *found = &invader->reproduction;
    dde_table_cell(table, "%s", names_of(model, invader->members, true, table->pool));
    dde_table_number(table, invader->rate);
    dde_table_cell(table, "%s", outcome(invader->rate));
    dde_table_cell(table, "%s%s", dde_show_optional(found->number).text,
                   found->caveat ? " (?)" : "");
    DDE_TABLE_ROW(table, matrix_text(table->pool, found->size, found->gains),
                  matrix_text(table->pool, found->size, found->losses));
}

/* The first gain from another state in each row of F. NULL unless several rows have one. */
static const char *generations_of(const dde_model *model, const dde_reproduction *found,
                                  dde_pool *pool) {
    const int n = found->gains ? found->size : 0;
    dde_list list = {pool, .last_joint = " and "};
    for (int row = 0; row < n; row++) {
        int source = 0;
        while (source < n && (source == row || found->gains[row + source * n] == 0)) {
            source++;
        }
        if (source < n) {
            dde_list_add(&list, "%s from %s", model->states[found->states[row]].name,
                         model->states[found->states[source]].name);
        }
    }
    return list.count > 1 ? dde_list_text(&list) : NULL;
}

static void print_invasion(dde_document *out, const dde_model *model, const dde_survey *survey) {
    bool is_cut = false;
    for (int k = 0; k < shown_rows(survey); k++) {
        is_cut |= survey->items[k].n_invaders > MOST_INVADERS;
    }
    dde_table *table =
        dde_say_table(out, "Invasion of the boundary equilibria%s:", is_cut ? DDE_IN_PART : "");
    DDE_TABLE_ROW(table, "at", "absent", "growth rate", "when rare", "R0", "F", "V");
    const char *caveat = NULL, *generations = NULL;
    for (int k = 0; k < shown_rows(survey); k++) {
        const dde_surveyed *item = &survey->items[k];
        for (int g = 0; g < item->n_invaders && g < MOST_INVADERS; g++) {
            dde_table_cell(table, "E%d", k + 1);
            add_invader(table, model, &item->invaders[g]);
            const dde_reproduction *found = &item->invaders[g].reproduction;
            caveat = caveat ? caveat : found->caveat;
            generations = generations ? generations : generations_of(model, found, out->pool);
        }
    }
    if (table->n_rows == 1) {
        return;
    }
    dde_say(out,
            "R0 is the spectral radius of F V^-1. F has the new individuals, and V "
            "their losses and their moves between states. A species without losses has no R0.");
    if (generations) {
        dde_say(out,
                "F counts the gains of %s as new, each as a generation. If one is only shedding or "
                "maturing, the usual R0 is another number, on the same side of 1.",
                generations);
    }
    const dde_conserved *held = dde_held_integrals(model);
    if (held->count > 0 && memchr(held->is_in_logarithm, true, (size_t)model->n_visible)) {
        dde_say(out,
                "On this level an equilibrium can be the end of an outbreak, and its R0 counts "
                "only the susceptibles that are left. For R0 before the outbreak, give the "
                "uninfected state with " DDE_OPTION("at") ".");
    }
    if (caveat) {
        dde_say(out, "(?) %s", caveat);
    }
}

static void print_signs(dde_document *out, const dde_model *model, const dde_survey *survey) {
    const char *shown = names_of(model, survey->stays_non_negative, true, out->pool);
    const char *rest = names_of(model, survey->stays_non_negative, false, out->pool);
    if (!rest[0]) {
        dde_say(out, "Solutions that start non-negative stay so. That is proved from the signs of "
                     "the equations.");
    } else if (!shown[0]) {
        dde_say(out, "That solutions stay non-negative is not shown.");
    } else {
        dde_say(out,
                "From a non-negative history, the signs of the equations prove that %s cannot "
                "become negative. For %s that is not shown.",
                shown, rest);
    }
}

static void write_text(dde_document *out, const dde_system *system, const void *result) {
    dde_survey_brief(out, system, result);
    print_invasion(out, system->model, result);
    print_signs(out, system->model, result);
}

static json_t *matrix_json(int n, const double *entries) {
    json_t *rows = entries ? json_array() : json_null();
    for (int i = 0; entries && i < n; i++) {
        json_array_append_new(rows, dde_json_column(n, entries + i, n));
    }
    return rows;
}

static json_t *name_json(const dde_model *model, const void *state) {
    return dde_json_text(model->states[*(const int *)state].name);
}

static json_t *invader_json(const dde_model *model, const void *item) {
    const dde_invader *invader = item;
    const dde_reproduction *found = &invader->reproduction;
    return json_pack(
        "{so so so so so so so so so}", "states", dde_json_names(model, invader->members), "rate",
        dde_json_number(invader->rate), "R0", dde_json_number(found->number), "R0_reason",
        dde_json_text(found->reason), "R0_caveat", dde_json_text(found->caveat), "gains",
        dde_json_text(found->choice), "compartments",
        DDE_JSON_LIST(name_json, model, found->size, found->states), "F",
        matrix_json(found->size, found->gains), "V", matrix_json(found->size, found->losses));
}

static json_t *item_json(const dde_model *model, const void *surveyed) {
    static const char *const natures[] = {[DDE_POINT_SIMPLE] = "simple",
                                          [DDE_POINT_MULTIPLE] = "multiple",
                                          [DDE_POINT_CONTINUUM] = "continuum",
                                          [DDE_POINT_LIMIT] = "undefined"};
    static const char *const sites[] = {[DDE_SITE_TRIVIAL] = "trivial",
                                        [DDE_SITE_BOUNDARY] = "boundary",
                                        [DDE_SITE_INTERIOR] = "interior"};
    const dde_surveyed *item = surveyed;
    return json_pack("{so ss so so so ss so so ss}", "state", dde_json_state(model, item->x),
                     "kind", sites[item->site], "stable", dde_json_stability(item->stability),
                     "unstable_roots", dde_json_count(item->unstable_roots), "rightmost",
                     dde_json_complex(item->rightmost), "nature", natures[item->nature], "reason",
                     dde_json_text(item->reason), "invasion",
                     DDE_JSON_LIST(invader_json, model, item->n_invaders, item->invaders),
                     "#stability", dde_stability_name(item->stability));
}

static json_t *survey_json(const dde_system *system, const void *result) {
    const dde_survey *survey = result;

    return json_pack("{so, ss, so}", "equilibria",
                     DDE_JSON_LIST(item_json, system->model, survey->count, survey->items),
                     "completeness", survey->is_proved ? "proved" : "search", "non_negative",
                     dde_json_names(system->model, survey->stays_non_negative));
}

static void survey_csv(dde_table *table, const void *result) {
    (void)result;
    dde_table_states(table, "state", table->model->n_visible);
    DDE_COLUMNS(table, DDE_KEY("kind"), DDE_KEY("nature"), DDE_KEY("stable"),
                DDE_KEY("unstable_roots"), {"rightmost_re", .path = "rightmost.0"},
                {"rightmost_im", .path = "rightmost.1"});
    dde_table_rows(table, "equilibria.*");
}

const dde_view dde_survey_view = {.text = write_text, .tree = survey_json, .csv = survey_csv};
