/* The verdicts of `prove`, as letters. */
#ifndef TESTS_PROVE_VERDICTS_H
#define TESTS_PROVE_VERDICTS_H

#include "studies/prove/prove.h"
#include "support/unit.h"

#include <string.h>

static inline dde_theorems prove(const dde_system *system) {
    dde_theorems found;
    assert_ok(dde_prove(system, test_pool(), test_log(), &found));
    for (int k = 0; k < found.n_lines && found.lines[k].kind != DDE_LINE_LEMMA; k++) {
        /* A step cites a lemma just if it names one. */
        assert_true((strstr(found.lines[k].text, " lemma") != NULL) ==
                    (found.lines[k].lemmas != 0));
    }
    return found;
}

/* One letter for each property: y is proved, n is false, ? is not shown, and . is anything but y.
 */
static inline dde_theorems expect_of(const char *what, const dde_system *system,
                                     const char *verdicts) {
    const dde_theorems found = prove(system);
    char got[DDE_N_PROPERTIES + 1] = "";
    for (int k = 0; verdicts[k]; k++) {
        got[k] = "?yn"[found.statements[k].truth];
        got[k] = verdicts[k] == '.' && got[k] != 'y' ? '.' : got[k];
        assert_true((found.statements[k].reason == NULL) == (got[k] == 'y'));
    }
    if (strcmp(got, verdicts) != 0) {
        fail_msg("%s: the verdicts are %s, not %s", what, got, verdicts);
    }
    return found;
}

#define expect(system, verdicts) expect_of(__func__, system, verdicts)

#endif
