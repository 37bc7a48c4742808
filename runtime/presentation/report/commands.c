/* The commands that reproduce a report. */
#include "common/quoting.h"
#include "presentation/report/page.h"

#include <string.h>

const char *dde_quoted(dde_pool *pool, const char *text) {
    char *word = DDE_NEW(pool, char, dde_shell_word_size(text));
    return word ? dde_shell_word(text, word) : "";
}

/* The user's settings come first, so that the part's own take their place. */
const char *dde_report_command(const dde_model *model, const dde_report *report,
                               const dde_report_part *part, int index, dde_pool *pool) {
    const char *words = part->commands[index];
    if (!words) {
        return NULL;
    }
    const int verb = (int)strcspn(words, " ");
    return dde_pool_printf(
        pool, "%s %.*s%s%s%s", dde_quoted(pool, dde_pool_printf(pool, "./%s", model->name)), verb,
        words, report->settings, part->takes_at ? report->start : "", words + verb);
}
