/* The centre-manifold reduction of a reaction-diffusion equation, mode by mode (Faria, 2000; Wu,
 * 1996). A mean is an algebraic variable, which only mode 0 reaches. */
#include "rest/normal_form/patterns.h"

#include "model/space.h"
#include "model/tensor.h"

#include <math.h>
#include <stdlib.h>

static int n_rows(const dde_pattern_forms *forms) {
    return forms->table.n_states + forms->table.space->n_means;
}

dde_pattern_forms dde_pattern_forms_new(const dde_critical *critical) {
    dde_pattern_forms forms = {.critical = *critical,
                               .table = dde_field_table(critical->system->model),
                               .resonant_mode = DDE_NONE};
    dde_critical *own = &forms.critical;
    own->omega = own->omega > 0 ? own->omega : dde_largest_entry(&own->balanced);
    own->u = DDE_NEW(own->pool, double, forms.table.n_inputs);
    if (own->u) {
        dde_fields_at_rest(own->system, critical->u, own->u);
        forms.first = dde_critical_values(own, &forms.table.d_slot);
        forms.second = dde_critical_values(own, &forms.table.d_slot2);
        forms.third = dde_critical_values(own, &forms.table.d_slot3);
    }
    return forms;
}

static const dde_ripple *ripple_in(const dde_pattern *pattern, int mode) {
    for (int k = 0; k < pattern->count; k++) {
        if (pattern->items[k].mode == mode) {
            return &pattern->items[k];
        }
    }
    return NULL;
}

/* The one of this mode, which is added if it is new. NULL if memory runs out. */
static const dde_ripple *ripple_for(const dde_pattern_forms *forms, dde_pattern *pattern, int mode,
                                    int length) {
    dde_pool *pool = forms->critical.pool;
    if (!ripple_in(pattern, mode)) {
        const dde_ripple added = {mode, DDE_NEW(pool, double complex, length),
                                  DDE_NEW(pool, double, length)};
        DDE_APPEND(pool, pattern->items, pattern->count, added);
    }
    return pool->failed ? NULL : ripple_in(pattern, mode);
}

/* `source` is what drives the ripple, or NULL. The integrands' rows of it go into the means. */
static void add_ripple(const dde_pattern_forms *forms, const double complex *v, double complex z,
                       const dde_ripple *source, int mode, dde_pattern *pattern) {
    const dde_model *table = &forms->table;
    const double complex ik = I * M_PI * mode / dde_space_length(forms->critical.system);
    double complex *rows = DDE_NEW(forms->critical.pool, double complex, n_rows(forms));
    const dde_ripple *ripple = ripple_for(forms, pattern, mode, table->n_slots);
    if (!ripple) {
        return;
    }
    double complex *slots = ripple->values;
    dde_apply_operators(table, forms->critical.balanced.operators, v, z, slots);
    for (int s = table->space->first_field; s < table->n_slots; s++) {
        const dde_field_slot *field = dde_field_of(table, s);
        slots[s] = field->order > 0 ? slots[field->source] : 0;
        for (int k = 0; k < field->order; k++) {
            slots[s] *= ik;
        }
    }
    dde_add_linear_form(table, forms->first, slots, rows, NULL);
    for (int s = table->space->first_field; mode == 0 && s < table->n_slots; s++) {
        const int row = table->n_states + dde_field_of(table, s)->source;
        if (dde_field_of(table, s)->order == 0) {
            slots[s] = rows[row] + (source ? source->values[row] : 0);
        }
    }
}

dde_pattern dde_cosine_of(const dde_pattern_forms *forms, const double complex *v, double complex z,
                          int mode) {
    const int n = forms->table.n_states;
    double complex *part = DDE_NEW(forms->critical.pool, double complex, n);
    dde_pattern pattern = {0};
    for (int i = 0; part && i < n; i++) {
        part[i] = mode == 0 ? v[i] : v[i] / 2;
    }
    for (int side = mode == 0; part && side < 2; side++) {
        add_ripple(forms, part, z, NULL, side ? mode : -mode, &pattern);
    }
    return pattern;
}

static void add_product(const dde_pattern_forms *forms, const dde_ripple *a, const dde_ripple *b,
                        const dde_ripple *c, dde_pattern *source) {
    const dde_ripple *sum =
        ripple_for(forms, source, a->mode + b->mode + (c ? c->mode : 0), n_rows(forms));
    if (sum && c) {
        const double complex *const abc[] = {a->values, b->values, c->values};
        dde_add_trilinear_form(&forms->table, forms->third, abc, sum->values, sum->sizes);
    } else if (sum) {
        dde_add_bilinear_form(&forms->table, forms->second, a->values, b->values, sum->values,
                              sum->sizes);
    }
}

void dde_add_pattern_form(const dde_pattern_forms *forms, const dde_pattern *a,
                          const dde_pattern *b, const dde_pattern *c, dde_pattern *source) {
    for (int i = 0; i < a->count; i++) {
        for (int j = 0; j < b->count; j++) {
            for (int k = 0; k < (c ? c->count : 1); k++) {
                add_product(forms, &a->items[i], &b->items[j], c ? &c->items[k] : NULL, source);
            }
        }
    }
}

/* A ripple of a source as the states' equations feel it, through the means too. */
static double complex *felt(const dde_pattern_forms *forms, const dde_ripple *source) {
    const dde_model *table = &forms->table;
    dde_pool *pool = forms->critical.pool;
    double complex *rows = DDE_COPY(pool, double complex, source->values, n_rows(forms));
    double complex *slots = DDE_NEW(pool, double complex, table->n_slots);
    if (pool->failed || source->mode != 0) {
        return pool->failed ? NULL : rows;
    }
    for (int s = table->space->first_field; s < table->n_slots; s++) {
        const dde_field_slot *field = dde_field_of(table, s);
        slots[s] = field->order == 0 ? source->values[table->n_states + field->source] : 0;
    }
    dde_add_linear_form(table, forms->first, slots, rows, NULL);
    return rows;
}

/* At rest in mode 0, the critical point's own factors keep to the level of what is conserved. */
static bool solve(const dde_pattern_forms *forms, int mode, double complex z, double complex *b) {
    const dde_critical *critical = &forms->critical;
    dde_eigenpair pair = critical->rest;
    if (mode != 0 || z != 0) {
        dde_system one;
        dde_linear linear;
        if (dde_system_in_mode(&one, critical->system, mode, critical->pool, NULL) != DDE_OK ||
            dde_linearise(&one, critical->u, critical->pool, NULL, &linear) != DDE_OK) {
            return false;
        }
        dde_linear_rescale(&linear, linear.entries, critical->scales);
        pair = dde_eigenpair_new(&linear, critical->pool);
    }
    if (critical->pool->failed || !dde_critical_factor(critical, &pair, z)) {
        return false;
    }
    dde_critical_solve(critical, &pair, b);
    return true;
}

dde_pattern dde_response_to(dde_pattern_forms *forms, const dde_pattern *source, double complex z) {
    dde_pattern response = {0};
    for (const dde_ripple *part = source->items; part < source->items + source->count; part++) {
        double complex *v = felt(forms, part);
        if (v && solve(forms, abs(part->mode), z, v)) {
            add_ripple(forms, v, z, part, part->mode, &response);
        } else if (forms->resonant_mode == DDE_NONE) {
            forms->resonant_mode = abs(part->mode);
            forms->resonant_root = z;
        }
    }
    return response;
}

void dde_cosine_part(const dde_pattern_forms *forms, const dde_pattern *pattern, int mode,
                     double complex *v) {
    const dde_ripple *part = ripple_in(pattern, mode);
    for (int i = 0; i < forms->table.n_states; i++) {
        v[i] = part ? (mode == 0 ? 1 : 2) * part->values[i] : 0;
    }
}

double complex dde_project_source(const dde_pattern_forms *forms, const dde_pattern *source,
                                  int mode, const double complex *p, double *size) {
    const dde_ripple *part = ripple_in(source, mode);
    const double complex *rows = part ? felt(forms, part) : NULL;
    const double weight = mode == 0 ? 1 : 2;
    double complex sum = 0;
    *size = 0;
    for (int i = 0; rows && i < forms->table.n_states; i++) {
        sum += weight * p[i] * rows[i];
        *size += weight * cabs(p[i]) * part->sizes[i];
    }
    return sum;
}
