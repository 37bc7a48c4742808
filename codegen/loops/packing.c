/* Lists of indices, packed as in LZ77 (Ziv and Lempel, 1977) but by linear extrapolation: a run
 * with period p goes on as v[k] = 2 v[k - p] - v[k - 2p]. That continues any p interleaved
 * arithmetic progressions, so a ring or a grid of any size packs into the same few numbers.
 *
 * The packed form repeats: a count, that many items, a period, and the length of the run. */
#include "codegen/loops/packing.h"

#include "codegen/loops/numbers.h"

enum {
    FEWEST_PACKED = 24,
    SHORTEST_RUN = 6,      /* a run costs three numbers, and a short one hides a longer */
    NEAR_PERIOD = 2048,    /* tried at every item; longer periods only where a run starts */
    SHORT_PERIOD = 16,     /* all that is tried once the probes are spent */
    PROBES_PER_ITEM = 100, /* bounds the time that a list without a pattern takes */
    PROBES_ANYWAY = 4000000
};

typedef struct {
    const int *items;
    int count;
    long probes; /* left */
} source;

typedef struct {
    int period, length;
} run;

static bool follows(const int *items, int k, int period) {
    return (long)items[k] - items[k - period] == (long)items[k - period] - items[k - 2 * period];
}

static run longest_run(source *in, int start, int lowest, int highest, run best) {
    for (int period = lowest; period <= highest && 2 * period <= start; period++) {
        in->probes--;
        if (start + best.length == in->count) {
            break;
        }
        if (!follows(in->items, start + best.length, period)) {
            continue;
        }
        int end = start;
        while (end < in->count && follows(in->items, end, period)) {
            end++;
        }
        in->probes -= end - start;
        best = end - start > best.length ? (run){period, end - start} : best;
    }
    return best;
}

static run run_at(source *in, int start) {
    const run near =
        longest_run(in, start, 1, in->probes > 0 ? NEAR_PERIOD : SHORT_PERIOD, (run){0});
    return near.length >= SHORTEST_RUN && in->probes > 0
               ? longest_run(in, start, NEAR_PERIOD + 1, start, near)
               : near;
}

static int_list pack_ints(job *work, const int *items, int count) {
    source in = {items, count, PROBES_ANYWAY + (long)PROBES_PER_ITEM * count};
    int_list packed = {0};
    for (int k = 0; k < count;) {
        const int header = packed.count;
        run next = {0};
        list_int(work, &packed, 0);
        while (k < count && (next = run_at(&in, k)).length < SHORTEST_RUN) {
            list_int(work, &packed, items[k++]);
            packed.items[header]++;
        }
        next = k < count ? next : (run){0};
        list_int(work, &packed, next.period);
        list_int(work, &packed, next.length);
        k += next.length;
    }
    return packed;
}

bool print_packed_ints(c_writer *writer, const char *name, const int *items, int count) {
    const int_list packed =
        count >= FEWEST_PACKED ? pack_ints(writer->work, items, count) : (int_list){count, NULL};
    if (packed.count >= count) {
        return false;
    }
    C_PRINT(writer, "static int %s[%d];\n", name, count);
    c_listed_ints(writer, C_TEXT(writer, "%s_packed", name), packed.items, packed.count);
    buffer_printf(&writer->unpacking, "    unpack(%s_packed, %s, %d);\n", name, name, count);
    return true;
}

static const char unpack[] =
    "/* Items as they are, then a run that extends the steps of those before it; and so on. */\n"
    "static void unpack(const int *packed, int *v, int count) {\n"
    "    for (int k = 0; k < count;) {\n"
    "        for (int n = *packed++; n > 0; n--)\n"
    "            v[k++] = *packed++;\n"
    "        const int period = *packed++;\n"
    "        for (int n = *packed++; n > 0; n--, k++)\n"
    "            v[k] = v[k - period] + (v[k - period] - v[k - 2 * period]);\n"
    "    }\n"
    "}\n\n";

static const char spell[] = "#include <stdarg.h>\n"
                            "#include <stdio.h>\n\n"
                            "/* The name of an element, or a text that holds one. */\n"
                            "static __attribute__((format(printf, 1, 2))) const char *\n"
                            "spell(const char *format, ...) {\n"
                            "    static char letters[%zu];\n"
                            "    static size_t used;\n"
                            "    char *text = letters + used;\n"
                            "    va_list numbers;\n"
                            "    va_start(numbers, format);\n"
                            "    used += 1 + (size_t)vsnprintf(text, sizeof letters - used, "
                            "format, numbers);\n"
                            "    va_end(numbers);\n"
                            "    return text;\n"
                            "}\n\n";

void print_packing_helpers(buffer *out, const c_writer *writer) {
    buffer_puts(out, writer->needs_heap ? "#include <stdlib.h>\n\n" : "");
    if (writer->n_letters > 0) {
        buffer_printf(out, spell, writer->n_letters);
    }
    buffer_puts(out, writer->unpacking.length > 0 ? unpack : "");
    declare_numbers(out, writer);
}

void print_startup(c_writer *writer) {
    const char *numbers = print_number_loops(writer);
    if (writer->unpacking.length + writer->filling.length > 0 || *numbers) {
        C_PRINT(writer, "static __attribute__((constructor)) void fill_tables(void) {\n%s%s%s}\n\n",
                buffer_text(&writer->unpacking), numbers, buffer_text(&writer->filling));
    }
}
