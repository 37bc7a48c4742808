/* The samples of each series, and the function through which the equations read them. */
#include "codegen/print/sections.h"
#include "parser/text/unicode.h"
#include "parser/tree/data.h"

#include <float.h>
#include <math.h>
#include <string.h>

enum {
    PER_LINE = 8,
    LONGEST_TEXT = 255
};

/* Of the larger end's size: the rounding in t - lag, where t and the lag are up to 100 times it. */
static const double SLACK = 400 * DBL_EPSILON;

static void print_samples(c_writer *writer, const char *name, const double *values, int count) {
    C_PRINT(writer, "static const double %s[] = {", name);
    for (int i = 0; i < count; i++) {
        C_PRINT(writer, "%s%s,", i % PER_LINE ? " " : "\n    ", c_number(writer, values[i]));
    }
    C_PRINT(writer, "\n};\n");
}

/* The end is kept, since it names the file. */
static const char *shortened(const char *text) {
    const size_t length = strlen(text);
    const char *start = text + (length > LONGEST_TEXT ? length - LONGEST_TEXT : 0);
    while (unicode_continues(*start)) {
        start++;
    }
    return start;
}

void print_series(c_writer *writer) {
    const spec *source = writer->system->source;
    if (source->n_series == 0) {
        return;
    }
    buffer rows = {.memory = writer->work->memory};
    C_PRINT(writer, "#include <dde/series.h>\n\n");
    for (int k = 0; k < source->n_series; k++) {
        const spec_series *own = &source->series[k];
        const double size = fmax(fabs(own->times[0]), fabs(own->times[own->count - 1]));
        print_samples(writer, C_TEXT(writer, "series%d_times", k), own->times, own->count);
        print_samples(writer, C_TEXT(writer, "series%d_values", k), own->values, own->count);
        buffer_printf(&rows, "    {%s, %d, series%d_times, series%d_values, %s},\n",
                      c_string(writer, shortened(own->source)), own->count, k, k,
                      c_number(writer, SLACK * size));
    }
    if (!isnan(source->series->epoch)) {
        C_PRINT(writer, "static const double epoch = %s;\n",
                c_number(writer, source->series->epoch));
        c_field(writer, "epoch", "&epoch");
    }
    c_array(writer, "dde_samples", "all_series", &rows);
    C_PRINT(writer,
            "__attribute__((unused)) static inline double series(double x, double which) {\n"
            "    const int k = (int)which;\n"
            "    return dde_series_at(&all_series[k / DDE_SERIES_PARTS], k %% "
            "DDE_SERIES_PARTS, x);\n"
            "}\n\n");
}
