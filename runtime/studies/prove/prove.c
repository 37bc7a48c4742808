/* The order of the stages. A first attempt may use the lengths of the lags. If it finds a globally
 * stable equilibrium, a second one tries to do without them. Failing that, other delays are
 * searched for a witness. */
#include "studies/prove/prover.h"

#include "model/conserved/held.h"
#include "model/weight.h"
#include "studies/prove/weights.h"

static dde_truth truth_of(const dde_prover *p, dde_property property) {
    return p->result.statements[property].truth;
}

static dde_set unbounded(const dde_prover *p, dde_set states) {
    dde_set open = 0;
    DDE_EACH(i, states) {
        open |= isinf(dde_magnitude(p->known.ranges[i])) ? dde_only(i) : 0;
    }
    return open;
}

/* The plainest argument first, and of its candidates the one with the fewest sources. */
static bool bound_one_more(dde_prover *p) {
    const dde_set open = unbounded(p, p->core);
    DDE_EACH(i, open) {
        if (dde_bound_by_comparison(p, &p->known, i)) {
            return true;
        }
    }
    for (int size = 1; size <= p->model->n_states && !dde_is_spent(p); size++) {
        DDE_EACH(i, open) {
            const dde_set sources = dde_sources_of(p, i, open);
            if (__builtin_popcountll(sources) == size &&
                (dde_bound_by_total(p, i) || dde_bound_by_crowding(p, &p->known, sources) ||
                 dde_bound_by_starvation(p, i))) {
                return true;
            }
        }
    }
    return false;
}

static bool bound_all_above(dde_prover *p) {
    bool has_new_bound = false;
    while (bound_one_more(p)) {
        has_new_bound = true;
    }
    return has_new_bound;
}

static void refute_boundedness(dde_prover *p) {
    for (int k = 0; k < p->n_species; k++) {
        const int start = p->result.n_lines;
        dde_step(p, "Unbounded growth");
        if (dde_show_growth(p, &p->known, p->species[k])) {
            const char *reason = dde_words(p, "every positive solution grows without bound in %s",
                                           dde_name_states(p, p->species[k]));
            dde_cite(p, DDE_BY_GROWTH, "By the growth lemma, %s.", reason);
            for (int m = 0; m < DDE_N_PROPERTIES; m++) {
                dde_conclude(p, (dde_property)m, DDE_DISPROVED, reason);
            }
            return;
        }
        p->result.n_lines = start;
    }
}

/* Gives whether the solutions converge. Lower bounds can open the way to further upper ones. */
static bool find_bounds(dde_prover *p) {
    const int start = p->result.n_lines;
    dde_step(p, "Bounds in the long run");
    dde_argue(p,
              "Each bound holds for every solution from some time on, and is used from then on.");
    const bool is_refuted = truth_of(p, DDE_GLOBALLY_STABLE) == DDE_DISPROVED;
    bool converges = false;
    bound_all_above(p);
    do {
        converges =
            dde_iterate_bounds(p, &p->known, is_refuted ? NULL : dde_show_contraction, p->core);
    } while (!converges && bound_all_above(p));
    p->result.n_lines = p->result.n_lines == start + 2 ? start : p->result.n_lines;
    return converges;
}

static void name_attractor(dde_prover *p) {
    dde_conclude(p, DDE_GLOBALLY_STABLE, DDE_PROVED, NULL);
    if (p->known.dies == p->all) {
        p->result.attractor = DDE_NEW(p->pool, double, p->model->n_states);
        return;
    }
    dde_interval rest[DDE_MOST_PROVED];
    p->result.attractor = dde_rest_within(p, &p->known, rest);
    if (p->result.attractor) {
        dde_argue(p, "Krawczyk's test finds it at %s.", dde_point_text(p, p->result.attractor));
        DDE_EACH(i, p->core & ~p->known.dies) {
            p->known.ranges[i] = dde_rounded_outward(rest[i]);
            p->known.persists |= dde_only(i);
        }
    }
}

static void seek_convergence(dde_prover *p) {
    bool converges = find_bounds(p);
    if (unbounded(p, p->core)) {
        return;
    }
    if (!converges) {
        dde_interval rest[DDE_MOST_PROVED];
        dde_show_permanence(p);
        converges =
            truth_of(p, DDE_GLOBALLY_STABLE) != DDE_DISPROVED &&
            (dde_show_contraction(p, &p->known, p->core) || dde_show_volterra(p, &p->known, rest));
    }
    /* A passive state follows its inputs to a limit only if they are continuous there. */
    DDE_EACH(i, p->all & ~p->core) {
        const dde_reads reads = dde_sum_reads(p->e, p->rates[i]);
        converges &= !reads.time && !reads.jumps && dde_is_locally_bounded(p->e, p->rates[i]);
    }
    if (converges) {
        name_attractor(p);
    }
}

static void judge_unbounded(dde_prover *p) {
    const dde_set open = unbounded(p, p->all);
    if (p->core == p->all && dde_show_total_never_grows(p)) {
        dde_conclude(p, DDE_BOUNDED, DDE_PROVED, NULL);
        dde_give_up(p, "the bounds depend on the history");
        return;
    }
    refute_boundedness(p);
    dde_give_up(p, dde_words(p, "no upper bound was found for %s%s", dde_name_states(p, open),
                             dde_can_solve_programmes()
                                 ? ""
                                 : ", and GLPK, which weighs sums of states, is not installed"));
}

static void judge(dde_prover *p) {
    if (p->core != p->all) {
        dde_step(p, "The states that feed no other");
    }
    DDE_EACH(i, p->all & ~p->core) {
        dde_bound_passive(p, i);
    }
    if (p->known.dies) {
        dde_conclude(
            p, DDE_PERMANENT, DDE_DISPROVED,
            dde_words(p, "every positive solution loses %s", dde_name_states(p, p->known.dies)));
    }
    if (unbounded(p, p->all)) {
        judge_unbounded(p);
        return;
    }
    dde_conclude(p, DDE_BOUNDED, DDE_PROVED, NULL);
    if (p->known.persists == p->all) {
        dde_conclude(p, DDE_PERMANENT, DDE_PROVED, NULL);
    }
    dde_conclude(p, DDE_PERMANENT, DDE_NOT_SHOWN,
                 dde_words(p, "no positive lower bound was found for %s",
                           dde_name_states(p, p->all & ~p->known.persists)));
    dde_give_up(
        p, p->has_time
               ? "the equations depend on time"
               : "the bounds do not close in on a point, and no Volterra functional was found");
}

static void keep_bounds(dde_prover *p, bool is_positive) {
    dde_interval *bounds = DDE_NEW(p->pool, dde_interval, p->model->n_visible);
    for (int i = 0; bounds && i < p->model->n_visible; i++) {
        const bool is_known =
            is_positive && (dde_in(p->core, i) || p->known.ranges[i].hi < INFINITY);
        bounds[i] = !is_known                  ? dde_between(-INFINITY, INFINITY)
                    : dde_in(p->known.dies, i) ? dde_exactly(0)
                                               : p->known.ranges[i];
    }
    p->result.bounds = bounds;
}

/* Witnesses come first, since they save a search that must fail. */
static void attempt(dde_prover *p) {
    bool is_positive = false;
    p->is_covered = dde_set_up(p);
    if (p->is_covered) {
        dde_write_setting(p);
        is_positive = dde_show_positive(p);
        if (!p->is_for_all_delays) {
            p->equilibria = dde_proposed_equilibria(p);
            dde_seek_witnesses(p, is_positive);
            dde_start_meter(p);
        }
    }
    if (is_positive && dde_show_existence(p)) {
        dde_find_species(p);
        seek_convergence(p);
        judge(p);
    }
    if (p->e->fault) { /* a term has lost a factor, so nothing since can be trusted */
        p->result = (dde_theorems){0};
        dde_give_up(p, p->e->fault);
    }
    p->ran_out = dde_meter_is_spent(&p->meter);
    keep_bounds(p, is_positive && !p->e->fault);
}

static bool show_for_all_delays(dde_prover *p) {
    dde_expansion e = {.units = p->e->units};
    dde_prover free = {.system = p->system,
                       .model = p->model,
                       .pool = p->pool,
                       .e = &e,
                       .is_for_all_delays = true,
                       .equilibria = p->equilibria};
    attempt(&free);
    if (truth_of(&free, DDE_GLOBALLY_STABLE) != DDE_PROVED) {
        p->ran_out |= free.ran_out;
        return false;
    }
    /* The first proof is kept only if it shows more. */
    if (truth_of(&free, DDE_PERMANENT) == truth_of(p, DDE_PERMANENT) && p->result.attractor &&
        free.result.attractor) {
        p->result.n_lines = p->n_quoted = 0;
    }
    for (int k = 0; k < free.result.n_lines; k++) {
        DDE_APPEND(p->pool, p->result.lines, p->result.n_lines, free.result.lines[k]);
    }
    return true;
}

/* Why the spec does not show what changes with its delays, or NULL. */
static const char *why_delays_cannot_vary(const dde_prover *p, dde_unnamed unnamed) {
    if (unnamed.integral != DDE_NONE) {
        return dde_words(p,
                         "the width or rate of the integral on line %d is a plain number; make it "
                         "a parameter, so that it can vary",
                         unnamed.integral);
    }
    if (dde_takes_quadrature(p->model)) {
        return "an integral is known only by quadrature, at these parameters";
    }
    const char *name = dde_let_hiding_a_delay(p, unnamed.lag != DDE_NONE);
    return name ? dde_words(p,
                            "$%s$ is a number named by 'let', which cannot vary and may be a "
                            "delay; declare each delay with 'delay'%s",
                            name, unnamed.lag == DDE_NONE ? ", and any other 0 with 'param'" : "")
                : NULL;
}

/* Says what a proof for all delays has held fixed, where a reader may expect it to vary. */
static void note_what_is_held(const dde_prover *p, dde_unnamed unnamed, dde_log *log) {
    const char *name = dde_let_hiding_a_delay(p, true);
    if (p->model->n_lags == 1 && p->model->n_kernels == 0) {
        dde_note(log, "The equations have no lag for 'for all delays' to vary. One that is written "
                      "as 0 is none; declare it with 'delay'.");
    } else if (unnamed.lag != DDE_NONE) {
        dde_note(log,
                 "The delay on line %d is no parameter, so 'for all delays' varies it with every "
                 "coefficient held. If one depends on it, as survival does, name it with 'delay'.",
                 unnamed.lag);
    } else if (name) {
        dde_note(log,
                 "'For all delays' does not vary a number named by 'let', such as %s. If one sets "
                 "a delay and also a coefficient, as in survival, declare it with 'delay'.",
                 name);
    }
}

/* Such a total is the one number in a proof that intervals do not confirm. */
static void note_quadratures(const dde_model *model, dde_log *log) {
    for (int j = 0; j < model->n_params; j++) {
        const dde_weight *weight = dde_weight_of_param(model, j);
        if (weight) {
            dde_note(log,
                     "The verdicts and bounds assume that quadrature has found %s, on line %d, to "
                     "8 digits. That is not proved, and can fail at a singularity or a thin spike.",
                     weight->text, weight->line);
        }
    }
}

static dde_statement judge_other_delays(dde_prover *p, dde_log *log) {
    const dde_truth here = truth_of(p, DDE_GLOBALLY_STABLE);
    if (here == DDE_DISPROVED) {
        return (dde_statement){DDE_DISPROVED, "it is not globally stable at these delays"};
    }
    const dde_unnamed unnamed =
        here == DDE_PROVED ? dde_find_unnamed(p) : (dde_unnamed){DDE_NONE, DDE_NONE};
    const char *obstacle =
        here == DDE_PROVED ? why_delays_cannot_vary(p, unnamed) : "it is not shown at these delays";
    if (!obstacle && (show_for_all_delays(p) || dde_cite_for_all_delays(p))) {
        note_what_is_held(p, unnamed, log);
        return (dde_statement){DDE_PROVED, NULL};
    }
    dde_start_meter(p);
    const char *witness = p->is_covered ? dde_refute_at_other_delays(p) : NULL;
    if (witness) {
        return (dde_statement){DDE_DISPROVED, witness};
    }
    p->ran_out |= dde_meter_is_spent(&p->meter);
    return (dde_statement){DDE_NOT_SHOWN,
                           obstacle ? obstacle : "the proof needs the lengths of the delays"};
}

dde_status dde_prove(const dde_system *system, dde_pool *pool, dde_log *log, dde_theorems *found) {
    const dde_system released = dde_released(system);
    dde_expansion e = {0};
    dde_prover p = {
        .system = &released, .model = released.model, .pool = pool, .log = log, .e = &e};
    DDE_TRY(dde_progress(log, "proving", -1));
    attempt(&p);
    if (p.is_covered && !e.fault) {
        dde_cite_theorems(&p);
    }
    const dde_statement for_all_delays = judge_other_delays(&p, log);
    p.result.statements[DDE_FOR_ALL_DELAYS] = for_all_delays;
    dde_append_lemmas(&p);
    *found = p.result;
    DDE_TRY(dde_progress(log, "proving", -1));
    if (p.is_covered) {
        note_quadratures(p.model, log);
    }
    if (p.ran_out) {
        dde_note(log, "The search for proofs ran out of its budget. What is stated is proved.");
    }
    return pool->failed ? dde_no_memory(log) : DDE_OK;
}
