/* The forms in which one kind of result can be shown. */
#ifndef DDE_OUTPUT_VIEW_H
#define DDE_OUTPUT_VIEW_H

#include "model/system.h"
#include "presentation/output/figure.h"

#include <jansson.h>
#include <stdio.h>

/* A form that the result does not have is NULL. */
typedef struct {
    void (*text)(FILE *out, const dde_system *system, const void *result);
    json_t *(*json)(const dde_system *system, const void *result); /* an object */
    void (*csv)(FILE *out, const dde_system *system, const void *result);
    void (*figure)(dde_figure *figure, const dde_system *system, const void *result);
} dde_view;

#endif
