include sources.am

WARNINGS = -Wall -Wextra -Wpedantic -Wshadow -Wstrict-prototypes -Wmissing-prototypes \
  -Wold-style-definition -Wcast-qual -Wwrite-strings -Wformat=2 -Wundef -Wvla -Wpointer-arith

# WERROR=-Werror makes warnings fatal.
DEFS = -DDDE_VERSION='"$(VERSION)"'
AM_CPPFLAGS = -D_XOPEN_SOURCE=700 -I$(srcdir)/runtime/include -I$(srcdir)/runtime \
  -I$(srcdir)/tests $(RUNTIME_CFLAGS) $(UTF8PROC_CFLAGS) $(MD_CFLAGS) $(CMOCKA_CFLAGS)
# Models are compiled with these too. No a*b + c is fused unless the code asks for it, so that
# rounding does not depend on the compiler or the processor.
NUMERIC_CFLAGS = -std=c11 -fno-math-errno -ffp-contract=off
BASE_CFLAGS = $(NUMERIC_CFLAGS) $(OPENMP_CFLAGS) $(SANITIZE_FLAGS)
# Each object is compiled once, for both libraries. No call in them is ever interposed.
PIC_CFLAGS = -fPIC -fno-semantic-interposition
AM_CFLAGS = $(BASE_CFLAGS) $(PIC_CFLAGS) $(WARNINGS) $(WERROR)

## The runtime

lib_LIBRARIES = libdde.a
libdde_a_SOURCES = $(runtime_sources)
libdde_a_LIBADD = option_reader.o
ddeincludedir = $(includedir)/dde
ddeinclude_HEADERS = $(public_headers)

# Options and data are read by the spec's parser. Its names lack the prefix dde_, so they are made local.
option_reader.o: runtime/presentation/cli/expression.o runtime/studies/fit/read.o libparser.a libgrammars.a
	$(AM_V_GEN)$(CC) -r -nostdlib -o $@ $^ libparser.a && \
	  $(OBJCOPY) --wildcard --keep-global-symbol='dde_parse_*' $@

# The same objects for model programs, linked ahead with the libraries that prelink.m4 found. Those
# libraries' names are made local, so that they cannot clash with a user's.
if PRELINK
prelinkeddir = $(libdir)
prelinked_DATA = dde-prelinked.o
endif
EXTRA_libdde_a_DEPENDENCIES = $(prelinked_DATA)

EXTRA_LIBRARIES = liblapack_choice.a
liblapack_choice_a_SOURCES = runtime/base/linalg/prelinked/lapack.c
if PRELINK_LAPACK
lapack_choice = $(liblapack_choice_a_OBJECTS)
lapack_wraps = $(foreach routine,$(LAPACK_ROUTINES),-Xlinker --wrap=$(routine))
endif

dde-prelinked.o: $(libdde_a_OBJECTS) $(libdde_a_LIBADD) $(lapack_choice) configured.h
	$(AM_V_GEN)$(CC) -r -nostdlib -Wl,--strip-debug -o $@.part $(filter %.o,$^) $(lapack_wraps) \
	  $(filter -L%,$(LDFLAGS)) $(PRELINKED_LIBS) && \
	  $(OBJCOPY) --wildcard --keep-global-symbol='dde_*' $@.part && mv $@.part $@

# The same objects as a shared library. The number rises when a program built for it would break.
SONAME = libdde.so.0

$(SONAME): $(libdde_a_OBJECTS) $(libdde_a_LIBADD) runtime/libdde.map
	$(AM_V_CCLD)$(CC) $(CFLAGS) -shared -o $@ $(filter %.o,$^) $(LDFLAGS) $(RUNTIME_LIBS) \
	  -Wl,-soname,$@,--version-script,$(srcdir)/runtime/libdde.map -Wl,-rpath,'$$ORIGIN'

install-exec-local: $(SONAME)
	$(MKDIR_P) '$(DESTDIR)$(libdir)'
	$(INSTALL_DATA) $(SONAME) '$(DESTDIR)$(libdir)'
	cd '$(DESTDIR)$(libdir)' && rm -f libdde.so && $(LN_S) $(SONAME) libdde.so

# MPI is a plug-in, opened only under mpirun, so that no other run pays to load it.
if HAVE_MPI
plugindir = $(libdir)
plugin_DATA = dde-mpi.so
endif

# It calls nothing in libc, but Debian's policy wants every shared object linked to it.
dde-mpi.so: runtime/studies/sweep/mpi/plugin.c runtime/studies/sweep/ranks_plugin.h
	$(AM_V_CCLD)$(CC) $(AM_CPPFLAGS) $(MPI_CFLAGS) $(CPPFLAGS) -std=c11 $(WARNINGS) $(WERROR) \
	  $(CFLAGS) -shared -fPIC -o $@ $< $(LDFLAGS) $(MPI_LIBS) -Wl,--no-as-needed -lc

## The generator

noinst_LIBRARIES = libgenerator.a libparser.a libgrammars.a
libgenerator_a_SOURCES = $(generator_sources)
libparser_a_SOURCES = $(parser_sources) runtime/presentation/cli/expression.c runtime/studies/fit/read.c
nodist_libgrammars_a_SOURCES = $(grammar_sources)
libgrammars_a_CFLAGS = $(BASE_CFLAGS) $(PIC_CFLAGS)
GENERATOR_LIBS = libgenerator.a libparser.a libgrammars.a libparser.a $(DDEGEN_LIBS) -lm

bin_PROGRAMS = ddegen
ddegen_SOURCES = codegen/driver/main.c
ddegen_LDADD = $(GENERATOR_LIBS)
ddegen_DEPENDENCIES = $(noinst_LIBRARIES)

# `ddegen derive` is a program of its own, so that no other command pays to load FLINT.
helperexecdir = $(libdir)
helperexec_PROGRAMS = dde-derive
dde_derive_SOURCES = codegen/driver/derive_main.c
dde_derive_LDADD = $(GENERATOR_LIBS) $(FLINT_LIBS) $(JANSSON_LIBS)
dde_derive_DEPENDENCIES = $(noinst_LIBRARIES)

# So is `ddegen explore`, for libmicrohttpd. From the runtime it takes only the safe writing of files.
helperexec_PROGRAMS += dde-explore
dde_explore_SOURCES = $(explore_sources)
dde_explore_LDADD = $(GENERATOR_LIBS) libdde.a $(MICROHTTPD_LIBS) $(JANSSON_LIBS) -lpthread -lm
dde_explore_DEPENDENCIES = $(noinst_LIBRARIES) libdde.a

parser/%.c parser/%.h: parser/%.y
	$(AM_V_GEN)$(MKDIR_P) $(@D) && $(BISON) -Wall -Wno-yacc -d -o parser/$*.c $<

parser/%.c parser/%.h: parser/%.l
	$(AM_V_GEN)$(MKDIR_P) $(@D) && $(FLEX) --header-file=parser/$*.h -o parser/$*.c $<

# ddegen finds the runtime relative to itself, so an installation can be moved.
relative = $$($(SHELL) '$(srcdir)/build-aux/relative-path' '$(1)' '$(2)')
configured.h: Makefile
	$(AM_V_GEN){ \
	  echo '#define CONFIGURED_CC "$(CC)"'; \
	  echo '#define CONFIGURED_SOURCES "$(abs_srcdir)"'; \
	  echo '#define CONFIGURED_PROGRAM "$(bindir)/ddegen"'; \
	  echo '#define CONFIGURED_CFLAGS "$(NUMERIC_CFLAGS) $(SANITIZE_FLAGS)"'; \
	  echo '#define CONFIGURED_SONAME "$(SONAME)"'; \
	  echo '#define CONFIGURED_LIBS "$(LDFLAGS) $(RUNTIME_LIBS)"'; \
	  echo '#define CONFIGURED_PROGRAM_RUNTIME "$(PROGRAM_RUNTIME)"'; \
	  echo '#define CONFIGURED_PROGRAM_LIBS "$(LDFLAGS) $(PROGRAM_LIBS)"'; \
	  echo "#define CONFIGURED_INCLUDEDIR \"$(call relative,$(bindir),$(includedir))\""; \
	  echo "#define CONFIGURED_LIBDIR \"$(call relative,$(bindir),$(libdir))\""; \
	  echo "#define CONFIGURED_LIB_TO_BIN \"$(call relative,$(libdir),$(bindir))\""; \
	  echo "#define CONFIGURED_LIB_TO_DATA \"$(call relative,$(libdir),$(pkgdatadir))\""; \
	  echo '#define CONFIGURED_D3 "$(D3)"'; \
	} >$@

# The uninstalled ddegen finds the headers and the library beside itself.
include:
	$(AM_V_GEN)$(LN_S) '$(srcdir)/runtime/include' $@

BUILT_SOURCES = $(grammar_sources) configured.h include

## The shipped models: every specs/NAME.dde becomes specs/NAME

spec_programs = $(patsubst $(srcdir)/%.dde,%,$(wildcard $(srcdir)/specs/*.dde))

$(spec_programs): specs/%: $(srcdir)/specs/%.dde ddegen libdde.a $(public_headers) $(spec_data)
	$(AM_V_GEN)$(MKDIR_P) specs && ./ddegen emit $< >$@.c && \
	  $(CC) $(BASE_CFLAGS) -O2 -Wall -Wextra -pedantic $(WERROR) -Iinclude -o $@ $@.c \
	  $(PROGRAM_RUNTIME) $(LDFLAGS) $(PROGRAM_LIBS) -Wl,-rpath,'$$ORIGIN/..'

all-local: $(SONAME) $(spec_programs)

## Tests

check_PROGRAMS = unit
unit_SOURCES = $(unit_sources)
# The runtime's objects, not its archive, so that a name defined twice fails the link.
unit_LDADD = $(libdde_a_OBJECTS) $(libdde_a_LIBADD) $(GENERATOR_LIBS) $(FLINT_LIBS) \
  $(RUNTIME_LIBS) $(CMOCKA_LIBS)
unit_DEPENDENCIES = $(noinst_LIBRARIES) libdde.a

# These goals start a make of their own, which must not build the same files as another goal at the
# same time. So the goals take turns, and each such make still runs in parallel.
recursive_goals = $(filter all check install programs,$(MAKECMDGOALS))
$(if $(and $(recursive_goals),$(word 2,$(MAKECMDGOALS))),.NOTPARALLEL):

# All that the tests need.
programs: $(BUILT_SOURCES)
	@$(MAKE) $(AM_MAKEFLAGS) ddegen $(helperexec_PROGRAMS) libdde.a $(SONAME) unit $(plugin_DATA)

check-local: ddegen $(helperexec_PROGRAMS) libdde.a $(SONAME) unit $(plugin_DATA)
	python3 -B $(srcdir)/tests/run.py --build . $(TESTS_MATCHING)

# What clang-tidy needs to read a source file.
print-flags:
	@printf '%s\n' $(DEFS) $(DEFAULT_INCLUDES) $(AM_CPPFLAGS) $(MPI_CFLAGS) $(BASE_CFLAGS)

.PHONY: programs print-flags

## Installation and distribution

pkgconfigdir = $(libdir)/pkgconfig
dist_man_MANS = $(manual_pages)
nobase_dist_pkgdata_DATA = $(spec_files) $(spec_data) $(page_files)
nobase_dist_doc_DATA = $(doc_files)
completiondir = $(datadir)/bash-completion/completions
completion_DATA = bindings/bash/ddegen

# Written at installation, when the prefix is final.
install-data-local:
	$(MKDIR_P) '$(DESTDIR)$(pkgconfigdir)'
	printf '%s\n' 'includedir=$(includedir)' 'libdir=$(libdir)' '' 'Name: dde' \
	  'Description: Analysis and integration of delay differential equations' \
	  'Version: $(VERSION)' 'Cflags: -I$${includedir} -ffp-contract=off $(SANITIZE_FLAGS)' \
	  'Libs: -L$${libdir} -Wl,-rpath,$${libdir} -ldde $(RUNTIME_LIBS)' >'$(DESTDIR)$(pkgconfigdir)/dde.pc'

uninstall-local:
	rm -f '$(DESTDIR)$(pkgconfigdir)/dde.pc' '$(DESTDIR)$(libdir)/libdde.so' \
	  '$(DESTDIR)$(libdir)/$(SONAME)'

# Automake leaves every folder. Those of ddegen's own go, unless they hold a user's file.
uninstall-hook:
	find '$(DESTDIR)$(ddeincludedir)' '$(DESTDIR)$(pkgdatadir)' '$(DESTDIR)$(docdir)' \
	  -depth -type d -exec rmdir {} + 2>/dev/null || :

EXTRA_DIST = bootstrap build-aux/list-sources build-aux/packages .clang-format .clang-tidy \
  build-aux/relative-path build-aux/check-aarch64 build-aux/deb build-aux/debian \
  mkdocs.yml build-aux/manual_site.py \
  explore/tsconfig.json explore/.eslintrc.json explore/types.d.ts runtime/libdde.map $(grammars) $(other_files)

CLEANFILES = $(SONAME) dde-mpi.so $(BUILT_SOURCES) $(grammar_sources:.c=.h) $(spec_programs) $(spec_programs:=.c)

clean-local:
	rm -rf test-cache
