#include "presentation/output/json.h"

#include "presentation/output/text.h"

#include <ctype.h>
#include <float.h>
#include <math.h>
#include <string.h>

json_t *dde_json_number(double value) {
    return isnan(value) ? json_null() : json_real(isinf(value) ? copysign(DBL_MAX, value) : value);
}

double dde_json_value(const json_t *number) {
    const double value = json_is_number(number) ? json_number_value(number) : NAN;
    return fabs(value) == DBL_MAX ? copysign(INFINITY, value) : value;
}

json_t *dde_json_count(int count) {
    return count < 0 ? json_null() : json_integer(count);
}

json_t *dde_json_complex(double complex value) {
    const double parts[] = {creal(value), cimag(value)};
    return isfinite(parts[0]) && isfinite(parts[1]) ? dde_json_numbers(2, parts) : json_null();
}

json_t *dde_json_column(int count, const double *values, int stride) {
    json_t *list = json_array();
    for (long i = 0; i < count; i++) {
        json_array_append_new(list, dde_json_number(values[i * stride]));
    }
    return list;
}

json_t *dde_json_numbers(int count, const double *values) {
    return dde_json_column(count, values, 1);
}

json_t *dde_json_list(dde_json_item *tree_of, const dde_model *model, int count, const void *items,
                      size_t size) {
    json_t *list = json_array();
    for (size_t k = 0; k < (size_t)count; k++) {
        json_array_append_new(list, tree_of(model, (const char *)items + k * size));
    }
    return list;
}

json_t *dde_json_complexes(int count, const double complex *values) {
    json_t *list = json_array();
    for (int i = 0; i < count; i++) {
        json_array_append_new(list, dde_json_complex(values[i]));
    }
    return list;
}

json_t *dde_json_text(const char *text) {
    return text ? json_string_nocheck(text) : json_null();
}

json_t *dde_json_texts(int count, const char *const *texts) {
    json_t *list = json_array();
    for (int i = 0; i < count; i++) {
        json_array_append_new(list, dde_json_text(texts[i]));
    }
    return list;
}

json_t *dde_json_state(const dde_model *model, const double *x) {
    if (!x) {
        return json_null();
    }
    json_t *state = json_object();
    for (int i = 0; i < model->n_visible; i++) {
        json_object_set_new(state, model->states[i].name, dde_json_number(x[i]));
    }
    return state;
}

json_t *dde_json_names(const dde_model *model, const bool *chosen) {
    json_t *names = json_array();
    for (int i = 0; chosen && i < model->n_visible; i++) {
        if (chosen[i]) {
            json_array_append_new(names, dde_json_text(model->states[i].name));
        }
    }
    return names;
}

json_t *dde_json_varied(const dde_model *model, int count, const dde_range *ranges,
                        const double *values) {
    json_t *varied = json_object();
    for (int i = 0; i < count; i++) {
        json_object_set_new(varied, model->params[ranges[i].param].name,
                            dde_json_number(values[i]));
    }
    return varied;
}

static bool is_nested(const json_t *value) {
    return json_is_array(value) || json_is_object(value);
}

static int inner_depth(int depth) {
    return depth == DDE_NONE ? DDE_NONE : depth + 1;
}

/* The pieces are short, so fputs would spend its time on the stream's lock and on setting up. */
static void put(FILE *out, const char *text) {
    for (; *text; text++) {
        putc_unlocked(*text, out);
    }
}

static void print_value(const dde_json_writer *writer, json_t *value, int depth);

static void separate(FILE *out, bool follows_item, int depth) {
    if (depth == DDE_NONE && follows_item) {
        put(out, ", ");
    } else if (depth != DDE_NONE) {
        put(out, follows_item ? ",\n" : "\n");
        for (int level = 0; level < depth; level++) {
            put(out, "  ");
        }
    }
}

static void print_escaped(const dde_json_writer *writer, const char *prose) {
    dde_pool scratch = {0};
    const char *text = dde_spell(&scratch, writer->audience, prose);
    json_t *checked = json_string(text);
    char *ascii = checked ? NULL : DDE_COPY(&scratch, char, text, strlen(text) + 1);
    for (char *at = ascii; at && *at; at++) {
        *at = (char)(isascii(*at) ? *at : '?');
    }
    checked = checked ? checked : json_string(ascii);
    json_dumpf(checked, writer->out, JSON_ENCODE_ANY);
    json_decref(checked);
    dde_pool_free(&scratch);
}

/* Most texts need no escapes, and Jansson takes long to start on any value. */
static void print_text(const dde_json_writer *writer, const char *text) {
    const char *at = text;
    while (*at >= ' ' && *at <= '~' && *at != '"' && *at != '\\') {
        at++;
    }
    if (*at) {
        print_escaped(writer, text);
    } else {
        putc_unlocked('"', writer->out);
        put(writer->out, text);
        putc_unlocked('"', writer->out);
    }
}

static void print_array(const dde_json_writer *writer, json_t *array, int depth) {
    FILE *out = writer->out;
    const json_t *first = json_array_get(array, 0);
    const int outer = is_nested(first) || json_is_string(first) ? depth : DDE_NONE;
    putc_unlocked('[', out);
    for (size_t i = 0; i < json_array_size(array); i++) {
        separate(out, i > 0, inner_depth(outer));
        print_value(writer, json_array_get(array, i), inner_depth(outer));
    }
    separate(out, false, outer);
    putc_unlocked(']', out);
}

static bool is_for_tables(void *member) {
    return *json_object_iter_key(member) == '#';
}

static bool holds_only_numbers(json_t *object) {
    for (void *at = json_object_iter(object); at; at = json_object_iter_next(object, at)) {
        if (!isfinite(dde_json_value(json_object_iter_value(at))) && !is_for_tables(at)) {
            return false;
        }
    }
    return true;
}

static void print_object(const dde_json_writer *writer, json_t *object, int depth) {
    FILE *out = writer->out;
    const int outer = depth == DDE_NONE || holds_only_numbers(object) ? DDE_NONE : depth;
    putc_unlocked('{', out);
    bool follows_item = false;
    for (void *at = json_object_iter(object); at; at = json_object_iter_next(object, at)) {
        if (is_for_tables(at)) {
            continue;
        }
        separate(out, follows_item, inner_depth(outer));
        print_text(writer, json_object_iter_key(at));
        put(out, ": ");
        print_value(writer, json_object_iter_value(at), inner_depth(outer));
        follows_item = true;
    }
    separate(out, false, outer);
    putc_unlocked('}', out);
}

static void print_value(const dde_json_writer *writer, json_t *value, int depth) {
    FILE *out = writer->out;
    if (writer->spool && value == writer->spool->placeholder) {
        dde_spool_print(writer->spool, out, depth);
    } else if (json_is_array(value)) {
        print_array(writer, value, depth);
    } else if (json_is_object(value)) {
        print_object(writer, value, depth);
    } else if (json_is_real(value) && isfinite(dde_json_value(value))) {
        const dde_shown number = dde_show_exact(json_real_value(value));
        put(out, number.text);
        if (!strpbrk(number.text, ".e")) {
            put(out, ".0");
        }
    } else if (json_is_string(value)) {
        print_text(writer, json_string_value(value));
    } else if (json_is_integer(value)) {
        fprintf(out, "%" JSON_INTEGER_FORMAT, json_integer_value(value));
    } else if (value) {
        put(out, json_is_true(value) ? "true" : json_is_false(value) ? "false" : "null");
    }
}

void dde_json_write(const dde_json_writer *writer, json_t *value, int depth) {
    flockfile(writer->out);
    print_value(writer, value, depth);
    funlockfile(writer->out);
}

void dde_json_print(FILE *out, json_t *value, int depth) {
    dde_json_write(&(dde_json_writer){.out = out}, value, depth);
}

void dde_json_put(json_t *tree, const char *key, const char *name, json_t *value) {
    if (!json_object_get(tree, key)) {
        json_object_set_new(tree, key, json_object());
    }
    json_object_set_new(json_object_get(tree, key), name, value);
}
