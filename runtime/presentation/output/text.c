#include "presentation/output/text.h"

#include "presentation/output/digits.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <utf8proc.h>

enum {

    MOST_STATES_SHOWN = 8
};

int dde_text_width(const char *text, size_t length) {
    int width = 0;
    for (size_t at = 0; at < length;) {
        if (text[at] >= ' ' && text[at] <= '~') {
            width++;
            at++;
            continue;
        }
        utf8proc_int32_t code = 0;
        const utf8proc_ssize_t size = utf8proc_iterate((const utf8proc_uint8_t *)text + at,
                                                       (utf8proc_ssize_t)(length - at), &code);
        width += size > 0 ? utf8proc_charwidth(code) : 1;
        at += size > 0 ? (size_t)size : 1;
    }
    return width;
}

dde_shown dde_show(double value) {
    dde_shown shown = isnan(value) ? (dde_shown){"undefined"} : (dde_shown){"0"};
    if (!isnan(value) && value != 0 && !dde_quick_rounded(value, shown.text)) {
        snprintf(shown.text, sizeof shown.text, "%.7g", value);
    }
    return shown;
}

dde_shown dde_show_optional(double value) {
    return isnan(value) ? (dde_shown){"-"} : dde_show(value);
}

double dde_optional_count(int count) {
    return count < 0 ? NAN : (double)count;
}

dde_shown dde_show_complex(double complex value) {
    if (isnan(creal(value)) || isnan(cimag(value))) {
        return dde_show(NAN);
    }
    dde_shown shown = dde_show(creal(value));
    if (cimag(value) != 0) {
        char *end = stpcpy(strchr(shown.text, '\0'), cimag(value) < 0 ? " - " : " + ");
        stpcpy(stpcpy(end, dde_show(fabs(cimag(value))).text), "i");
    }
    return shown;
}

dde_shown dde_show_exact(double value) {
    dde_shown shown = {"0"};
    if (value == 0 || dde_quick_digits(value, shown.text)) {
        return shown;
    }
    for (int digits = 15; digits <= 17; digits++) {
        snprintf(shown.text, sizeof shown.text, "%.*g", digits, value);
        if (digits < 17 && strtod(shown.text, NULL) == value) {
            break;
        }
    }
    return shown;
}

static bool is_cut(const dde_list *list) {
    return list->most > 0 && list->count > list->most;
}

/* The items that are named, with this before the last of them. */
static const char *joined(const dde_list *list, const char *last_joint) {
    const char *joint = last_joint ? last_joint : list->joint ? list->joint : ", ";
    return list->earlier ? dde_pool_printf(list->pool, "%s%s%s", list->earlier, joint, list->latest)
                         : list->latest;
}

void dde_list_add(dde_list *list, const char *format, ...) {
    list->count++;
    if (!is_cut(list)) {
        va_list args;
        va_start(args, format);
        list->earlier = joined(list, NULL);
        list->latest = dde_pool_vprintf(list->pool, format, args);
        va_end(args);
    }
}

const char *dde_list_text(const dde_list *list) {
    if (is_cut(list)) {
        return dde_pool_printf(list->pool, "%s and %d more", joined(list, NULL),
                               list->count - list->most);
    }
    return list->count > 0 ? joined(list, list->last_joint) : "";
}

const char *dde_list_states(dde_list list, const dde_model *model, const bool *marks, bool wanted) {
    for (int i = 0; marks && i < model->n_visible; i++) {
        if (marks[i] == wanted) {
            dde_list_add(&list, "%s", model->states[i].name);
        }
    }
    return dde_list_text(&list);
}

const char *dde_show_state(dde_pool *pool, const dde_model *model, const double *x) {
    dde_list list = {pool, .most = MOST_STATES_SHOWN};
    for (int i = 0; i < model->n_visible; i++) {
        dde_list_add(&list, "%s = %s", model->states[i].name, dde_show(x[i]).text);
    }
    return dde_list_text(&list);
}
