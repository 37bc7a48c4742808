#ifndef DDE_OUTPUT_CHECK_H
#define DDE_OUTPUT_CHECK_H

#include "output/view.h"

/* Of a dde_check. */
extern const dde_view dde_check_view;

#endif
