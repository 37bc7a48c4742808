/* Step-size control, for one run and for a batch alike. A step h whose error is e tolerances allows
 * h e^(-1/8), and the predictive controller of Gustafsson (1994) follows the trend of that. */
#ifndef DDE_INTEGRATE_CONTROL_H
#define DDE_INTEGRATE_CONTROL_H

#define DDE_SAFETY 0.8 /* the share of the allowed step that is tried, so that few are rejected */

/* In collocation steps a rising trend is doubted by this share: the estimate has one leading term,
 * which may only be passing through zero. */
#define DDE_DOUBT 0.4

/* Unlike fmax and fmin these are one instruction; they give b if either is NaN. */
static inline double dde_larger(double a, double b) {
    return a > b ? a : b;
}

static inline double dde_smaller(double a, double b) {
    return a < b ? a : b;
}

#endif
