#include "parser/data/files.h"

#include "parser/text/ceilings.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>

static const char *path_beside(const draft *work, const char *name) {
    const char *spec_path = work->model.file != NULL && *name != '/' ? work->model.file : "";
    return arena_printf(work->memory, "%.*s%s", (int)(base_name(spec_path) - spec_path), spec_path,
                        name);
}

/* A pipe could keep the reader waiting, and cannot be read again. */
const char *read_file_bytes(const char *path, buffer *bytes) {
    struct stat status;
    if (stat(path, &status) == 0 && !S_ISREG(status.st_mode)) {
        return "it is not a regular file";
    }
    return read_file(path, (size_t)LIMIT_FILE_BYTES + 1, bytes) ? NULL : strerror(errno);
}

spec_file *read_data_file(draft *work, const char *name, span where) {
    spec *model = &work->model;
    spec_file wanted = {.path = path_beside(work, name), .bytes.memory = work->memory};
    for (int i = 0; i < model->n_files; i++) {
        if (strcmp(model->files[i].path, wanted.path) == 0) {
            return &model->files[i];
        }
    }
    const char *fault = read_file_bytes(wanted.path, &wanted.bytes);
    if (fault != NULL) {
        diagnose_error(work->report, where, "cannot read %s: %s%s", wanted.path, fault,
                       *name == '/' ? "" : "; a data file is looked for beside the spec");
        return NULL;
    }
    *ARENA_PUSH(work->memory, model->files, model->n_files) = wanted;
    return &model->files[model->n_files - 1];
}
