/* Second derivatives of the equations in the parameters, which generated code does not have. They
 * come from the model's formulas by forward differentiation. */
#ifndef DDE_CHART_CURVATURE_H
#define DDE_CHART_CURVATURE_H

#include "hopf/follow_sheet.h"

/* Writes d^2 F/(dp_j dp_k) for the varied parameters j and k, through definitions and ties. The
 * sheet has been differentiated. False if memory runs out. */
bool dde_sheet_curvature(const dde_sheet *sheet, int j, int k, double *curvature);

#endif
