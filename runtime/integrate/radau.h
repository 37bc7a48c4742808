/* Collocation at the seven Radau points: order 13 at the end of a step, 7 within it, L-stable.
 *
 * With Z the values at the nodes less the value at the start, the slopes there are D Z. In the
 * basis T, D has one real eigenvalue and three blocks [re, -im; im, re]. */
#ifndef DDE_INTEGRATE_RADAU_H
#define DDE_INTEGRATE_RADAU_H

enum {
    DDE_RADAU_NODES = 7,
    DDE_RADAU_BLOCKS = 4 /* block b > 0 is rows 2b - 1 and 2b */
};

typedef double dde_radau_matrix[DDE_RADAU_NODES][DDE_RADAU_NODES];

static const double dde_radau_c[DDE_RADAU_NODES] = {0.029316427159784893,
                                                    0.1480785996684843,
                                                    0.3369846902811543,
                                                    0.5586715187715501,
                                                    0.7692338620300545,
                                                    0.9269456713197411,
                                                    1};

static const double dde_radau_re[DDE_RADAU_BLOCKS] = {8.936832788405216, 8.511834825102946,
                                                      7.14105521918764, 4.378693561506806};
static const double dde_radau_im[DDE_RADAU_BLOCKS] = {0, 3.281013624325059, 6.623045922639276,
                                                      10.169693283795011};

static const dde_radau_matrix dde_radau_t = {
    {0.0024435843048706113, -0.0012386461879528741, -0.0027606174805438525, -0.004055161452331024,
     0.004427232753268285, 0.021567551351320772, 0.008783567925144144},
    {-0.001815339648319317, -6.666635339396339e-05, 0.00318547482516621, 0.00841556827655959,
     -0.00403194957022455, -0.03813164813441155, -0.021525560594006874},
    {0.004605339331161875, -0.0023521809829433384, 0.00041690777252975626, -0.008560431061603433,
     -0.006923212665023909, 0.05739650893938172, 0.05885052920842679},
    {0.017870023342853068, 0.0031150711523461752, 0.025116604913438822, -0.03737124230238446,
     0.00823900729850772, -0.03821469359696835, -0.16573681127294385},
    {0.12818100807728391, 0.10171773248171515, 0.09504502035604623, 0.0053667613791817705,
     0.19321111610126201, -0.2491742124652637, 0.27356330579866234},
    {0.5200651497488247, 0.5217519452747653, 0.1280719446355439, 0.5265742264584493,
     0.27553439498962584, 0.5315846490836285, 0.4863228366175729},
    {1, 1, 0, 1, 0, 1, 0}};

static const dde_radau_matrix dde_radau_t_inverse = {
    {227.51530596268069, 166.64802246760974, 43.26514588452621, 3.623090061341016,
     3.572674832938798, -2.7435563656033675, 1.4514535402547504},
    {-299.1862480282521, -243.04074536874478, -48.77710407803787, -2.0386719057419342,
     1.673560239861085, -1.0873740320571061, 0.9019382492960993},
    {-93.0765028974353, 23.881631056281144, 39.278880730813846, 14.38891568549108,
     -3.5104383993993613, 4.8632848855661805, -2.2464827295912397},
    {74.6783322350227, 87.40858897990081, 4.024158737379998, -3.714806315158364,
     -3.4300939859823174, 2.6966048097653124, -0.9386927436075462},
    {58.356528851906575, -10.06877395780018, -30.36638884256667, -1.020020865184866,
     -0.11241750037842496, 1.8906408310003777, -0.9716486393831483},
    {-3.007390169451292, -11.015866078765772, 1.4877994561316563, 2.1303881595592826,
     -1.8161410868175656, 1.134325587895161, -0.41469904594330353},
    {-8.441963188321084, -0.650525274057515, 6.9406707303698765, -3.2050475255978985,
     1.0712809435464785, -0.3548507491216222, 0.09198549132786554}};

/* out = matrix times in, where each has seven rows of n. */
static inline void dde_radau_apply(const dde_radau_matrix matrix, int n, const double *restrict in,
                                   double *restrict out) {
    for (int i = 0; i < n; i++) {
#pragma GCC unroll 7
        for (int row = 0; row < DDE_RADAU_NODES; row++) {
            double sum = matrix[row][0] * in[i];
#pragma GCC unroll 6
            for (int j = 1; j < DDE_RADAU_NODES; j++) {
                sum += matrix[row][j] * in[j * n + i];
            }
            out[row * n + i] = sum;
        }
    }
}

/* The eight coefficients of the polynomial that is y0 at 0 and y0 + z[j*stride] at node j. Divided
 * differences keep the rounding error of its values far below that of a Vandermonde inverse. */
static inline void dde_radau_powers(double y0, const double *z, int stride, double *p) {
    double d[DDE_RADAU_NODES];
#pragma GCC unroll 7
    for (int j = 0; j < DDE_RADAU_NODES; j++) {
        d[j] = z[j * stride] * (1 / dde_radau_c[j]);
    }
#pragma GCC unroll 6
    for (int k = 1; k < DDE_RADAU_NODES; k++) {
#pragma GCC unroll 6
        for (int j = DDE_RADAU_NODES - 1; j >= k; j--) {
            d[j] = (d[j] - d[j - 1]) * (1 / (dde_radau_c[j] - dde_radau_c[j - k]));
        }
    }
#pragma GCC unroll 6
    for (int k = DDE_RADAU_NODES - 2; k >= 0; k--) {
#pragma GCC unroll 6
        for (int j = k; j < DDE_RADAU_NODES - 1; j++) {
            d[j] -= dde_radau_c[k] * d[j + 1];
        }
    }
    p[0] = y0;
#pragma GCC unroll 7
    for (int j = 0; j < DDE_RADAU_NODES; j++) {
        p[j + 1] = d[j];
    }
}

#endif
