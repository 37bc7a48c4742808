AC_PREREQ([2.69])
AC_INIT([ddegen], [0.1.0])
AC_CONFIG_SRCDIR([runtime/include/dde/model.h])
AC_CONFIG_AUX_DIR([build-aux])
AM_INIT_AUTOMAKE([foreign subdir-objects tar-ustar no-define -Wall -Wno-portability])
AM_SILENT_RULES([yes])

AC_ARG_ENABLE([sanitize],
  [AS_HELP_STRING([--enable-sanitize], [build ddegen, libdde and every model under ASan and UBSan])])
AS_IF([test "$enable_sanitize" = yes], [
  SANITIZE_FLAGS="-fsanitize=address,undefined -fno-sanitize-recover=all"
  dnl Forced inlining multiplies the checks, and Clang then takes minutes over a stepper.
  : ${CFLAGS="-O1 -g1 -fno-omit-frame-pointer -Dalways_inline="}
])

AC_PROG_CC
dnl An empty array may be NULL here, and Clang's check of pointers, unlike GCC's, forbids NULL + 0.
AS_IF([test "$enable_sanitize" = yes],
  [AC_CHECK_DECL([__clang__], [SANITIZE_FLAGS="$SANITIZE_FLAGS -fno-sanitize=pointer-overflow"])])
AC_SUBST([SANITIZE_FLAGS])

AC_PROG_RANLIB
AC_PROG_LN_S
AC_OPENMP
AC_SUBST([ARFLAGS], [cr])

dnl DDE_NEED(what, Debian package)
AC_DEFUN([DDE_NEED], [AC_MSG_ERROR([$1 was not found; on Debian, install $2])])

AC_CHECK_TOOLS([OBJCOPY], [objcopy llvm-objcopy])
AS_IF([test -z "$OBJCOPY"], [DDE_NEED([objcopy], [binutils])])

AC_MSG_CHECKING([whether the linker takes the options of GNU ld])
echo 'V { local: *; };' >conftest.map
given_LDFLAGS=$LDFLAGS
LDFLAGS="$LDFLAGS -shared -Wl,-soname,conftest,--version-script,conftest.map,--no-as-needed,--strip-debug"
AC_LINK_IFELSE([AC_LANG_PROGRAM], [AC_MSG_RESULT([yes])], [
  AC_MSG_RESULT([no])
  AC_MSG_ERROR([libdde needs a linker for ELF with version scripts, such as GNU ld or LLD])])
LDFLAGS=$given_LDFLAGS

AC_CHECK_PROG([FLEX], [flex], [flex])
AS_IF([test -z "$FLEX"], [DDE_NEED([flex], [flex])])
AC_CHECK_PROG([BISON], [bison], [bison])
AS_IF([test -z "$BISON"], [DDE_NEED([bison], [bison])])
AC_CHECK_PROG([GSL_CONFIG], [gsl-config], [gsl-config])
AS_IF([test -z "$GSL_CONFIG"], [DDE_NEED([GSL], [libgsl-dev])])

PKG_CHECK_MODULES([LAPACKE], [lapacke blas], [], [DDE_NEED([LAPACKE], [liblapacke-dev])])
PKG_CHECK_MODULES([JANSSON], [jansson >= 2.13], [], [DDE_NEED([Jansson], [libjansson-dev])])
PKG_CHECK_MODULES([UTF8PROC], [libutf8proc], [], [DDE_NEED([utf8proc], [libutf8proc-dev])])
PKG_CHECK_MODULES([MD], [libmd], [], [DDE_NEED([libmd], [libmd-dev])])
PKG_CHECK_MODULES([MICROHTTPD], [libmicrohttpd >= 0.9.74], [],
  [DDE_NEED([libmicrohttpd], [libmicrohttpd-dev])])
AC_ARG_VAR([D3], [the script of D3, version 3, with which `ddegen explore` draws])
: ${D3=/usr/share/javascript/d3/d3.min.js}
PKG_CHECK_MODULES([CMOCKA], [cmocka], [], [DDE_NEED([cmocka], [libcmocka-dev])])
AC_CHECK_HEADER([flint/fmpz_mpoly_factor.h], [], [DDE_NEED([FLINT], [libflint-dev])])
AC_SUBST([FLINT_LIBS], ["-lflint -lgmp"])
AC_CHECK_HEADER([suitesparse/klu.h], [], [DDE_NEED([SuiteSparse], [libsuitesparse-dev])])
AC_CHECK_HEADER([glpk.h], [], [DDE_NEED([GLPK], [libglpk-dev])])
AC_CHECK_HEADER([csv.h], [], [DDE_NEED([libcsv], [libcsv-dev])])

AC_ARG_WITH([mpi],
  [AS_HELP_STRING([--with-mpi], [let sweeps run under mpirun @<:@default: if MPI is found@:>@])])
have_mpi=no
AS_IF([test "$with_mpi" != no], [
  PKG_CHECK_MODULES([MPI], [mpi-c], [have_mpi=yes], [
    PKG_CHECK_MODULES([MPI], [ompi-c], [have_mpi=yes], [
      AS_IF([test "$with_mpi" = yes], [DDE_NEED([MPI], [libopenmpi-dev])])])])
])
AM_CONDITIONAL([HAVE_MPI], [test "$have_mpi" = yes])

dnl GSL's own CBLAS is left out: the real BLAS must serve both GSL and LAPACK.
AC_SUBST([RUNTIME_CFLAGS], ["$(gsl-config --cflags) $LAPACKE_CFLAGS $JANSSON_CFLAGS"])
AC_SUBST([RUNTIME_LIBS], ["$(echo $(gsl-config --libs-without-cblas) $LAPACKE_LIBS $JANSSON_LIBS \
  $UTF8PROC_LIBS -lcsv -lklu -lbtf $OPENMP_CFLAGS -ldl -lm $SANITIZE_FLAGS)"])

m4_include([build-aux/prelink.m4])
DDE_PRELINK

AC_CONFIG_FILES([Makefile])
AC_OUTPUT
