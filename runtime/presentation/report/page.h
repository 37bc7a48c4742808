/* A report as one HTML page that needs nothing else, or as JSON. */
#ifndef DDE_REPORT_PAGE_H
#define DDE_REPORT_PAGE_H

#include "presentation/report/report.h"

/* Of a dde_report. Its text is the page. */
extern const dde_view dde_report_view;

/* As one word for a shell. */
const char *dde_quoted(dde_pool *pool, const char *text);

/* The first section, in the form of a command's text. */
void dde_report_verdict(dde_document *out, const dde_system *system, const void *result);

#endif
