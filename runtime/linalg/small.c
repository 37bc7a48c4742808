#include "linalg/small.h"

#include <math.h>

DDE_SPECIALISED void exchange(int n, double *a, double *b, int stride) {
    for (int j = 0; j < n; j++) {
        const double kept = a[j * stride];
        a[j * stride] = b[j * stride];
        b[j * stride] = kept;
    }
}

DDE_SPECIALISED int pivot_row(int n, const double *re, const double *im, int k) {
    int best = k;
    for (int i = k + 1; i < n; i++) {
        if (fabs(re[i + k * n]) + fabs(im[i + k * n]) >
            fabs(re[best + k * n]) + fabs(im[best + k * n])) {
            best = i;
        }
    }
    return best;
}

DDE_SPECIALISED bool eliminate(int n, double *restrict re, double *restrict im, int k) {
    const double size = fabs(re[k + k * n]) + fabs(im[k + k * n]);
    const double a = re[k + k * n] / size;
    const double b = im[k + k * n] / size;
    const double scale = 1 / ((a * a + b * b) * size);
    re[k + k * n] = 1;
    im[k + k * n] = 0;
#pragma GCC unroll 4
    for (int j = 0; j < n; j++) {
        const double x = re[k + j * n];
        re[k + j * n] = (x * a + im[k + j * n] * b) * scale;
        im[k + j * n] = (im[k + j * n] * a - x * b) * scale;
    }
#pragma GCC unroll 4
    for (int i = 0; i < n; i++) {
        if (i != k) {
            const double c = re[i + k * n];
            const double d = im[i + k * n];
            re[i + k * n] = im[i + k * n] = 0;
#pragma GCC unroll 4
            for (int j = 0; j < n; j++) {
                re[i + j * n] -= c * re[k + j * n] - d * im[k + j * n];
                im[i + j * n] -= c * im[k + j * n] + d * re[k + j * n];
            }
        }
    }
    return isfinite(scale);
}

DDE_SPECIALISED bool invert(int n, double *re, double *im) {
    int pivots[DDE_SMALL];
    bool ok = true;
#pragma GCC unroll 4
    for (int k = 0; k < n; k++) {
        pivots[k] = pivot_row(n, re, im, k);
        if (pivots[k] != k) {
            exchange(n, re + k, re + pivots[k], n);
            exchange(n, im + k, im + pivots[k], n);
        }
        ok &= eliminate(n, re, im, k);
    }
    for (int k = n - 1; k >= 0; k--) {
        if (pivots[k] != k) {
            exchange(n, re + k * n, re + pivots[k] * n, 1);
            exchange(n, im + k * n, im + pivots[k] * n, 1);
        }
    }
    return ok;
}

bool dde_small_invert(int n, double *re, double *im) {
    switch (n) {
    case 2:
        return invert(2, re, im);
    case 3:
        return invert(3, re, im);
    default:
        return invert(n, re, im);
    }
}

void dde_small_multiply(int n, const double *re, const double *im, double *x_re, double *x_im) {
    double out[DDE_SMALL][2];
    for (int i = 0; i < n; i++) {
        out[i][0] = out[i][1] = 0;
        for (int j = 0; j < n; j++) {
            out[i][0] += re[i + j * n] * x_re[j] - im[i + j * n] * x_im[j];
            out[i][1] += re[i + j * n] * x_im[j] + im[i + j * n] * x_re[j];
        }
    }
    for (int i = 0; i < n; i++) {
        x_re[i] = out[i][0];
        x_im[i] = out[i][1];
    }
}
