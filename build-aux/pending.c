/* Entry points that are declared but not written yet. The real ones replace these. */
#include <stdio.h>
#include <stdlib.h>
void parse_spec(void);
__attribute__((weak)) void parse_spec(void) {
    fputs("parse_spec is not written yet\n", stderr);
    exit(1);
}
void import_xppaut(void);
__attribute__((weak)) void import_xppaut(void) {
    fputs("import_xppaut is not written yet\n", stderr);
    exit(1);
}
void generate_c(void);
__attribute__((weak)) void generate_c(void) {
    fputs("generate_c is not written yet\n", stderr);
    exit(1);
}
void generate_derivation(void);
__attribute__((weak)) void generate_derivation(void) {
    fputs("generate_derivation is not written yet\n", stderr);
    exit(1);
}
void diagnostics_text(void);
__attribute__((weak)) void diagnostics_text(void) {
    fputs("diagnostics_text is not written yet\n", stderr);
    exit(1);
}
