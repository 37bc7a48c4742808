/* Runs gnuplot on a figure's script, without a shell and without the user's settings. */
#include "presentation/plot/plot.h"

#include "base/core/child.h"
#include "presentation/plot/script.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

typedef struct {
    char *bytes; /* with a final 0 */
    size_t size;
} contents;

static contents read_back(FILE *file, dde_pool *pool) {
    const long size = fseek(file, 0, SEEK_END) == 0 ? ftell(file) : -1;
    char *bytes = size < 0 ? NULL : DDE_NEW(pool, char, size + 1);
    rewind(file);
    return (contents){bytes, bytes ? fread(bytes, 1, (size_t)size, file) : 0};
}

/* `files` are gnuplot's standard input, output and error. */
static dde_status run_gnuplot(FILE *const *files, dde_pool *pool, dde_log *log) {
    char name[] = "gnuplot";
    char no_user_settings[] = "-d";
    /* gnuplot reads its standard input with a system call for each byte, but a file in blocks. */
    char script[] = "/dev/fd/0";
    char *const argv[] = {name, no_user_settings, access("/dev/fd", X_OK) == 0 ? script : NULL,
                          NULL};
    const dde_child_end end = dde_run_child(argv, files);
    if (end.error) {
        return dde_fail(log,
                        "no figure was drawn: cannot run gnuplot (%s). On Debian, install "
                        "the package gnuplot-nox; a figure named FILE.gp needs none",
                        strerror(end.error));
    }
    if (end.succeeded) {
        return DDE_OK;
    }
    const contents complaint = read_back(files[2], pool);
    return dde_fail(log, "no figure was drawn: gnuplot failed: %.600s",
                    complaint.bytes ? complaint.bytes : "");
}

static dde_status draw_through(FILE *const *files, const dde_figure *figure, dde_medium medium,
                               dde_pool *pool, dde_log *log, contents *picture) {
    dde_write_script(files[0], figure, medium, NULL);
    if (fflush(files[0]) != 0 || ferror(files[0]) || lseek(fileno(files[0]), 0, SEEK_SET) != 0) {
        return dde_fail(log, "cannot write the figure's script: %s", strerror(errno));
    }
    DDE_TRY(run_gnuplot(files, pool, log));
    *picture = read_back(files[1], pool);
    return picture->size > 0 ? DDE_OK : dde_fail(log, "gnuplot drew nothing");
}

dde_status dde_plot_check_figure(const dde_figure *figure, dde_log *log) {
    if (figure->pool.failed) {
        return dde_no_memory(log);
    }
    return figure->panels ? DDE_OK : dde_fail(log, "no figure was drawn: there is nothing to show");
}

static dde_status draw(const dde_figure *figure, dde_medium medium, dde_pool *pool, dde_log *log,
                       contents *picture) {
    FILE *const files[] = {tmpfile(), tmpfile(), tmpfile()};
    const dde_status status =
        files[0] && files[1] && files[2]
            ? draw_through(files, figure, medium, pool, log, picture)
            : dde_fail(log, "cannot make a temporary file: %s", strerror(errno));
    for (int i = 0; i < 3; i++) {
        if (files[i]) {
            fclose(files[i]);
        }
    }
    return status;
}

static const char *const endings[] = {[DDE_MEDIUM_SVG] = ".svg",
                                      [DDE_MEDIUM_PDF] = ".pdf",
                                      [DDE_MEDIUM_PNG] = ".png",
                                      [DDE_MEDIUM_GIF] = ".gif"};

static dde_medium medium_of(const char *path) {
    dde_medium medium = DDE_MEDIUM_SVG;
    while (medium < DDE_N_MEDIA && !dde_has_ending(path, endings[medium])) {
        medium++;
    }
    return medium;
}

dde_status dde_plot_check(const char *path, dde_log *log) {
    if (medium_of(path) == DDE_N_MEDIA && !dde_has_ending(path, ".gp")) {
        return dde_reject(
            log, "cannot draw to %s: the name must end in .svg, .pdf, .png, .gif or .gp", path);
    }
    return dde_sink_check(path, log);
}

dde_status dde_plot_to_file(const dde_figure *figure, const char *path, dde_sink *sink,
                            dde_log *log) {
    DDE_TRY(dde_plot_check(path, log));
    DDE_TRY(dde_plot_check_figure(figure, log));
    dde_pool scratch = {0};
    contents picture = {0};
    const bool is_script = dde_has_ending(path, ".gp");
    dde_status status = is_script ? DDE_OK : draw(figure, medium_of(path), &scratch, log, &picture);
    status = status == DDE_OK ? dde_sink_open(sink, path, log) : status;
    if (status == DDE_OK && is_script) {
        /* NAME.gp draws NAME.pdf. The "./" keeps gnuplot from reading a leading '|' as a command.
         */
        const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;
        dde_write_script(sink->stream, figure, DDE_MEDIUM_PDF,
                         dde_pool_printf(&scratch, "./%.*s.pdf", (int)strlen(name) - 3, name));
    } else if (status == DDE_OK) {
        fwrite(picture.bytes, 1, picture.size, sink->stream);
    }
    dde_pool_free(&scratch);
    return status;
}

dde_status dde_plot_to_svg(const dde_figure *figure, dde_pool *pool, dde_log *log,
                           const char **svg) {
    contents picture = {0};
    DDE_TRY(dde_plot_check_figure(figure, log));
    DDE_TRY(draw(figure, DDE_MEDIUM_SVG, pool, log, &picture));
    *svg = picture.bytes;
    return DDE_OK;
}
