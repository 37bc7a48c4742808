/* How a dde_lyapunov is shown. */
#ifndef DDE_OUTPUT_LYAPUNOV_H
#define DDE_OUTPUT_LYAPUNOV_H

#include "output/view.h"

extern const dde_view dde_lyapunov_view;

#endif
