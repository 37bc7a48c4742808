dnl Loading shared libraries would take most of a short command's time. So the runtime is linked ahead,
dnl into dde-prelinked.o, with each library that has a static archive; the others stay shared.

dnl DDE_FIND_ARCHIVES(what, symbols, quoted choices of flags, source that the test needs)
dnl Sets $archives to the first choice that links statically, or to nothing.
AC_DEFUN([DDE_FIND_ARCHIVES], [
  archives=
  AS_IF([test "$enable_prelink" = yes], [
    AC_MSG_CHECKING([for static archives of $1])
    given_LIBS=$LIBS
    for choice in $3; do
      LIBS="$(printf ' -Wl,-u,%s' $2) -Wl,-Bstatic $choice -Wl,-Bdynamic $SYSTEM_LIBS"
      AC_LINK_IFELSE([AC_LANG_PROGRAM([$4])], [archives=$choice; break])
    done
    LIBS=$given_LIBS
    AC_MSG_RESULT([${archives:-no}])
  ])
])

dnl DDE_PRELINK_OR_SHARE(flags for the shared library, and then as above)
AC_DEFUN([DDE_PRELINK_OR_SHARE], [
  DDE_FIND_ARCHIVES(m4_shift($@))
  AS_IF([test -n "$archives"], [PRELINKED_LIBS="$PRELINKED_LIBS $archives"],
    [PROGRAM_LIBS="$PROGRAM_LIBS $1"])
])

AC_DEFUN([DDE_PRELINK], [
  AC_ARG_ENABLE([prelink],
    [AS_HELP_STRING([--disable-prelink], [use shared libraries only, which makes commands start later])],
    [], [enable_prelink=yes])
  AS_IF([test "$enable_sanitize" = yes], [enable_prelink=no])
  SYSTEM_LIBS="-pthread -ldl -lm"
  PRELINKED_LIBS= PROGRAM_LIBS=

  DDE_PRELINK_OR_SHARE([$($GSL_CONFIG --libs)], [GSL], [gsl_blas_dnrm2],
    ["$($GSL_CONFIG --libs | sed 's/ -lm$//')"])
  DDE_PRELINK_OR_SHARE([$JANSSON_LIBS], [Jansson], [json_dumpf], ["$JANSSON_LIBS"])
  DDE_PRELINK_OR_SHARE([$UTF8PROC_LIBS], [utf8proc], [utf8proc_iterate], ["$UTF8PROC_LIBS"])
  DDE_PRELINK_OR_SHARE([-lcsv], [libcsv], [csv_parse], [-lcsv])
  DDE_PRELINK_OR_SHARE([-lklu -lbtf], [KLU], [klu_analyze],
    ["-lklu -lbtf -lamd -lcolamd -lsuitesparseconfig"])
  DDE_PRELINK_OR_SHARE([$OPENMP_CFLAGS], [OpenMP], [GOMP_parallel], [-lgomp], [[
    #if !defined __GNUC__ || defined __clang__
    #error Only GCC calls libgomp.
    #endif]])

  dnl Debian keeps the reference code in folders of its own, whichever BLAS is the system's. It is
  dnl small, starts no threads, and gets only small matrices: see runtime/base/linalg/prelinked/lapack.c.
  AC_SUBST([LAPACK_ROUTINES], ["$(echo LAPACKE_dgetrf_work LAPACKE_dgeev LAPACKE_zgeev \
    LAPACKE_dhseqr_work LAPACKE_dgesvd)"])
  DDE_PRELINK_OR_SHARE([$LAPACKE_LIBS], [LAPACK], [$LAPACK_ROUTINES],
    ["-llapacke -l:lapack/liblapack.a -l:blas/libblas.a" "$LAPACKE_LIBS -llapack -lblas"],
    [[void xerbla_(void) {} void _gfortran_concat_string(void) {}]])
  AM_CONDITIONAL([PRELINK_LAPACK], [test -n "$archives"])

  DDE_FIND_ARCHIVES([ddegen's own libraries], [utf8proc_iterate SHA256Data csv_parse],
    ["$UTF8PROC_LIBS $MD_LIBS -lcsv"])
  AS_IF([test -n "$archives"], [DDEGEN_LIBS="-Wl,-Bstatic $archives -Wl,-Bdynamic"],
    [DDEGEN_LIBS="$UTF8PROC_LIBS $MD_LIBS -lcsv"])

  dnl At a fixed address, the tables of pointers need no relocation, which would copy their pages.
  AS_IF([test "$enable_prelink" = yes],
    [PROGRAM_RUNTIME=dde-prelinked.o PROGRAM_LIBS="-no-pie $PROGRAM_LIBS $SYSTEM_LIBS"],
    [PROGRAM_RUNTIME=libdde.a PROGRAM_LIBS=$RUNTIME_LIBS])
  AM_CONDITIONAL([PRELINK], [test "$enable_prelink" = yes])
  AC_SUBST([PRELINKED_LIBS])
  AC_SUBST([PROGRAM_RUNTIME])
  AC_SUBST([PROGRAM_LIBS])
  AC_SUBST([DDEGEN_LIBS])
])
