/* The sweep's models for deSolve's dede, with the two varied parameters passed in `rpar`. */
/* NOLINTNEXTLINE(bugprone-suspicious-include): for that benchmark's look_back and holling */
#include "integrate_desolve.c"

typedef void varied_fn(const int *n, const double *t, const double *y, double *dy,
                       const double *varied);

varied_fn sweep_holling3_two_delays, sweep_mackey_glass;

void sweep_holling3_two_delays(const int *n, const double *t, const double *y, double *dy,
                               const double *varied) {
    (void)n;
    double past[] = {1.9, 1.9, 2.34};
    look_back(*t - varied[0], (int[]){1}, 1, past);
    look_back(*t - varied[1], (int[]){1, 2}, 2, past + 1);
    dy[0] = 8 * y[1] - y[0] * (6 + 0.5 * y[0]);
    dy[1] = 5 * y[0] - y[1] * (2 + past[0]) - 4.25 * holling(y[1]) * y[2];
    dy[2] = 3 * holling(past[1]) * past[2] - y[2];
}

void sweep_mackey_glass(const int *n, const double *t, const double *y, double *dy,
                        const double *varied) {
    (void)n;
    double past = 1.2;
    look_back(*t - varied[0], (int[]){0}, 1, &past);
    const double fifth = past * past * past * past * past;
    dy[0] = varied[1] * past / (1 + fifth * fifth) - 0.1 * y[0];
}
