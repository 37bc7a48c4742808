/* Radau IIA collocation with seven stages (Hairer and Wanner, 1996): order 13 at the end of a step,
 * 7 within it, L-stable. Single runs, batches and kernels share these numbers.
 *
 * With z the values at the nodes less the value at the start, the slopes there are D z. D has one
 * real eigenvalue and three complex pairs. In its eigenvectors z has four complex eigencomponents,
 * each of which D multiplies by its eigenvalue re + i im. Both forms are eight doubles: the nodes
 * and a spare, or the four real parts and then the four imaginary parts. */
#ifndef DDE_INTEGRATE_METHODS_RADAU_RADAU_H
#define DDE_INTEGRATE_METHODS_RADAU_RADAU_H

#include "solutions/integrate/past/ring.h"

enum {
    DDE_RADAU_NODES = 7,
    DDE_RADAU_EIGENVALUES = 4,
    DDE_RADAU_SIZE = 8,
    DDE_RADAU_VOID = 4, /* the imaginary part of the real eigencomponent */

    /* The node at which Newton's method takes its Jacobian. The first guess continues the last
     * step, so most of its error lies late; the middle would cost another iteration. */
    DDE_RADAU_ANCHOR = 4
};

/* The error is estimated from the polynomial's defect d as (re_0/h - J)^-1 d, which is right both
 * for stiff and for slow components. At the check that is the error of what lags will read.
 * At the start it is five times as much, and notices a jump before the first node. */
#define DDE_RADAU_CHECK_AT 0.45
#define DDE_RADAU_START_WEIGHT 0.2

/* A lag longer than this share of the step reads too little of it to enter Newton's matrix. */
#define DDE_RADAU_OVERLAP 0.9

/* A lag that passes the ends of so many steps brings in finer detail, and the step's error then has
 * this weight; see transients.c. */
#define DDE_TRANSIENT_PIECES 3
#define DDE_TRANSIENT_WEIGHT 16.0

static const double dde_radau_c[DDE_RADAU_SIZE] = {0.029316427159784893,
                                                   0.1480785996684843,
                                                   0.3369846902811543,
                                                   0.5586715187715501,
                                                   0.7692338620300545,
                                                   0.9269456713197411,
                                                   1,
                                                   0};

static const double dde_radau_re[DDE_RADAU_EIGENVALUES] = {8.936832788405216, 8.511834825102946,
                                                           7.14105521918764, 4.378693561506806};
static const double dde_radau_im[DDE_RADAU_EIGENVALUES] = {0, 3.281013624325059, 6.623045922639276,
                                                           10.169693283795011};

/* The eigencomponents of a unit value at each node. */
static const double dde_radau_transform[DDE_RADAU_NODES][DDE_RADAU_SIZE] = {
    {227.51530596268069, -299.1862480282521, 74.6783322350227, -3.007390169451292, 0,
     -93.0765028974353, 58.356528851906575, -8.441963188321084},
    {166.64802246760974, -243.04074536874478, 87.40858897990081, -11.015866078765772, 0,
     23.881631056281144, -10.06877395780018, -0.650525274057515},
    {43.26514588452621, -48.77710407803787, 4.024158737379998, 1.4877994561316563, 0,
     39.278880730813846, -30.36638884256667, 6.9406707303698765},
    {3.623090061341016, -2.0386719057419342, -3.714806315158364, 2.1303881595592826, 0,
     14.38891568549108, -1.020020865184866, -3.2050475255978985},
    {3.572674832938798, 1.673560239861085, -3.4300939859823174, -1.8161410868175656, 0,
     -3.5104383993993613, -0.11241750037842496, 1.0712809435464785},
    {-2.7435563656033675, -1.0873740320571061, 2.6966048097653124, 1.134325587895161, 0,
     4.8632848855661805, 1.8906408310003777, -0.3548507491216222},
    {1.4514535402547504, 0.9019382492960993, -0.9386927436075462, -0.41469904594330353, 0,
     -2.2464827295912397, -0.9716486393831483, 0.09198549132786554}};

/* The values at the nodes of a unit in each part of an eigencomponent. */
static const double dde_radau_values[DDE_RADAU_SIZE][DDE_RADAU_SIZE] = {
    {0.0024435843048706113, -0.001815339648319317, 0.004605339331161875, 0.017870023342853068,
     0.12818100807728391, 0.5200651497488247, 1, 0},
    {-0.0012386461879528741, -6.666635339396339e-05, -0.0023521809829433384, 0.0031150711523461752,
     0.10171773248171515, 0.5217519452747653, 1, 0},
    {-0.004055161452331024, 0.00841556827655959, -0.008560431061603433, -0.03737124230238446,
     0.0053667613791817705, 0.5265742264584493, 1, 0},
    {0.021567551351320772, -0.03813164813441155, 0.05739650893938172, -0.03821469359696835,
     -0.2491742124652637, 0.5315846490836285, 1, 0},
    {0, 0, 0, 0, 0, 0, 0, 0},
    {-0.0027606174805438525, 0.00318547482516621, 0.00041690777252975626, 0.025116604913438822,
     0.09504502035604623, 0.1280719446355439, 0, 0},
    {0.004427232753268285, -0.00403194957022455, -0.006923212665023909, 0.00823900729850772,
     0.19321111610126201, 0.27553439498962584, 0, 0},
    {0.008783567925144144, -0.021525560594006874, 0.05885052920842679, -0.16573681127294385,
     0.27356330579866234, 0.4863228366175729, 0, 0}};

/* The value at node j is values[j*stride]. */
DDE_SPECIALISED void dde_radau_to_eigenbasis(const double *values, int stride,
                                             double *eigencomponents) {
    dde_quad re = values[0] * DDE_QUAD_IN(dde_radau_transform[0]);
    dde_quad im = values[0] * DDE_QUAD_IN(dde_radau_transform[0] + 4);
#pragma GCC unroll 6
    for (int j = 1; j < DDE_RADAU_NODES; j++) {
        re += values[j * stride] * DDE_QUAD_IN(dde_radau_transform[j]);
        im += values[j * stride] * DDE_QUAD_IN(dde_radau_transform[j] + 4);
    }
    DDE_QUAD(eigencomponents) = re;
    DDE_QUAD(eigencomponents + 4) = im;
}

/* The sum of a table's rows of eight, each times its part of the eigencomponents. */
DDE_SPECIALISED void dde_radau_combine(const double *eigencomponents,
                                       const double (*table)[DDE_RADAU_SIZE], double *sum) {
#pragma GCC unroll 2
    for (int half = 0; half < DDE_RADAU_SIZE; half += 4) {
        dde_quad re = eigencomponents[0] * DDE_QUAD_IN(table[0] + half);
        dde_quad im = eigencomponents[5] * DDE_QUAD_IN(table[5] + half);
#pragma GCC unroll 3
        for (int b = 1; b < DDE_RADAU_EIGENVALUES; b++) {
            re += eigencomponents[b] * DDE_QUAD_IN(table[b] + half);
            if (b > 1) {
                im += eigencomponents[b + 4] * DDE_QUAD_IN(table[b + 4] + half);
            }
        }
        DDE_QUAD(sum + half) = re + im;
    }
}

DDE_SPECIALISED void dde_radau_to_values(const double *eigencomponents, double *values) {
    dde_radau_combine(eigencomponents, dde_radau_values, values);
}

/* For up to four components side by side, each with eight numbers in z and p: the coefficients of
 * the polynomial that is y0 at 0 and y0 + z[j] at node j. Divided differences keep the rounding
 * error of its values far below that of a Vandermonde inverse. */
DDE_SPECIALISED void dde_radau_fit(int count, const double *y0, const double *z, double *p) {
    dde_quad d[DDE_RADAU_SIZE];
    dde_columns_gather(count, z, d);
#pragma GCC unroll 7
    for (int j = DDE_RADAU_NODES; j > 0; j--) {
        d[j] = d[j - 1] * (1 / dde_radau_c[j - 1]);
    }
#pragma GCC unroll 6
    for (int k = 1; k < DDE_RADAU_NODES; k++) {
#pragma GCC unroll 6
        for (int j = DDE_RADAU_NODES - 1; j >= k; j--) {
            d[j + 1] = (d[j + 1] - d[j]) * (1 / (dde_radau_c[j] - dde_radau_c[j - k]));
        }
    }
#pragma GCC unroll 6
    for (int k = DDE_RADAU_NODES - 2; k >= 0; k--) {
#pragma GCC unroll 6
        for (int j = k + 1; j < DDE_RADAU_NODES; j++) {
            d[j] -= dde_radau_c[k] * d[j + 1];
        }
    }
    dde_columns_scatter(count, y0, d, p);
}

static inline void dde_radau_powers(double y0, const double *z, double *p) {
    dde_radau_fit(1, &y0, z, p);
}

#endif
