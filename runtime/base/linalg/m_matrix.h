/* Matrices with no positive entry off the diagonal. */
#ifndef DDE_LINALG_M_MATRIX_H
#define DDE_LINALG_M_MATRIX_H

#include <stdbool.h>

/* Whether the inverse exists and has no negative entry. Destroys a, which is column-major,
 * and if so leaves the pivots on its diagonal. */
bool dde_is_m_matrix(int n, double *a);

#endif
