/* The claims of a spec, each beside what was computed. */
#include "presentation/output/views/parts.h"

#include "studies/claims/check.h"

#include <math.h>

/* Keeps a whole number of digits from rounding down, when a logarithm gives it. */
static const double LOG_ROUNDING = 1e-9;

/* The claimed number with its printed digits, and the computed one with at least one more. */
static void add_numbers(dde_table *table, const dde_part *part) {
    const dde_printed *claimed = &part->claimed;
    const bool has_digits = claimed->unit > 0 && claimed->value != 0;
    const double printed = has_digits ? 1 + log10(fabs(claimed->value) / claimed->unit) : 10;
    const int digits = (int)fmin(printed + LOG_ROUNDING, 15);
    dde_table_cell(table, has_digits && claimed->unit < 1 ? "%#.*g" : "%.*g", digits,
                   claimed->value);
    dde_table_cell(table, "%.*g", (int)fmax(digits + has_digits, 7), part->computed);
}

static void add_row(dde_table *table, const dde_part *part) {
    dde_table_cell(table, "%s", part->name);
    if (part->claimed_word) {
        dde_table_cell(table, "%s", part->claimed_word);
        dde_table_cell(table, "%s", part->computed_word);
    } else {
        add_numbers(table, part);
    }
    DDE_TABLE_ROW(table, dde_ruling_name(part->ruling));
}

static void write_finding(dde_document *out, const dde_model *model, const dde_finding *finding) {
    dde_say(out, "Line %d, %s: %s", finding->claim->line, dde_ruling_name(finding->ruling),
            finding->claim->text);
    dde_table *table = dde_add_table(out);
    DDE_TABLE_ROW(table, "quantity", "claimed", "computed", "verdict");
    for (int k = 0; k < finding->n_parts; k++) {
        add_row(table, &finding->parts[k]);
    }
    if (finding->spectrum) {
        dde_say(out, "At %s the rightmost root is %s.",
                dde_show_state(out->pool, model, finding->equilibrium),
                dde_show_complex(finding->spectrum->roots[0].value).text);
    }
    for (int k = 0; k < finding->n_remarks; k++) {
        dde_document_add(out,
                         k > 0 || finding->spectrum ? DDE_PASSAGE_REMARK : DDE_PASSAGE_PARAGRAPH,
                         "%s", finding->remarks[k]);
    }
}

static void write_text(dde_document *out, const dde_system *system, const void *data) {
    const dde_check *check = data;
    if (check->count == 0) {
        dde_say(out, "The spec makes no claims. A claim is a line such as 'claim stable' or "
                     "'claim hopf tau = 1.57, supercritical'.");
        return;
    }
    for (int k = 0; k < check->count; k++) {
        write_finding(out, system->model, &check->findings[k]);
    }
    dde_list tally = {.pool = out->pool};
    for (int r = 0; r < DDE_N_RULINGS; r++) {
        if (check->tally[r] > 0) {
            dde_list_add(&tally, "%d %s", check->tally[r], dde_ruling_name((dde_ruling)r));
        }
    }
    dde_say(out, "%d claim%s: %s.", check->count, check->count == 1 ? "" : "s",
            dde_list_text(&tally));
}

static json_t *part_json(const dde_model *model, const void *item) {
    (void)model;
    const dde_part *part = item;
    const bool is_word = part->claimed_word != NULL;
    return json_pack(
        "{so so so ss}", "name", dde_json_text(part->name), "claimed",
        is_word ? json_string(part->claimed_word) : dde_json_number(part->claimed.value),
        "computed", is_word ? json_string(part->computed_word) : dde_json_number(part->computed),
        "verdict", dde_ruling_name(part->ruling));
}

static json_t *stability_json(const dde_finding *finding) {
    const dde_spectrum *spectrum = finding->spectrum;
    const bool is_decided = finding->ruling != DDE_RULING_UNDECIDED;
    return json_pack("{so si so}", "stable",
                     is_decided ? json_boolean(spectrum->unstable == 0) : json_null(),
                     "unstable_roots", spectrum->unstable, "rightmost",
                     dde_json_complex(spectrum->roots[0].value));
}

static json_t *computed_json(const dde_model *model, const dde_finding *finding) {
    const dde_crossing *crossing = finding->crossing;
    if (crossing) {
        return json_pack("{sf sf so ss}", "value", crossing->value, "omega", crossing->omega, "l1",
                         dde_json_number(crossing->l1), "criticality",
                         dde_criticality_name(crossing->criticality));
    }
    if (finding->claim->kind == DDE_CLAIM_EQUILIBRIUM) {
        return dde_json_state(model, finding->equilibrium);
    }
    return finding->spectrum ? stability_json(finding) : json_null();
}

static json_t *finding_json(const dde_model *model, const void *item) {
    const dde_finding *finding = item;

    return json_pack("{si so ss so so so so}", "line", finding->claim->line, "text",
                     dde_json_text(finding->claim->text), "verdict",
                     dde_ruling_name(finding->ruling), "computed", computed_json(model, finding),
                     "equilibrium", dde_json_state(model, finding->equilibrium), "parts",
                     DDE_JSON_LIST(part_json, model, finding->n_parts, finding->parts), "remarks",
                     dde_json_texts(finding->n_remarks, finding->remarks));
}

static json_t *to_json(const dde_system *system, const void *data) {
    const dde_check *check = data;
    return json_pack("{so}", "claims",
                     DDE_JSON_LIST(finding_json, system->model, check->count, check->findings));
}

const dde_view dde_check_view = {.text = write_text, .tree = to_json};
