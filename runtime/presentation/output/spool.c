#include "presentation/output/spool.h"

#include "presentation/output/digits.h"
#include "presentation/output/json.h"
#include "presentation/output/text.h"

#include <errno.h>
#include <math.h>
#include <string.h>

enum {
    BLOCK_VALUES = 1 << 16,
    LEAST_PIECE =
        128, /* values of one series in a block, so that reading back is not all seeking */
    PRINT_BUFFER = 4096
};

/* Through a buffer, since stdio would cost more than the digits. */
static void print_numbers(FILE *out, size_t count, const double *values, const char *separator,
                          const char *undefined) {
    char buffer[PRINT_BUFFER];
    char *end = buffer;
    for (size_t i = 0; i < count; i++) {
        end = i > 0 ? stpcpy(end, separator) : end;
        if (dde_quick_digits(values[i], end)) {
            end += strlen(end);
        } else {
            end = stpcpy(end, isfinite(values[i]) ? dde_show_exact(values[i]).text : undefined);
        }
        if (i + 1 == count || (size_t)(end - buffer) > sizeof buffer - 2 * sizeof(dde_shown)) {
            fwrite(buffer, 1, (size_t)(end - buffer), out);
            end = buffer;
        }
    }
}

void dde_print_csv_row(FILE *out, double t, int count, const double *values) {
    print_numbers(out, 1, &t, ",", "");
    fputc(',', out);
    print_numbers(out, (size_t)count, values, ",", "");
    fputc('\n', out);
}

/* Where a series starts in a block. That of n_series is the block's size. */
static size_t start_of(const dde_spool *spool, size_t series) {
    return series == 0 ? 0 : (1 + (series - 1) * spool->width) * spool->block_rows;
}

dde_spool dde_spool_make(int count, int width, dde_packed *packed, dde_pool *pool) {
    dde_spool spool = {.n_series = (size_t)count + 1,
                       .width = (size_t)width,
                       .placeholder = json_object(),
                       .packed = packed};
    spool.block_rows = (LEAST_PIECE + spool.width - 1) / spool.width +
                       BLOCK_VALUES / (1 + (size_t)count * spool.width);
    spool.block = DDE_NEW(pool, double, start_of(&spool, spool.n_series));
    spool.piece = DDE_NEW(pool, double, spool.block_rows *spool.width);
    return spool;
}

static dde_status fail_for_file(int error, dde_log *log) {
    return dde_fail(log, "cannot keep the rows in a temporary file: %s; CSV needs none",
                    strerror(error));
}

dde_status dde_spool_add(dde_spool *spool, double t, const double *x, dde_log *log) {
    if (spool->filled == spool->block_rows) {
        const size_t count = start_of(spool, spool->n_series);
        spool->file = spool->file ? spool->file : tmpfile();
        if (!spool->file || fwrite(spool->block, sizeof(double), count, spool->file) != count ||
            fflush(spool->file) != 0) {
            return fail_for_file(errno, log);
        }
        spool->n_blocks++;
        spool->filled = 0;
    }
    spool->block[spool->filled] = t;
    for (size_t series = 1; series < spool->n_series; series++) {
        double *row = spool->block + start_of(spool, series) + spool->filled * spool->width;
        for (size_t j = 0; j < spool->width; j++) {
            row[j] = *x++;
        }
    }
    spool->filled++;
    return DDE_OK;
}

json_t *dde_spool_placeholder(const dde_spool *spool) {
    return json_incref(spool->placeholder);
}

/* The part of a series in one block; NULL if it cannot be read. */
static const double *piece_of(dde_spool *spool, size_t series, size_t block, size_t count) {
    if (block == spool->n_blocks) {
        return spool->block + start_of(spool, series);
    }
    const size_t start = block * start_of(spool, spool->n_series) + start_of(spool, series);
    errno = EIO; /* for a file that is too short, which sets none */
    if (fseeko(spool->file, (off_t)(start * sizeof(double)), SEEK_SET) != 0 ||
        fread(spool->piece, sizeof(double), count, spool->file) != count) {
        spool->error = errno;
        return NULL;
    }
    return spool->piece;
}

/* A row of several values is a list on a line of its own. */
static void print_piece(FILE *out, size_t rows, size_t width, size_t n_lines, const double *values,
                        bool is_first, int indent) {
    if (width == 1) {
        fputs(is_first ? "" : ", ", out);
        print_numbers(out, rows, values, ", ", "null");
    }
    for (size_t row = 0; width > 1 && row < rows; row++) {
        fprintf(out, "%s\n%*s[", is_first && row == 0 ? "" : ",", indent, "");
        for (size_t line = 0; n_lines > 1 && line < n_lines; line++) {
            fprintf(out, "%s\n%*s[", line == 0 ? "" : ",", indent + 2, "");
            print_numbers(out, width / n_lines, values + row * width + line * (width / n_lines),
                          ", ", "null");
            fputc(']', out);
        }
        print_numbers(out, n_lines > 1 ? 0 : width, values + row * width, ", ", "null");
        fputc(']', out);
    }
}

void dde_spool_print(dde_spool *spool, FILE *out, int depth) {
    const size_t series = spool->n_printed++, width = series == 0 ? 1 : spool->width;
    const long n_rows = (long)(spool->n_blocks * spool->block_rows + spool->filled);
    const bool has_lines = width > 1 && spool->n_lines > 1;
    const size_t columns = has_lines ? spool->n_lines : width > 1 ? width : 0;
    json_t *place = spool->packed ? dde_packed_place(spool->packed, n_rows, (int)columns) : NULL;
    if (place && has_lines) {
        json_array_append_new(json_object_get(place, "packed"),
                              json_integer((json_int_t)(width / columns)));
    }
    dde_json_print(out, place, DDE_NONE);
    json_decref(place);
    fputs(spool->packed ? "" : "[", out);
    for (size_t block = 0; block <= spool->n_blocks && !ferror(out) && !spool->error; block++) {
        const size_t rows = block < spool->n_blocks ? spool->block_rows : spool->filled;
        const double *values = piece_of(spool, series, block, rows * width);
        if (values && spool->packed) {
            dde_packed_add(spool->packed, rows * width, values);
        } else if (values) {
            print_piece(out, rows, width, spool->n_lines, values, block == 0, 2 * depth + 2);
        }
    }
    if (!spool->packed) {
        fprintf(out, width > 1 ? "\n%*s]" : "%*s]", width > 1 ? 2 * depth : 0, "");
    }
}

dde_status dde_spool_close(dde_spool *spool, dde_status status, dde_log *log) {
    if (spool->file) {
        fclose(spool->file);
    }
    json_decref(spool->placeholder);
    return spool->error ? fail_for_file(spool->error, log) : status;
}
