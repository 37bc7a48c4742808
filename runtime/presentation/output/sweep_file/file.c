/* A sweep may run for days, so its file grows in place, and every row is flushed. To resume, the
 * header and each row are checked against this sweep, and a last line that was cut short is
 * dropped. */
#include "presentation/output/sweep_file/file.h"

#include "presentation/output/backup.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct {
    dde_sweep_file *file;
    dde_row_fn *recall;
    void *context;
    dde_log *log;
    char *line;
    size_t room;
    ssize_t length;
} reader;

static dde_status cannot_write(const dde_sweep_file *file, int error, dde_log *log) {
    return dde_fail(log, "cannot write %s: %s", file->path, strerror(error));
}

bool dde_sweep_file_fits(const char *path) {
    struct stat status;
    return path && strncmp(path, "/dev/std", 8) != 0 &&
           (stat(path, &status) != 0 || S_ISREG(status.st_mode));
}

/* False at the end of the file, where a line that was cut short does not count. */
static bool next_line(reader *r) {
    r->length = getline(&r->line, &r->room, r->file->stream);
    return r->length > 0 && r->line[r->length - 1] == '\n';
}

/* What sets the sweep of a line apart from this one; NULL if nothing does. */
static const char *difference(const char *line, const dde_sweep_form *form) {
    static const char json_start[] = "{\"sweep_id\": \"";
    static const char *const parts[] = {
        "it was written in another format, or not by a sweep", "it is from another model or spec",
        "it is from another grid", "it was computed with other options or parameter values"};
    const bool is_json = strncmp(line, json_start, strlen(json_start)) == 0;
    const char *comma = strrchr(line, ',');
    if (is_json != form->is_json || !comma) {
        return parts[0];
    }
    const char *theirs = is_json ? line + strlen(json_start) : comma + 1;
    size_t length = 0;
    for (int part = 0; part < 4; part++) {
        length += 1 + strcspn(form->id + length + 1, "-");
        if (strncmp(theirs, form->id, length) != 0) {
            return parts[part];
        }
    }
    return NULL;
}

static dde_status refuse(const reader *r, const char *reason) {
    return dde_reject(r->log, "cannot resume %s: %s. The file is unchanged", r->file->path, reason);
}

/* A CSV file has its identity in its rows. */
static dde_status refuse_header(reader *r) {
    const dde_sweep_form *form = r->file->form;
    const char *reason = form->is_json || next_line(r) ? difference(r->line, form) : NULL;
    return refuse(r, reason ? reason : "its header is not that of this sweep");
}

static dde_status read_rows(reader *r, dde_point *point) {
    dde_sweep_file *file = r->file;
    const dde_sweep_form *form = file->form;
    while (next_line(r) && !(form->is_json && r->line[0] == ']')) {
        const char *reason = form->is_json || file->n_rows > 0 ? NULL : difference(r->line, form);
        if (reason) {
            return refuse(r, reason);
        }
        point->index = file->n_rows;
        if (point->index >= dde_plan_points(form->plan) ||
            !dde_sweep_read_row(form, r->line, point)) {
            return refuse(r, dde_pool_printf(&r->log->pool,
                                             "line %ld is not the row that belongs "
                                             "there",
                                             file->n_rows + 2));
        }
        DDE_TRY(r->recall(r->context, point, r->log));
        file->size += r->length;
        file->n_rows++;
    }
    return ferror(file->stream) ? refuse(r, strerror(errno)) : DDE_OK;
}

static dde_status read_lines(reader *r, const char *header, dde_point *point) {
    const bool is_whole = next_line(r);
    if (r->length > 0 && (strncmp(r->line, header, r->length) != 0 || !r->line[0])) {
        return refuse_header(r);
    }
    r->file->size = is_whole ? r->length : 0;
    return read_rows(r, point);
}

/* A file that names its spec by the whole text goes on doing so. */
static void adopt_text_id(reader *r) {
    dde_sweep_form *form = r->file->form;
    char start[DDE_SWEEP_ID_SIZE];
    snprintf(start, sizeof start, "%.*s", (int)strlen(DDE_SWEEP_FORMAT "-12345678-"),
             form->text_id);
    for (int line = 0; line < 2 && getline(&r->line, &r->room, r->file->stream) > 0; line++) {
        if (strstr(r->line, start)) {
            memcpy(form->id, form->text_id, sizeof form->id);
        }
    }
    rewind(r->file->stream);
}

static dde_status read_file(reader r) {
    adopt_text_id(&r);
    const dde_sweep_form *form = r.file->form;
    char *header = NULL;
    size_t size = 0;
    FILE *memory = open_memstream(&header, &size);
    if (memory) {
        dde_sweep_write_header(memory, form);
        fclose(memory);
    }
    dde_point *point = malloc(dde_point_size(form->plan, form->model));
    const dde_status status =
        header && point ? read_lines(&r, header, point) : dde_no_memory(r.log);
    free(point);
    free(header);
    free(r.line);
    return status;
}

/* Some network file systems have no locks, and that is no reason to stop. */
static bool is_taken(int descriptor) {
    struct flock lock = {.l_type = F_WRLCK, .l_whence = SEEK_SET};
    return fcntl(descriptor, F_SETLK, &lock) != 0 && (errno == EACCES || errno == EAGAIN);
}

static dde_status back_up(dde_sweep_file *file, dde_log *log) {
    struct stat status;
    if (fstat(fileno(file->stream), &status) == 0 && status.st_size == 0) {
        return DDE_OK;
    }
    const int error = dde_back_up_by_copying(file->path, file->stream, &file->backup);
    return error ? dde_fail(log, "cannot write a backup of %s: %s. The file is unchanged",
                            file->path, strerror(error))
                 : DDE_OK;
}

dde_status dde_sweep_file_open(dde_sweep_file *file, dde_row_fn *recall, void *context,
                               dde_log *log) {
    file->stream = fopen(file->path, "a+e");
    if (!file->stream) {
        return cannot_write(file, errno, log);
    }
    if (is_taken(fileno(file->stream))) {
        return dde_reject(log, "another sweep is writing %s", file->path);
    }
    if (recall) {
        rewind(file->stream);
        DDE_TRY(
            read_file((reader){.file = file, .recall = recall, .context = context, .log = log}));
    } else {
        DDE_TRY(back_up(file, log));
    }
    if (ftruncate(fileno(file->stream), file->size) != 0 ||
        fseeko(file->stream, 0, SEEK_END) != 0) {
        return cannot_write(file, errno, log);
    }
    if (file->size == 0) {
        dde_sweep_write_header(file->stream, file->form);
    }
    return dde_sweep_file_commit(file, log);
}

dde_status dde_sweep_file_commit(dde_sweep_file *file, dde_log *log) {
    if (fflush(file->stream) == 0 && !ferror(file->stream)) {
        file->size = ftello(file->stream);
        return DDE_OK;
    }
    const int error = errno;
    fclose(file->stream);
    file->stream = NULL;
    return cannot_write(file, truncate(file->path, file->size) == 0 ? error : errno, log);
}

dde_status dde_sweep_file_close(dde_sweep_file *file, bool is_complete, dde_log *log) {
    int error = file->stream ? dde_sync_error(file->stream) : 0;
    if (file->stream && fclose(file->stream) != 0) {
        error = errno;
    }
    if (file->backup && is_complete && !error) {
        unlink(file->backup);
    } else if (file->backup) {
        dde_note_backup(log, file->path, file->backup);
    }
    free(file->backup);
    file->backup = NULL;
    file->stream = NULL;
    return error ? cannot_write(file, error, log) : DDE_OK;
}
