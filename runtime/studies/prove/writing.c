/* The lines of a proof, and the numbers in them. */
#include "studies/prove/prover.h"

/* Relative: far more than the gap between a decimal and its double. */
static const double ROOM = 1e-9;

/* Smaller numbers are not scaled to six digits, which could overflow. */
static const double SMALLEST = 1e-290;

enum {
    DIGITS = 6, /* as in the %.6g of the formats */
    MOST_NAMED = 8
};

void dde_write_line(dde_prover *p, dde_line_kind kind, unsigned lemmas, const char *format, ...) {
    va_list args;
    va_start(args, format);
    const dde_proof_line line = {
        kind, dde_pool_vprintf(p->pool, dde_mark_formulas(p->pool, format), args), lemmas};
    va_end(args);
    DDE_APPEND(p->pool, p->result.lines, p->result.n_lines, line);
}

const char *dde_words(const dde_prover *p, const char *format, ...) {
    va_list args;
    va_start(args, format);
    const char *text = dde_pool_vprintf(p->pool, dde_mark_formulas(p->pool, format), args);
    va_end(args);
    return text;
}

void dde_conclude(dde_prover *p, dde_property property, dde_truth truth, const char *reason) {
    dde_statement *statement = &p->result.statements[property];
    if (statement->truth == DDE_NOT_SHOWN && (truth != DDE_NOT_SHOWN || !statement->reason)) {
        *statement = (dde_statement){truth, reason};
    }
}

double dde_rounded(double value, int side) {
    if (value == 0 || !isfinite(value)) {
        return value == 0 ? 0 : value;
    }
    if (fabs(value) < SMALLEST) {
        return value * side > 0 ? side * SMALLEST : 0;
    }
    const double exponent = DIGITS - 1 - floor(log10(fabs(value))), scale = pow(10, fabs(exponent));
    const double moved = value + side * ROOM * fabs(value);
    const double scaled = exponent > 0 ? moved * scale : moved / scale;
    const double whole = side > 0 ? ceil(scaled) : side < 0 ? floor(scaled) : round(scaled);
    return exponent > 0 ? whole / scale : whole * scale;
}

dde_interval dde_rounded_outward(dde_interval a) {
    return dde_between(dde_rounded(a.lo, -1), dde_rounded(a.hi, 1));
}

const char *dde_rate_name(const dde_prover *p, int state, bool per_capita) {
    const char *name = dde_name(p, state);
    return dde_in(p->algebraic, state) ? "0"
           : per_capita                ? dde_words(p, "%s'/%s", name, name)
                                       : dde_words(p, "%s'", name);
}

const char *dde_name(const dde_prover *p, int slot) {
    return p->e->slot_names[slot];
}

const char *dde_name_states(const dde_prover *p, dde_set set) {
    const char *text = "";
    int count = 0;
    DDE_EACH(i, set) {
        if (count++ == MOST_NAMED && set >> i > 1) {
            return dde_words(p, "%s and %d more", text, __builtin_popcountll(set >> i));
        }
        const char *joint = !*text ? "" : set >> i == 1 ? " and " : ", ";
        text = dde_words(p, "%s%s$%s$", text, joint, dde_name(p, i));
    }
    return text;
}

const char *dde_vector_text(const dde_prover *p, dde_set set, const double *v) {
    const char *text = "";
    DDE_EACH(i, set) {
        text = dde_words(p, "%s%s%.6g", text, *text ? ", " : "", v[i]);
    }
    return dde_words(p, dde_has_several(set) ? "(%s)" : "%s", text);
}

const char *dde_ranges_text(const dde_prover *p, dde_set set, const dde_interval *ranges) {
    const char *text = "";
    DDE_EACH(i, set) {
        text =
            dde_words(p, "%s%s$%.6g < %s%s$", text, *text ? ", " : "", ranges[i].lo, dde_name(p, i),
                      isinf(ranges[i].hi) ? "" : dde_words(p, " < %.6g", ranges[i].hi));
    }
    return text;
}

const char *dde_truth_name(dde_truth truth) {
    return truth == DDE_PROVED ? "proved" : truth == DDE_DISPROVED ? "false" : "not shown";
}
