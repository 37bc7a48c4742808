/* Arithmetic in numbers and parameters, as typed after an option. */
#ifndef DDE_CLI_EXPRESSION_H
#define DDE_CLI_EXPRESSION_H

#include "model/system.h"

/* `place` names the option for messages, as in "--set a=1". */
dde_status dde_parse_expression(const dde_model *model, const char *text, const char *place,
                                dde_pool *pool, dde_log *log, const dde_formula **formula);

/* The finite value of such an expression at the system's parameters. */
dde_status dde_parse_number(const dde_system *system, const char *text, const char *place,
                            dde_log *log, double *value);

#endif
