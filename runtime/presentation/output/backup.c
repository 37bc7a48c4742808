#include "presentation/output/backup.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    MOST_BACKUPS = 9999
};

/* Creates the backup as an empty file. NULL sets errno. */
static FILE *reserve(const char *path, char **backup) {
    const size_t size = strlen(path) + sizeof ".bak9999";
    *backup = malloc(size);
    for (int number = 1; *backup && number <= MOST_BACKUPS; number++) {
        snprintf(*backup, size, number == 1 ? "%s.bak" : "%s.bak%d", path, number);
        const int file = open(*backup, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
        if (file >= 0 || errno != EEXIST) {
            return file < 0 ? NULL : fdopen(file, "w");
        }
    }
    return NULL;
}

/* Closes the reserved file, if there is one, and removes it after an error. */
static int conclude(FILE *reserved, int error, char **backup) {
    if (reserved && fclose(reserved) != 0 && !error) {
        error = errno;
    }
    if (error) {
        if (reserved) {
            unlink(*backup);
        }
        free(*backup);
        *backup = NULL;
    }
    return error;
}

int dde_back_up_by_moving(const char *path, char **backup) {
    FILE *reserved = reserve(path, backup);
    if (!reserved) {
        return conclude(NULL, errno, backup);
    }
    fclose(reserved);
    if (rename(path, *backup) == 0) {
        return 0;
    }
    const int error = errno;
    unlink(*backup);
    return conclude(NULL, error, backup);
}

static int copy_error(FILE *from, FILE *to) {
    struct stat status;
    if (fstat(fileno(from), &status) == 0) {
        fchmod(fileno(to), status.st_mode & 0777);
    }
    if (fseek(from, 0, SEEK_SET) != 0) {
        return errno;
    }
    char block[BUFSIZ];
    for (size_t got = sizeof block; got == sizeof block;) {
        got = fread(block, 1, sizeof block, from);
        if (ferror(from) || fwrite(block, 1, got, to) != got) {
            return errno;
        }
    }
    return fflush(to) != 0 ? errno : dde_sync_error(to);
}

int dde_back_up_by_copying(const char *path, FILE *stream, char **backup) {
    FILE *reserved = reserve(path, backup);
    return conclude(reserved, reserved ? copy_error(stream, reserved) : errno, backup);
}

void dde_note_backup(dde_log *log, const char *path, const char *backup) {
    dde_note(log, "The command did not finish, so the earlier %s is kept as %s.", path, backup);
}

int dde_sync_error(FILE *stream) {
    return fsync(fileno(stream)) == 0 || errno == EINVAL || errno == ENOTSUP ? 0 : errno;
}
