#include "parser/text/foreign.h"

#include <stddef.h>
#include <string.h>
#include <strings.h>

static bool is_among(const char *name, const char *const *words) {
    while (*words != NULL && strcasecmp(name, *words) != 0) {
        words++;
    }
    return *words != NULL;
}

bool is_imaginary_unit(const char *name) {
    return strcmp(name, "i") == 0 || strcmp(name, "j") == 0 || strcmp(name, "im") == 0;
}

/* The names are those of deSolve, PBSddesolve, MATLAB, Vensim and Stella, in any case. */
static const char *advice_on_call(const char *name) {
    static const char *const lags[] = {"delay",   "delayed",  "delay_fixed", "lag",
                                       "lagged",  "lagvalue", "past",        "pastvalue",
                                       "history", "ylag",     "xlag",        NULL};
    static const char *const chains[] = {"delay1", "delay3", "delayn", "smooth",
                                         "smth1",  "smth3",  NULL};
    static const char *const slopes[] = {"lagderiv", "pastgradient", NULL};
    static const char *const parts[] = {"conj", "real", "imag", "re", "im", "complex", NULL};
    if (is_among(name, lags)) {
        return "; write a past value as x(t - tau)";
    }
    if (is_among(name, chains)) {
        return "; write erlang(x, order, rate) for a chain of stages, or x(t - tau) for a fixed "
               "lag";
    }
    if (is_among(name, slopes)) {
        return "; write a past derivative as x'(t - tau)";
    }
    return is_among(name, parts) ? "; " COMPLEX_ADVICE : NULL;
}

const char *foreign_advice(const char *name, bool is_called) {
    static const char *const advice[][2] = {
        {"e", "; declare it, or write exp(x) for the exponential"},
        {"time", "; time is written t"},
        {"T", "; declare it, or write t for time"},
        {"sum", "; write sum(j, ...) after 'index j in 1:n', or sum(j in 1:n, ...)"},
        {"pow", "; write a^b"},
        {"heav", "; write step(x)"},
        {"heaviside", "; write step(x)"},
        {"sgn", "; write sign(x)"},
        {"arctan", "; write atan(x)"},
        {"ifelse", "; write if(condition, a, b)"},
        {"dt", "; a derivative can stand only on the left of an equation"},
    };
    for (size_t i = 0; i < sizeof advice / sizeof *advice; i++) {
        if (strcmp(name, advice[i][0]) == 0) {
            return advice[i][1];
        }
    }
    if (is_called) {
        return advice_on_call(name);
    }
    const bool is_unit = is_imaginary_unit(name) || strcmp(name, "I") == 0;
    return is_unit ? "; declare it. If it is the imaginary unit: " COMPLEX_ADVICE : NULL;
}
