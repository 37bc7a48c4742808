/* LAPACK in dde-prelinked.o, which holds its own copy of the routines that it uses. A large matrix
 * goes to the system's shared library instead, which may be a tuned one such as OpenBLAS. The
 * linker sends here the calls of each routine in LAPACK_ROUTINES of build-aux/prelink.m4. */
#include "base/core/loader.h"

#include <lapacke.h>
#include <string.h>

/* From this many rows on, finding a matrix's eigenvalues takes longer than loading the library. */
enum {
    LARGE = 100
};

// NOLINTBEGIN(bugprone-reserved-identifier,readability-function-size)

/* Each routine calls the number of its rows, or of its columns, n. */
#define CHOOSE(routine, parameters, arguments)                                                     \
    __typeof__(LAPACKE_##routine) __real_LAPACKE_##routine, __wrap_LAPACKE_##routine;              \
    lapack_int __wrap_LAPACKE_##routine parameters {                                               \
        __typeof__(LAPACKE_##routine) *chosen = __real_LAPACKE_##routine;                          \
        if (n >= LARGE) {                                                                          \
            dde_load("liblapacke.so.3", DDE_LOAD_PRIVATE,                                          \
                     (const dde_import[]){{"LAPACKE_" #routine, (void *)&chosen}, {0}});           \
        }                                                                                          \
        return chosen arguments;                                                                   \
    }

CHOOSE(dgetrf_work,
       (int layout, lapack_int m, lapack_int n, double *a, lapack_int lda, lapack_int *pivots),
       (layout, m, n, a, lda, pivots))

CHOOSE(dgeev,
       (int layout, char left, char right, lapack_int n, double *a, lapack_int lda, double *re,
        double *im, double *vl, lapack_int ldvl, double *vr, lapack_int ldvr),
       (layout, left, right, n, a, lda, re, im, vl, ldvl, vr, ldvr))

CHOOSE(zgeev,
       (int layout, char left, char right, lapack_int n, lapack_complex_double *a, lapack_int lda,
        lapack_complex_double *values, lapack_complex_double *vl, lapack_int ldvl,
        lapack_complex_double *vr, lapack_int ldvr),
       (layout, left, right, n, a, lda, values, vl, ldvl, vr, ldvr))

CHOOSE(dhseqr_work,
       (int layout, char job, char vectors, lapack_int n, lapack_int low, lapack_int high,
        double *h, lapack_int ldh, double *re, double *im, double *z, lapack_int ldz, double *work,
        lapack_int n_work),
       (layout, job, vectors, n, low, high, h, ldh, re, im, z, ldz, work, n_work))

CHOOSE(dgesvd,
       (int layout, char left, char right, lapack_int m, lapack_int n, double *a, lapack_int lda,
        double *s, double *u, lapack_int ldu, double *vt, lapack_int ldvt, double *rest),
       (layout, left, right, m, n, a, lda, s, u, ldu, vt, ldvt, rest))

/* With the two below, nothing needs Fortran's runtime library, whose archive is seldom installed
 * and whose set-up would slow the start and every printf. */
void xerbla_(const char *routine, const lapack_int *argument, size_t length);
void _gfortran_concat_string(size_t room, char *joined, size_t n_first, const char *first,
                             size_t n_second, const char *second);

/* LAPACK's handler of a bad argument, which is there to be replaced. The routine then returns its
 * negative status. */
void xerbla_(const char *routine, const lapack_int *argument, size_t length) {
    (void)routine;
    (void)argument;
    (void)length;
}

/* Fortran's first // second, which is cut or padded with blanks to fit. */
void _gfortran_concat_string(size_t room, char *joined, size_t n_first, const char *first,
                             size_t n_second, const char *second) {
    const size_t head = n_first < room ? n_first : room;
    const size_t tail = n_second < room - head ? n_second : room - head;
    memcpy(joined, first, head);
    memcpy(joined + head, second, tail);
    memset(joined + head + tail, ' ', room - head - tail);
}

// NOLINTEND(bugprone-reserved-identifier,readability-function-size)
