/* Second derivatives of the equations in the parameters, which generated code does not have. They
 * come from the model's formulas by jets. */
#ifndef DDE_CHART_CURVATURE_H
#define DDE_CHART_CURVATURE_H

#include "rest/equilibria/manifold/manifold.h"

/* Writes d^2 F/(dp_j dp_k) for the varied parameter j, through definitions and ties: n entries for
 * k = 0, and n for k = 1. The manifold has been differentiated. False if memory runs out. */
bool dde_manifold_curvature(const dde_manifold *manifold, int j, double *curvature);

#endif
