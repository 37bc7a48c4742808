/* The order of the stages. A first attempt may use the lengths of the lags. If it finds a globally
 * stable equilibrium, a second one tries to do without them. */
#include "studies/prove/prover.h"

#include "model/conserved/held.h"
#include "model/memory.h"
#include "rest/equilibria/point.h"
#include "studies/prove/weights.h"

/* In the search for delays that destroy stability, all are multiplied by powers of this. */
static const double LONGER = 4;

enum {
    MOST_LENGTHENINGS = 4
};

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
static bool cap_one_more(dde_prover *p) {
    const dde_set open = unbounded(p, p->core);
    DDE_EACH(i, open) {
        if (dde_cap_by_comparison(p, &p->known, i)) {
            return true;
        }
    }
    for (int size = 1; size <= p->model->n_states && !dde_is_spent(p); size++) {
        DDE_EACH(i, open) {
            const dde_set sources = dde_sources_of(p, i, open);
            if (__builtin_popcountll(sources) == size &&
                (dde_cap_by_total(p, i) || dde_cap_by_crowding(p, &p->known, sources) ||
                 dde_cap_by_starvation(p, i))) {
                return true;
            }
        }
    }
    return false;
}

static bool cap_all(dde_prover *p) {
    bool has_capped = false;
    while (cap_one_more(p)) {
        has_capped = true;
    }
    return has_capped;
}

static void refute_boundedness(dde_prover *p) {
    for (int k = 0; k < p->n_species; k++) {
        const int start = p->result.n_lines;
        dde_step(p, "Unbounded growth");
        if (dde_show_growth(p, &p->known, p->species[k])) {
            const char *reason = dde_words(p, "every positive solution grows without bound in %s",
                                           dde_names(p, p->species[k]));
            dde_argue(p, "By the growth lemma, %s.", reason);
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
    cap_all(p);
    do {
        converges = dde_squeeze(p, &p->known, is_refuted ? NULL : dde_show_contraction, p->core);
    } while (!converges && cap_all(p));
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
            p->known.ranges[i] =
                dde_between(dde_rounded(rest[i].lo, -1), dde_rounded(rest[i].hi, 1));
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
        converges &= !reads.time && !reads.jumps && dde_sum_is_closed(p->e, p->rates[i]);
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
    dde_give_up(p, dde_words(p, "no upper bound was found for %s%s", dde_names(p, open),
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
        dde_conclude(p, DDE_PERMANENT, DDE_DISPROVED,
                     dde_words(p, "every positive solution loses %s", dde_names(p, p->known.dies)));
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
                           dde_names(p, p->all & ~p->known.persists)));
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

/* The search can be long, so it reports its progress. Its notes are of no use here. */
static dde_equilibria equilibria_of(const dde_prover *p) {
    dde_log quiet = {.progress = p->log ? p->log->progress : NULL,
                     .progress_context = p->log ? p->log->progress_context : NULL};
    dde_equilibria found = {0};
    const bool is_found =
        dde_check_autonomous(p->system, NULL) == DDE_OK &&
        dde_find_equilibria(p->system, DDE_SEEK_ALL, p->pool, &quiet, &found) == DDE_OK;
    dde_log_free(&quiet);
    return is_found ? found : (dde_equilibria){0};
}

static dde_prover prover_for(const dde_system *system, dde_pool *pool, const dde_log *log,
                             dde_expansion *e) {
    *e = (dde_expansion){0};
    return (dde_prover){.system = system, .model = system->model, .pool = pool, .log = log, .e = e};
}

/* Witnesses come first, since they save a search that must fail. */
static void attempt(dde_prover *p) {
    bool is_positive = false;
    if (dde_set_up(p)) {
        dde_write_setting(p);
        is_positive = dde_show_positive(p);
        if (!p->is_for_all_delays) {
            p->equilibria = equilibria_of(p);
            if (is_positive && p->positive == p->core) {
                dde_refute_permanence(p);
            }
            dde_refute_stability(p);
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
    keep_bounds(p, is_positive && !p->e->fault);
}

/* The reason why the model is not globally stable with each delay multiplied so, or NULL. */
static const char *refute_with_longer(const dde_system *system, double factor, dde_pool *pool,
                                      const dde_log *log) {
    dde_system longer;
    dde_expansion e;
    const char *values = "";
    if (dde_system_copy(&longer, system, pool, NULL) != DDE_OK) {
        return NULL;
    }
    for (int j = 0; j < dde_named_params(system->model); j++) {
        if (system->model->params[j].is_delay) {
            dde_system_set(&longer, j,
                           dde_rounded(factor * (system->c[j] > 0 ? system->c[j] : 1), 0));
            values = dde_pool_printf(pool, "%s%s$%s = %.6g$", values, *values ? ", " : "",
                                     system->model->params[j].name, longer.c[j]);
        }
    }
    dde_prover p = prover_for(&longer, pool, log, &e);
    if (!*values || dde_system_check(&longer, NULL) != DDE_OK || !dde_set_up(&p)) {
        return NULL;
    }
    p.equilibria = equilibria_of(&p);
    if (dde_show_positive(&p) && p.positive == p.core) {
        dde_refute_permanence(&p);
    }
    dde_refute_stability(&p);
    const dde_statement found = p.result.statements[DDE_GLOBALLY_STABLE];
    return found.truth == DDE_DISPROVED && !e.fault
               ? dde_pool_printf(pool, "at %s, %s", values, found.reason)
               : NULL;
}

static void judge_other_delays(dde_prover *p) {
    dde_statement *statement = &p->result.statements[DDE_FOR_ALL_DELAYS];
    *statement = p->result.statements[DDE_GLOBALLY_STABLE];
    if (statement->truth != DDE_PROVED) {
        statement->reason = statement->truth == DDE_DISPROVED
                                ? "it is not globally stable at these delays"
                                : "it is not shown at these delays";
        return;
    }
    dde_expansion e;
    dde_prover free = prover_for(p->system, p->pool, p->log, &e);
    free.is_for_all_delays = true;
    free.equilibria = p->equilibria;
    attempt(&free);
    if (truth_of(&free, DDE_GLOBALLY_STABLE) == DDE_PROVED) {
        /* The first proof is kept only if it shows more. */
        p->result.n_lines =
            truth_of(&free, DDE_PERMANENT) == truth_of(p, DDE_PERMANENT) ? 0 : p->result.n_lines;
        for (int k = 0; k < free.result.n_lines; k++) {
            DDE_APPEND(p->pool, p->result.lines, p->result.n_lines, free.result.lines[k]);
        }
        return;
    }
    *statement = (dde_statement){DDE_NOT_SHOWN, "the proof needs the lengths of the delays"};
    for (int k = 1; k <= MOST_LENGTHENINGS && statement->truth == DDE_NOT_SHOWN; k++) {
        const char *reason = refute_with_longer(p->system, pow(LONGER, k), p->pool, p->log);
        *statement = reason ? (dde_statement){DDE_DISPROVED, reason} : *statement;
    }
}

dde_status dde_prove(const dde_system *system, dde_pool *pool, dde_log *log, dde_theorems *found) {
    const dde_system released = dde_released(system);
    dde_expansion e;
    dde_prover p = prover_for(&released, pool, log, &e);
    DDE_TRY(dde_progress(log, "proving", -1));
    attempt(&p);
    judge_other_delays(&p);
    dde_append_lemmas(&p);
    *found = p.result;
    DDE_TRY(dde_progress(log, "proving", -1));
    if (p.core && dde_is_spent(&p) && !e.fault && !pool->failed) {
        dde_note(log, "The search for proofs ran out of its budget. What is stated is proved.");
    }
    return pool->failed ? dde_no_memory(log) : DDE_OK;
}
