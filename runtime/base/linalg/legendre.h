/* Polynomials on [-1, 1] as values at the Gauss-Legendre nodes, and as Legendre series. */
#ifndef DDE_LINALG_LEGENDRE_H
#define DDE_LINALG_LEGENDRE_H

#include <complex.h>

enum {
    DDE_LEGENDRE = 20 /* nodes, and terms */
};

/* The shares are the rule's weights over 2, so they give a mean. */
extern const double dde_legendre_nodes[DDE_LEGENDRE];
extern const double dde_legendre_shares[DDE_LEGENDRE];

static inline double dde_legendre_node(double lo, double hi, int j) {
    return lo + (hi - lo) * (1 + dde_legendre_nodes[j]) / 2;
}

double dde_legendre_mean(const double *values);

/* Adds to a series the projection of point masses: (2k + 1) times the sum of masses[j] P_k(x[j]).
 */
void dde_legendre_project(const double *x, const double *masses, double *series);

/* The series through the values at the nodes. */
void dde_legendre_fit(const double *values, double *series);

/* The first `terms` of a series at DDE_LEGENDRE points x. */
void dde_legendre_evaluate(const double *series, int terms, const double *x, double *values);

double dde_legendre_value(const double *series, int terms, double x);

/* moments[k] is the mean of P_k(x) exp(-z (1 + x)), for Re z >= 0. */
void dde_legendre_laplace(double complex z, double complex *moments);

#endif
