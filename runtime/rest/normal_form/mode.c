/* The cubic coefficient of a Hopf or a Turing point in mode n. The square of cos(k x) lies in modes
 * 0 and 2n, and acts back on mode n from there (Faria, 2000). */
#include "rest/normal_form/mode.h"

#include "base/linalg/vector.h"
#include "model/space.h"
#include "rest/normal_form/patterns.h"

/* The cubic term is lost below this share of its terms: the point itself has about ten digits. */
static const double LOST = 1e-9;

typedef struct {
    dde_pattern h20, h11;
    double complex sum; /* p (C(phi, phi, conj phi) + B(conj phi, h20) + 2 B(phi, h11)) */
    double size;
    const char *obstacle;
} expansion;

/* These last for ever, so they name no mode by its number. */
static const char *resonance_text(const dde_pattern_forms *forms) {
    static const char *const texts[2][2] = {
        {"0 is a root of the uniform mode too",
         "twice the frequency is a root of the uniform mode (a 1:2 resonance between modes)"},
        {"0 is a root of the mode with half the wavelength (a 1:2 resonance between modes)",
         "twice the frequency is a root of the mode with half the wavelength (a 1:2 resonance "
         "between modes)"}};
    return forms->resonant_mode == DDE_NONE
               ? NULL
               : texts[forms->resonant_mode > 0][forms->resonant_root != 0];
}

static dde_pattern response(dde_pattern_forms *forms, const dde_pattern *a, const dde_pattern *b,
                            double complex z) {
    dde_pattern source = {0};
    dde_add_pattern_form(forms, a, b, NULL, &source);
    return dde_response_to(forms, &source, z);
}

static expansion expand(const dde_critical *critical, dde_pattern_forms *forms) {
    const int n = critical->balanced.n, mode = dde_mode_of(critical->system->model);
    const double complex z = I * critical->omega;
    double complex *mirrored = DDE_NEW(critical->pool, double complex, n);
    if (critical->pool->failed || forms->table.d_slot3.omitted) {
        return (expansion){.obstacle =
                               "the model has too many second and third derivatives to generate"};
    }
    for (int i = 0; i < n; i++) {
        mirrored[i] = conj(critical->q[i]);
    }
    const dde_pattern phi = dde_cosine_of(forms, critical->q, z, mode);
    const dde_pattern bar = dde_cosine_of(forms, mirrored, -z, mode);
    expansion found = {.h20 = response(forms, &phi, &phi, 2 * z)};
    found.h11 = response(forms, &phi, &bar, 0);
    dde_pattern source = {0};
    dde_add_pattern_form(forms, &phi, &phi, &bar, &source);
    dde_add_pattern_form(forms, &bar, &found.h20, NULL, &source);
    dde_add_pattern_form(forms, &phi, &found.h11, NULL, &source);
    dde_add_pattern_form(forms, &found.h11, &phi, NULL, &source);
    found.sum = dde_project_source(forms, &source, mode, critical->p, &found.size);
    found.obstacle = resonance_text(forms);
    return found;
}

const char *dde_hopf_terms_in_mode(const dde_critical *critical, dde_pool *pool, dde_hassard *h,
                                   double *size) {
    const int n = critical->balanced.n, mode = dde_mode_of(critical->system->model);
    dde_pattern_forms forms = dde_pattern_forms_new(critical);
    const expansion found = expand(critical, &forms);
    h->E1_doubled = DDE_NEW(pool, double complex, n);
    h->E2_doubled = DDE_NEW(pool, double complex, n);
    if (pool->failed || found.obstacle) {
        return pool->failed ? "memory ran out" : found.obstacle;
    }
    dde_cosine_part(&forms, &found.h20, 0, h->E1);
    dde_cosine_part(&forms, &found.h11, 0, h->E2);
    dde_cosine_part(&forms, &found.h20, 2 * mode, h->E1_doubled);
    dde_cosine_part(&forms, &found.h11, 2 * mode, h->E2_doubled);
    for (int i = 0; i < n; i++) {
        h->E2[i] = creal(h->E2[i]);
        h->E2_doubled[i] = creal(h->E2_doubled[i]);
    }
    h->c1 = found.sum / 2;
    *size = found.size / 2;
    return NULL;
}

static const char *turing_obstacle(const expansion *found) {
    if (found->obstacle) {
        return found->obstacle;
    }
    if (!isfinite(found->size)) {
        return "the equations have no third derivatives at the equilibrium";
    }
    if (found->size == 0) {
        return "no quadratic or cubic term acts on the pattern";
    }
    return fabs(creal(found->sum)) > LOST * found->size
               ? NULL
               : "the cubic coefficient is zero to within rounding";
}

static void complete_turing(const dde_critical *critical, int param, dde_turing *turing) {
    const dde_model *model = critical->system->model;
    const double length = dde_norm(2 * model->n_visible, (const double *)critical->q);
    dde_pattern_forms forms = dde_pattern_forms_new(critical);
    const expansion found = expand(critical, &forms);
    for (int i = 0; i < model->n_states; i++) {
        turing->q[i] = creal(critical->q[i]) / length;
    }
    turing->speed = param == DDE_NONE ? NAN : creal(dde_critical_speed(critical, param));
    turing->degeneracy = turing_obstacle(&found);
    turing->cubic = turing->degeneracy ? NAN : creal(found.sum) / (6 * length * length);
}

dde_status dde_complete_turing(const dde_system *system, const double *x, int param, dde_pool *pool,
                               dde_log *log, dde_turing *turing) {
    turing->mode = dde_mode_of(system->model);
    turing->equilibrium = DDE_COPY(pool, double, x, system->model->n_states);
    turing->q = DDE_NEW(pool, double, system->model->n_states);
    turing->speed = turing->cubic = NAN;
    dde_pool scratch = {0};
    dde_critical critical;
    const dde_status status = dde_critical_init(&critical, system, x, 0, &scratch, log);
    if (status == DDE_OK && !pool->failed) {
        complete_turing(&critical, param, turing);
    }
    const bool failed = scratch.failed || pool->failed;
    dde_pool_free(&scratch);
    return failed ? dde_no_memory(log) : status;
}
