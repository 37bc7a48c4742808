/* The Routh-Hurwitz test in the form of Lienard and Chipart (Gantmacher, 1959), and the polynomial
 * whose roots are the squared frequencies of the imaginary roots (Cooke and van den Driessche,
 * 1986). A second harmonic is removed with the conjugate equation (Gu, Kharitonov and Chen, 2003).
 */
#include "codegen/theory/quasi.h"

#include "codegen/exact/atoms.h"

enum {
    MOST_EXPONENTIALS = 500
};

static void add_term(job *work, quasi *sum, quasi_term term) {
    for (int i = 0; i < sum->count; i++) {
        quasi_term *held = &sum->terms[i];
        if (ratio_equal(held->length, term.length)) {
            held->polynomial = ratio_add(held->polynomial, term.polynomial);
            held->rank = term.rank < held->rank ? term.rank : held->rank;
            return;
        }
    }
    if (!term.length || sum->count == MOST_EXPONENTIALS) {
        ring_give_up(ratio_ring(term.polynomial));
    }
    *JOB_PUSH(work, sum->terms, sum->count) = term;
}

/* Takes the symbols of the point lags from `lag` on out of the term's polynomial. */
static void collect(const spectral_terms *in, quasi *sum, quasi_term term, int lag) {
    ring *field = ratio_ring(term.polynomial);
    const int n_lags = in->system->n_lags;
    while (lag < n_lags &&
           (in->system->lags[lag].spread ||
            ratio_degree(term.polynomial, ring_variable(field, in->symbols[lag])) < 1)) {
        lag++;
    }
    if (lag == n_lags) {
        add_term(in->system->graph->work, sum, term);
        return;
    }
    const int symbol = ring_variable(field, in->symbols[lag]);
    const ratio *length = ratio_read(field, in->lengths[lag]);
    for (int k = 0; k <= ratio_degree(term.polynomial, symbol); k++) {
        const quasi_term part = {ratio_add(term.length, ratio_scale(length, k)),
                                 ratio_coefficient(term.polynomial, symbol, k),
                                 term.rank + k * ((long)LARGEST_DETERMINANT * n_lags + lag)};
        if (!ratio_is_zero(part.polynomial)) {
            collect(in, sum, part, lag + 1);
        }
    }
}

/* Stable, so that equal ranks keep the order in which they were found. */
static void sort_by_rank(quasi *sum) {
    for (int i = 1; i < sum->count; i++) {
        for (int k = i; k > 0 && sum->terms[k].rank < sum->terms[k - 1].rank; k--) {
            const quasi_term moved = sum->terms[k];
            sum->terms[k] = sum->terms[k - 1];
            sum->terms[k - 1] = moved;
        }
    }
}

quasi quasi_determinant(ring *field, const spectral_terms *in, const matrix_entry *entries,
                        int n_entries, const bool *members) {
    int *place = JOB_NEW(in->system->graph->work, int, in->system->n_states);
    int n = 0;
    for (int i = 0; i < in->system->n_states; i++) {
        place[i] = !members || members[i] ? n++ : -1;
    }
    if (n > LARGEST_DETERMINANT) {
        ring_give_up(field);
    }
    const ratio *matrix[LARGEST_DETERMINANT * LARGEST_DETERMINANT];
    const ratio *zero = ratio_whole(field, 0);
    for (int i = 0; i < n * n; i++) {
        matrix[i] = i % (n + 1) ? zero : ratio_read(field, in->root);
    }
    for (int i = 0; i < in->system->n_states; i++) {
        if (place[i] >= 0 && model_is_algebraic(in->system, i)) {
            matrix[place[i] * (n + 1)] = zero;
        }
    }
    for (const matrix_entry *entry = entries; entry < entries + n_entries; entry++) {
        if (place[entry->row] >= 0 && place[entry->column] >= 0) {
            const ratio **cell = &matrix[place[entry->row] * n + place[entry->column]];
            *cell = ratio_sub(*cell,
                              ratio_mul(entry->value, ratio_read(field, in->symbols[entry->lag])));
        }
    }
    quasi sum = {.root = ring_variable(field, in->root)};
    collect(in, &sum, (quasi_term){zero, ratio_determinant(matrix, n, n), 0}, 1);
    sort_by_rank(&sum);
    return sum;
}

const ratio *quasi_without_delay(const quasi *function) {
    const ratio *sum = function->terms[0].polynomial;
    for (int i = 1; i < function->count; i++) {
        sum = ratio_add(sum, function->terms[i].polynomial);
    }
    return sum;
}

ratios hurwitz_conditions(const ratio *polynomial, int root) {
    const int n = ratio_degree(polynomial, root);
    const ratio *monic = ratio_div(polynomial, ratio_coefficient(polynomial, root, n));
    const ratio *matrix[LARGEST_DETERMINANT * LARGEST_DETERMINANT];
    ratios list = {0};
    for (int k = 0; k < n; k += 2) {
        list = ratios_with(list, ratio_coefficient(monic, root, k));
    }
    for (int i = 0; i < n * n; i++) {
        const int power = n - 1 - 2 * (i % n) + i / n;
        matrix[i] = ratio_coefficient(monic, root, power < 0 ? n + 1 : power);
    }
    for (int order = 1 + n % 2; order < n; order += 2) {
        list = ratios_with(list, ratio_determinant(matrix, order, n));
    }
    return list;
}

static const ratio *shortest_length(ratios lengths) {
    const ratio *least = NULL;
    for (int i = 0; i < lengths.count; i++) {
        if (!ratio_is_zero(lengths.items[i]) &&
            (!least || ratio_number(ratio_div(lengths.items[i], least)) < 1)) {
            least = lengths.items[i];
        }
    }
    return least;
}

static single_lag in_one_lag(const quasi *function, ratios lengths, delay_choice choice,
                             const ratio *unit) {
    const ratio *zero = function->terms[0].length;
    single_lag result = {choice, unit ? unit : shortest_length(lengths), {zero, zero, zero}};
    for (int i = 0; i < function->count; i++) {
        const double multiple = ratio_number(ratio_div(lengths.items[i], result.length));
        if (multiple != 0 && multiple != 1 && multiple != 2) {
            return (single_lag){.choice = choice};
        }
        const ratio **part = &result.parts[(int)multiple];
        *part = ratio_add(*part, function->terms[i].polynomial);
    }
    return result;
}

static bool is_in_lengths(const spectral_terms *in, const quasi *function, int param) {
    ring *field = ratio_ring(function->terms[0].length);
    const node *leaf = dag_leaf(in->system->graph, OP_PARAM, param);
    for (int i = 1; ring_has(field, leaf) && i < function->count; i++) {
        if (ratio_depends(function->terms[i].length, ring_variable(field, leaf))) {
            return true;
        }
    }
    return false;
}

/* The parameters in the lengths that are declared as delays, or all of them if none is. */
static int *delays_of(const spectral_terms *in, const quasi *function, int *count) {
    const spec *source = in->system->source;
    int *delays = NULL;
    for (int pass = 0; pass < 2 && *count == 0; pass++) {
        for (int p = 0; p < source->n_params; p++) {
            if ((pass || source->params[p].is_delay) && is_in_lengths(in, function, p)) {
                *JOB_PUSH(in->system->graph->work, delays, *count) = p;
            }
        }
    }
    return delays;
}

single_lag quasi_case(const spectral_terms *in, const quasi *function, delay_choice choice,
                      const ratio *unit) {
    ring *field = ratio_ring(function->terms[0].length);
    dag *graph = in->system->graph;
    ratios lengths = {0};
    for (int i = 0; i < function->count; i++) {
        const ratio *length = function->terms[i].length;
        for (int k = 0; k < choice.n_delays; k++) {
            const node *value =
                choice.are_equal ? dag_leaf(graph, OP_PARAM, choice.kept) : graph->zero;
            const int other = ring_variable(field, dag_leaf(graph, OP_PARAM, choice.delays[k]));
            length = choice.delays[k] == choice.kept
                         ? length
                         : ratio_substitute(length, other, ratio_read(field, value));
        }
        if (!length) {
            return (single_lag){.choice = choice};
        }
        lengths = ratios_with(lengths, length);
    }
    return in_one_lag(function, lengths, choice, unit);
}

single_lag *quasi_cases(const spectral_terms *in, const quasi *function, int *count) {
    int n = 0;
    const int *delays = delays_of(in, function, &n);
    single_lag *cases = JOB_NEW(in->system->graph->work, single_lag, n + 1);
    cases[0] = quasi_case(in, function, (delay_choice){0}, NULL);
    *count = cases[0].length || n < 2 ? 1 : n + 1;
    for (int k = 0; *count > 1 && k <= n; k++) {
        cases[k] = quasi_case(in, function, (delay_choice){n, delays, delays[k % n], k == n}, NULL);
    }
    return cases;
}

/* At -z, which on the axis is the conjugate. */
static const ratio *mirrored(const ratio *polynomial, int root) {
    const ratio *z = ratio_variable(ratio_ring(polynomial), root);
    const ratio *sum = ratio_whole(ratio_ring(polynomial), 0);
    for (int k = ratio_degree(polynomial, root); k >= 0; k--) {
        sum = ratio_sub(ratio_coefficient(polynomial, root, k), ratio_mul(sum, z));
    }
    return sum;
}

void drop_second_harmonic(const ratio *parts[3], int root) {
    const ratio *first = mirrored(parts[0], root);
    const ratio *const given[3] = {parts[0], parts[1], parts[2]};
    for (int k = 0; k < 2; k++) {
        parts[k] = ratio_sub(ratio_mul(given[k], first),
                             ratio_mul(given[2], mirrored(given[2 - k], root)));
    }
    parts[2] = ratio_whole(ratio_ring(first), 0);
}

const ratio *part_on_axis(const ratio *polynomial, int root, const ratio *omega,
                          bool is_imaginary) {
    const ratio *sum = ratio_whole(ratio_ring(omega), 0);
    for (int k = is_imaginary; k <= ratio_degree(polynomial, root); k += 2) {
        const ratio *term = ratio_mul(ratio_coefficient(polynomial, root, k), ratio_pow(omega, k));
        sum = k % 4 < 2 ? ratio_add(sum, term) : ratio_sub(sum, term);
    }
    return sum;
}

ratios frequency_coefficients(const ratio *const parts[2], int root) {
    const ratio *even = ratio_sub(ratio_mul(parts[0], mirrored(parts[0], root)),
                                  ratio_mul(parts[1], mirrored(parts[1], root)));
    ratios list = {0};
    for (int k = 0; k <= ratio_degree(even, root); k += 2) {
        list = ratios_with(list, ratio_scale(ratio_coefficient(even, root, k), k % 4 ? -1 : 1));
    }
    return list;
}
