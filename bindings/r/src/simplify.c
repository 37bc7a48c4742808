#include "simplify.h"

#include <stdbool.h>
#include <string.h>

static SEXP names_of(SEXP value) {
    return Rf_getAttrib(value, R_NamesSymbol);
}

static bool is_object(SEXP value) {
    return TYPEOF(value) == VECSXP && !Rf_isNull(names_of(value));
}

static bool is_array(SEXP value) {
    return TYPEOF(value) == VECSXP && !is_object(value);
}

static bool is_number(SEXP value) {
    return TYPEOF(value) == REALSXP || TYPEOF(value) == INTSXP;
}

static bool is_text(SEXP value) {
    return TYPEOF(value) == STRSXP;
}

static bool is_truth(SEXP value) {
    return TYPEOF(value) == LGLSXP;
}

/* Nulls pass. */
static bool all_are(bool (*is_kind)(SEXP), SEXP items) {
    for (R_xlen_t i = 0, count = XLENGTH(items); i < count; i++) {
        SEXP item = VECTOR_ELT(items, i);
        if (item != R_NilValue && !is_kind(item)) {
            return false;
        }
    }
    return true;
}

static bool is_row(SEXP value) {
    return is_array(value) && XLENGTH(value) > 0 && all_are(is_number, value);
}

static SEXP as_vector(SEXP items, SEXPTYPE type) {
    SEXP vector = PROTECT(Rf_allocVector(type, XLENGTH(items)));
    for (R_xlen_t i = 0; i < XLENGTH(items); i++) {
        SEXP item = VECTOR_ELT(items, i);
        if (type == REALSXP) {
            REAL(vector)[i] = Rf_isNull(item) ? NA_REAL : Rf_asReal(item);
        } else if (type == LGLSXP) {
            LOGICAL(vector)[i] = Rf_isNull(item) ? NA_LOGICAL : Rf_asLogical(item);
        } else {
            SET_STRING_ELT(vector, i, Rf_isNull(item) ? NA_STRING : STRING_ELT(item, 0));
        }
    }
    UNPROTECT(1);
    return vector;
}

/* The length that all the rows have, or 0. */
static int common_length(SEXP rows) {
    int common = 0;
    for (R_xlen_t i = 0; i < XLENGTH(rows); i++) {
        const int length = Rf_length(VECTOR_ELT(rows, i));
        if (length > 0 && common > 0 && length != common) {
            return 0;
        }
        common = length > 0 ? length : common;
    }
    return common;
}

static SEXP as_matrix(SEXP rows, int n_columns) {
    const int n_rows = Rf_length(rows);
    SEXP matrix = PROTECT(Rf_allocMatrix(REALSXP, n_rows, n_columns));
    for (int i = 0; i < n_rows; i++) {
        SEXP row = VECTOR_ELT(rows, i);
        for (R_xlen_t j = 0; j < n_columns; j++) {
            const bool is_missing = Rf_isNull(row) || Rf_isNull(VECTOR_ELT(row, j));
            REAL(matrix)[i + j * n_rows] = is_missing ? NA_REAL : Rf_asReal(VECTOR_ELT(row, j));
        }
    }
    UNPROTECT(1);
    return matrix;
}

/* Where a key is among the first `count` names, or `count`. It is usually at `guess`. R keeps one
 * copy of each text, so they compare as pointers. */
static int place_of(SEXP key, SEXP names, int count, int guess) {
    int place = guess < count && STRING_ELT(names, guess) == key ? guess : 0;
    while (place < count && STRING_ELT(names, place) != key) {
        place++;
    }
    return place;
}

/* Every key that any of the objects has, in the order of their first appearance. */
static SEXP all_keys(SEXP objects) {
    SEXP keys = Rf_allocVector(STRSXP, 0);
    PROTECT_INDEX index;
    PROTECT_WITH_INDEX(keys, &index);
    int count = 0;
    for (R_xlen_t i = 0; i < XLENGTH(objects); i++) {
        SEXP names = names_of(VECTOR_ELT(objects, i));
        for (int k = 0; k < Rf_length(names); k++) {
            if (place_of(STRING_ELT(names, k), keys, count, k) < count) {
                continue;
            }
            if (count == Rf_length(keys)) {
                REPROTECT(keys = Rf_lengthgets(keys, count + Rf_length(names)), index);
            }
            SET_STRING_ELT(keys, count++, STRING_ELT(names, k));
        }
    }
    keys = Rf_lengthgets(keys, count);
    UNPROTECT(1);
    return keys;
}

static SEXP column_of(SEXP objects, SEXP keys, int column, SEXP numbers) {
    SEXP cells = PROTECT(Rf_allocVector(VECSXP, XLENGTH(objects)));
    for (R_xlen_t i = 0; i < XLENGTH(objects); i++) {
        SEXP object = VECTOR_ELT(objects, i);
        const int count = Rf_length(object);
        const int place = place_of(STRING_ELT(keys, column), names_of(object), count, column);
        SET_VECTOR_ELT(cells, i, place < count ? VECTOR_ELT(object, place) : R_NilValue);
    }
    cells = simplify_json(cells, numbers);
    UNPROTECT(1);
    return cells;
}

static SEXP as_frame(SEXP objects, SEXP numbers) {
    SEXP keys = PROTECT(all_keys(objects));
    SEXP frame = PROTECT(Rf_allocVector(VECSXP, XLENGTH(keys)));
    for (int k = 0; k < Rf_length(keys); k++) {
        SET_VECTOR_ELT(frame, k, column_of(objects, keys, k, numbers));
    }
    SEXP rows = PROTECT(Rf_allocVector(INTSXP, 2)); /* R's short form of 1:n */
    INTEGER(rows)[0] = NA_INTEGER;
    INTEGER(rows)[1] = -Rf_length(objects);
    Rf_setAttrib(frame, R_NamesSymbol, keys);
    Rf_setAttrib(frame, R_RowNamesSymbol, rows);
    Rf_setAttrib(frame, R_ClassSymbol, PROTECT(Rf_mkString("data.frame")));
    UNPROTECT(4);
    return frame;
}

static bool is_packed(SEXP value) {
    return is_object(value) && XLENGTH(value) == 1 &&
           strcmp(CHAR(STRING_ELT(names_of(value), 0)), "packed") == 0 &&
           is_row(VECTOR_ELT(value, 0));
}

static bool is_record(SEXP value) {
    return is_object(value) && !is_packed(value);
}

/* libdde packs a matrix row by row. A third dimension joins the columns. */
static SEXP unpacked(SEXP place, SEXP numbers) {
    const double *from = REAL(numbers) + (R_xlen_t)Rf_asReal(VECTOR_ELT(place, 0));
    const R_xlen_t n_rows = (R_xlen_t)Rf_asReal(VECTOR_ELT(place, 1));
    const bool is_matrix = XLENGTH(place) >= 3;
    const int n_columns = (is_matrix ? Rf_asInteger(VECTOR_ELT(place, 2)) : 1) *
                          (XLENGTH(place) > 3 ? Rf_asInteger(VECTOR_ELT(place, 3)) : 1);
    SEXP values = is_matrix ? Rf_allocMatrix(REALSXP, (int)n_rows, n_columns)
                            : Rf_allocVector(REALSXP, n_rows);
    double *to = REAL(values);
    for (R_xlen_t j = 0; j < n_columns; j++) {
        for (R_xlen_t i = 0; i < n_rows; i++) {
            *to++ = from[i * n_columns + j];
        }
    }
    return values;
}

static SEXP each_simplified(SEXP items, SEXP numbers) {
    SEXP list = PROTECT(Rf_shallow_duplicate(items));
    for (R_xlen_t i = 0; i < XLENGTH(items); i++) {
        SET_VECTOR_ELT(list, i, simplify_json(VECTOR_ELT(items, i), numbers));
    }
    UNPROTECT(1);
    return list;
}

SEXP simplify_json(SEXP value, SEXP numbers) {
    if (TYPEOF(value) != VECSXP || XLENGTH(value) == 0) {
        return value;
    }
    if (is_object(value)) {
        return is_packed(value) ? unpacked(VECTOR_ELT(value, 0), numbers)
                                : each_simplified(value, numbers);
    }
    if (all_are(is_truth, value)) {
        return as_vector(value, LGLSXP);
    }
    if (all_are(is_number, value)) {
        return as_vector(value, REALSXP);
    }
    if (all_are(is_text, value)) {
        return as_vector(value, STRSXP);
    }
    if (all_are(is_row, value) && common_length(value) > 0) {
        return as_matrix(value, common_length(value));
    }
    return all_are(is_record, value) ? as_frame(value, numbers) : each_simplified(value, numbers);
}
