/* Turns what a certificate needs into conditions, and chooses among certificates.
 *
 * A need is factored, and each factor of unknown sign becomes a condition, with the sign that it
 * has at a sample of the parameters at which all needs are met. So no theorem has conditions that
 * contradict each other. The samples are the spec's values, and others scattered round them. */
#include "codegen/theorems/search/search.h"

#include "codegen/exact/write.h"
#include "codegen/expr/simplify.h"

#include <math.h>

enum {
    N_SAMPLES = 64 * SAMPLE_WORDS,
    WORTH_OF_SPEC = 8, /* samples */
    MOST_CHOSEN = 3,
    MOST_TRIED = 8,
    LONGEST_CONDITION = 400, /* symbols */
    STEPS_TO_CHECK = 1500000
};

/* The samples lie within these many decades of the spec's values, in turn. */
static const double DECADES[] = {0.5, 1, 2, 4};

struct samples {
    const equations *eq;
    int n_known; /* variables of the ring */
    double *values[N_SAMPLES];
};

samples *samples_new(const equations *eq) {
    samples *points = JOB_NEW(eq->work, samples, 1);
    points->eq = eq;
    return points;
}

static double parameter_at(const equations *eq, int p, int sample) {
    const double own = eq->system->source->params[p].value;
    const uint64_t bits =
        map_hash((map_key){{map_hash((map_key){{(uint64_t)p + 1}}), (uint64_t)sample}});
    const double shift = ldexp((double)(uint32_t)bits, -31) - 1;
    const double centre = isnan(own) || own == 0 ? 1 : own;
    return sample == 0 ? centre : centre * pow(10, shift * DECADES[sample % 4]);
}

static double variable_at(const samples *points, int v, int sample) {
    const equations *eq = points->eq;
    const node *term = ring_term(eq->field, v), *numbers[3] = {NULL, NULL, NULL};
    const ratio *const *operands = ring_operands(eq->field, v);
    if (term->op == OP_PARAM) {
        return parameter_at(eq, term->index, sample);
    }
    for (int k = 0; k < 3 && operands[k]; k++) {
        numbers[k] =
            dag_number(eq->system->graph, ratio_value(operands[k], points->values[sample]));
    }
    term = numbers[0] ? dag_rebuild(eq->system->graph, term, numbers) : term;
    return node_is_fixed(term) ? term->value : NAN;
}

static double value_at(samples *points, const ratio *a, int sample) {
    const variables used = ratio_variables(a);
    while (used.count > 0 && points->n_known <= used.items[used.count - 1]) {
        double own[N_SAMPLES];
        for (int s = 0; s < N_SAMPLES; s++) {
            own[s] = variable_at(points, points->n_known, s);
        }
        for (int s = 0; s < N_SAMPLES; s++) {
            int count = points->n_known;
            *JOB_PUSH(points->eq->work, points->values[s], count) = own[s];
        }
        points->n_known++;
    }
    return ratio_value(a, points->values[sample]);
}

static bool has_sample(sample_set set, int s) {
    return set.words[s / 64] >> s % 64 & 1U;
}

sample_set samples_meeting(samples *points, ratios positive) {
    sample_set set = {{0}};
    for (int k = 0; k < positive.count; k++) {
        value_at(points, positive.items[k], 0);
    }
    for (int s = 0; s < N_SAMPLES; s++) {
        bool meets = true;
        for (int k = 0; meets && k < positive.count; k++) {
            meets = ratio_value(positive.items[k], points->values[s]) > 0;
        }
        set.words[s / 64] |= (uint64_t)meets << s % 64;
    }
    return set;
}

int samples_gained(sample_set own, sample_set covered) {
    int count = has_sample(own, 0) && !has_sample(covered, 0) ? WORTH_OF_SPEC : 0;
    for (int k = 0; k < SAMPLE_WORDS; k++) {
        count += __builtin_popcountll(own.words[k] & ~covered.words[k]);
    }
    return count;
}

ratios ratios_joined(ratios first, ratios second) {
    for (int k = 0; k < second.count; k++) {
        first = ratios_have(first, second.items[k]) ? first : ratios_with(first, second.items[k]);
    }
    return first;
}

static bool all_follow(ratios factors, ratios facts) {
    bool do_so = true;
    for (int k = 0; do_so && k < factors.count; k++) {
        do_so = sign_given(factors.items[k], facts) > 0;
    }
    return do_so;
}

static ratios without_implied(ratios factors) {
    ratios kept = factors;
    for (int k = 0; k < factors.count; k++) {
        ratios others = {0};
        for (int j = 0; j < kept.count; j++) {
            others =
                kept.items[j] == factors.items[k] ? others : ratios_with(others, kept.items[j]);
        }
        kept =
            sign_given(factors.items[k], others) > 0 && all_follow(factors, others) ? others : kept;
    }
    return kept;
}

ratios conditions_for(samples *points, ratios needs, sample_set covered) {
    const sample_set own = samples_meeting(points, needs);
    int sample = 0;
    while (sample + 1 < N_SAMPLES && (!has_sample(own, sample) || has_sample(covered, sample))) {
        sample++;
    }
    ratios factors = {0};
    for (int k = 0; k < needs.count; k++) {
        const factorisation parts = ratio_factors(needs.items[k]);
        for (int j = 0; j < parts.count; j++) {
            const ratio *base = parts.items[j].base;
            base = ratio_scale(base, value_at(points, base, sample) > 0 ? 1 : -1);
            if (sign_given(base, (ratios){0}) == 0 && !ratios_have(factors, base)) {
                factors = ratios_with(factors, base);
            }
        }
    }
    return without_implied(factors);
}

typedef struct {
    samples *points;
    const equations *eq;
    candidate tried;
    sample_set covered, own;
    bool is_proved;
} trial;

static void try_candidate(void *context) {
    trial *task = context;
    const ratios list = conditions_for(task->points, task->tried.needs, task->covered);
    for (int k = 0; k < list.count; k++) {
        if (ratio_size(list.items[k]) > LONGEST_CONDITION) {
            return;
        }
    }
    task->tried.claim.conditions = list;
    task->own = samples_meeting(task->points, list);
    task->is_proved = samples_gained(task->own, task->covered) > 0 &&
                      !check_theorem(task->eq, &task->tried.claim);
}

candidates choose_theorems(samples *points, const equations *eq, candidates list) {
    sample_set *sets = JOB_NEW(eq->work, sample_set, list.count), covered = {{0}};
    for (int k = 0; k < list.count; k++) {
        sets[k] = samples_meeting(points, list.items[k].needs);
    }
    candidates chosen = {0};
    for (int round = 0; round < MOST_TRIED && chosen.count < MOST_CHOSEN; round++) {
        int best = 0;
        for (int k = 1; k < list.count; k++) {
            best =
                samples_gained(sets[k], covered) > samples_gained(sets[best], covered) ? k : best;
        }
        if (list.count == 0 || samples_gained(sets[best], covered) == 0) {
            break;
        }
        trial task = {.points = points, .eq = eq, .tried = list.items[best], .covered = covered};
        if (!ring_attempt(eq->field, STEPS_TO_CHECK, try_candidate, &task) || !task.is_proved) {
            sets[best] = (sample_set){{0}};
            continue;
        }
        *JOB_PUSH(eq->work, chosen.items, chosen.count) = task.tried;
        for (int k = 0; k < SAMPLE_WORDS; k++) {
            covered.words[k] |= task.own.words[k];
        }
    }
    return chosen;
}
