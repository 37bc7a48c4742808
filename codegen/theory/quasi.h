/* Characteristic functions: sums of a polynomial in the root z times exp(-z length). */
#ifndef CODEGEN_THEORY_QUASI_H
#define CODEGEN_THEORY_QUASI_H

#include "codegen/exact/ratio.h"
#include "codegen/theory/findings.h"

/* The leaves and lengths in which a model's characteristic matrix is written. */
typedef struct {
    const model *system;
    const node *root;
    const node **symbols;    /* of each lag: the factor by which it multiplies exp(z t) */
    const node **lengths;    /* of each lag, at rest */
    const char *unsupported; /* what the model has besides point lags, or NULL. The theorems on
                                stability then do not apply */
} spectral_terms;

typedef struct {
    int row, column, lag;
    const ratio *value;
} matrix_entry;

typedef struct {
    const ratio *length, *polynomial;
    long rank; /* rises with the number of delayed entries in a term, then with their lags */
} quasi_term;

/* The first term has no delay, is monic, and has the highest degree. */
typedef struct {
    int root; /* the variable */
    int count;
    quasi_term *terms;
} quasi;

/* The determinant of z I - the entries times their symbols, in these states. */
quasi quasi_determinant(ring *field, const spectral_terms *in, const matrix_entry *entries,
                        int n_entries, const bool *members);

/* With every exponential as 1. */
const ratio *quasi_without_delay(const quasi *function);

/* All are positive exactly if every root of the polynomial has a negative real part. */
ratios hurwitz_conditions(const ratio *polynomial, int root);

/* parts[0] + parts[1] exp(-z length) + parts[2] exp(-2 z length). A part may be 0. */
typedef struct {
    delay_choice choice;
    const ratio *length; /* NULL if the function does not have this form */
    const ratio *parts[3];
} single_lag;

/* The function under that choice, in the length `unit`, or in its shortest if that is NULL. */
single_lag quasi_case(const spectral_terms *in, const quasi *function, delay_choice choice,
                      const ratio *unit);

/* The function itself if its lengths are multiples of one; else for each delay alone, and for all
 * equal. */
single_lag *quasi_cases(const spectral_terms *in, const quasi *function, int *count);

/* Two parts, with every imaginary root that the three have. */
void drop_second_harmonic(const ratio *parts[3], int root);

/* The real or the imaginary part at z = i omega. */
const ratio *part_on_axis(const ratio *polynomial, int root, const ratio *omega, bool is_imaginary);

/* |parts[0]|^2 - |parts[1]|^2 at z = i omega, by rising power of omega^2. The last is 1. */
ratios frequency_coefficients(const ratio *const parts[2], int root);

#endif
