#include "presentation/output/document.h"

#include "presentation/output/text.h"

#include <ctype.h>
#include <string.h>

enum {
    LINE_WIDTH = 96
};

void dde_document_add(dde_document *out, dde_passage_type type, const char *format, ...) {
    va_list args;
    va_start(args, format);
    const dde_passage passage = {type, dde_pool_vprintf(out->pool, format, args),
                                 type == DDE_PASSAGE_TABLE ? DDE_NEW(out->pool, dde_table, 1)
                                                           : NULL};
    va_end(args);
    DDE_APPEND(out->pool, out->passages, out->n_passages, passage);
}

dde_table *dde_last_table(dde_document *out) {
    dde_table *table = out->pool->failed ? &out->lost : out->passages[out->n_passages - 1].table;
    *table = (dde_table){.pool = out->pool, .model = out->model, .tree = out->tree};
    return table;
}

bool dde_passage_is_empty(const dde_passage *passage) {
    return passage->type == DDE_PASSAGE_TABLE && (!passage->table || passage->table->n_rows < 2);
}

/* The length of what binds the next word to this one: " = ", or the blank within m[1, 2]. */
static size_t joint_after(const char *text, size_t length) {
    const char *open = memchr(text, '[', length);
    const bool is_element = open && open > text && text[length - 1] == ',' && text[length] == ' ' &&
                            !memchr(open, ']', length - (size_t)(open - text));
    return strncmp(text + length, " = ", 3) == 0 ? 3 : is_element;
}

/* Up to the next place where a line may break; "tau = 1.2" stays whole. */
static size_t word_length(const char *text) {
    size_t length = strcspn(text, " ");
    for (size_t joint = 0; (joint = joint_after(text, length)) > 0;) {
        length += joint + strcspn(text + length + joint, " ");
    }
    return length;
}

static void print_wrapped(FILE *out, const char *text) {
    int column = 0;
    while (*(text += strspn(text, " "))) {
        const size_t length = word_length(text);
        const int width = dde_text_width(text, length);
        if (column > 0) {
            const bool fits = column + 1 + width <= LINE_WIDTH;
            fputc(fits ? ' ' : '\n', out);
            column = fits ? column + 1 : 0;
        }
        fwrite(text, 1, length, out);
        column += width;
        text += length;
    }
    fputc('\n', out);
}

static void print_passage(FILE *out, const dde_passage *passage, dde_audience audience,
                          dde_pool *pool) {
    const char *text = dde_spell(pool, audience, passage->text);
    if (strncmp(passage->text, DDE_JSON, strlen(DDE_JSON)) == 0 && *text) {
        text = dde_pool_printf(pool, "%c%s", toupper(*text), text + 1); /* "The result" */
    }
    if (passage->type == DDE_PASSAGE_DISPLAY) {
        fprintf(out, "  %s\n", text);
    } else if (*text) {
        print_wrapped(out, text);
    }
    if (passage->table) {
        fputs(*text ? "\n" : "", out);
        dde_table_print(passage->table, out, audience);
    }
}

static bool stands_apart(const dde_passage *passage, const dde_passage *before) {
    return passage->type == DDE_PASSAGE_REMARK    ? before->type > DDE_PASSAGE_REMARK
           : passage->type == DDE_PASSAGE_DISPLAY ? before->type != DDE_PASSAGE_DISPLAY
                                                  : true;
}

void dde_document_print(const dde_document *document, FILE *out, dde_audience audience) {
    const dde_passage *before = NULL;
    for (int k = 0; k < document->n_passages; k++) {
        const dde_passage *passage = &document->passages[k];
        if (!dde_passage_is_empty(passage)) {
            fputs(before && stands_apart(passage, before) ? "\n" : "", out);
            print_passage(out, passage, audience, document->pool);
            before = passage;
        }
    }
}
