/* Numbers and lists in words. */
#ifndef DDE_OUTPUT_TEXT_H
#define DDE_OUTPUT_TEXT_H

#include "base/core/pool.h"
#include "dde/model.h"

#include <complex.h>
#include <stdio.h>

/* A number as text, returned by value: printf("%s", dde_show(x).text). */
typedef struct {
    char text[64];
} dde_shown;

/* Seven significant digits; "undefined" for NaN. */
dde_shown dde_show(double value);
dde_shown dde_show_complex(double complex value);

/* The same with "-" for NaN, as in a table. */
dde_shown dde_show_optional(double value);

/* A count as a number, with NaN for DDE_NONE. */
double dde_optional_count(int count);

/* The shortest digits that read back as the same number. */
dde_shown dde_show_exact(double value);

/* "x = 1.2, y = 1.8" for the visible states; a long list is cut short and says so. */
const char *dde_show_state(dde_pool *pool, const dde_model *model, const double *x);

/* The columns that the first `length` bytes of UTF-8 text fill on a terminal. */
int dde_text_width(const char *text, size_t length);

/* Items joined into a phrase: "a, b and c", or with a limit "a, b and 5 more". Starts with its
 * pool. */
typedef struct {
    dde_pool *pool;
    const char *joint;      /* by default ", " */
    const char *last_joint; /* by default the same */
    int most;               /* items that are named; 0 for all */
    int count;
    const char *earlier, *latest;
} dde_list;

void dde_list_add(dde_list *list, const char *format, ...) DDE_PRINTF(2, 3);

/* "" for an empty list. */
const char *dde_list_text(const dde_list *list);

/* The visible states whose mark is `wanted`, added to a list. `marks` may be NULL. */
const char *dde_list_states(dde_list list, const dde_model *model, const bool *marks, bool wanted);

#endif
