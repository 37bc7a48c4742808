#include "codegen/driver/files.h"

#include <errno.h>
#include <fcntl.h>
#include <sha2.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

static const char SEAL[] = "ddegen checksum ";

bool file_exists(const char *path) {
    struct stat status;
    return lstat(path, &status) == 0;
}

bool has_ending(const char *path, const char *ending) {
    const char *dot = strrchr(path, '.');
    return dot && strcasecmp(dot, ending) == 0;
}

bool sync_and_rename(const char *from, const char *to) {
    const int file = open(from, O_RDONLY | O_CLOEXEC);
    if (file < 0) {
        return false;
    }
    const bool is_synced = fsync(file) == 0 || errno == EINVAL || errno == ENOTSUP;
    const int error = errno;
    close(file);
    errno = error;
    return is_synced && rename(from, to) == 0;
}

/* Returns 0 or an errno. */
static int write_new(const char *path, const char *text) {
    unlink(path);
    FILE *file = fopen(path, "wx");
    if (!file) {
        return errno;
    }
    const int error = fputs(text, file) == EOF ? errno : 0;
    return fclose(file) != 0 && !error ? errno : error;
}

static exit_status stage_and_rename(arena *memory, const new_file *files, int count) {
    const char **staged = ARENA_NEW(memory, const char *, count);
    const char *culprit = NULL;
    int error = 0;
    for (int i = 0; i < count && !error; i++) {
        staged[i] = arena_printf(memory, ".ddegen-%ld-%d.part", (long)getpid(), i);
        error = write_new(staged[i], files[i].text);
        culprit = files[i].name;
    }
    for (int i = 0; i < count && staged[i]; i++) {
        if (!error && !sync_and_rename(staged[i], files[i].name)) {
            error = errno;
            culprit = files[i].name;
        }
        unlink(staged[i]);
    }
    return error ? complain(EXIT_FAILED, "cannot write %s: %s", culprit, strerror(error))
                 : EXIT_DONE;
}

exit_status write_files(arena *memory, const new_file *files, int count) {
    /* Ctrl-C waits until the files are whole and no temporary one is left. */
    sigset_t held;
    sigset_t before;
    sigemptyset(&held);
    sigaddset(&held, SIGINT);
    sigaddset(&held, SIGTERM);
    sigaddset(&held, SIGHUP);
    sigprocmask(SIG_BLOCK, &held, &before);
    const exit_status status = stage_and_rename(memory, files, count);
    sigprocmask(SIG_SETMASK, &before, NULL);
    return status;
}

const char *digest_of(arena *memory, const char *bytes, size_t length) {
    char digits[SHA256_DIGEST_STRING_LENGTH];
    SHA256Data((const uint8_t *)bytes, length, digits);
    return arena_strndup(memory, digits, DIGEST_DIGITS);
}

const char *sealed(arena *memory, const char *text, const char *open, const char *close) {
    const char *body = arena_printf(memory, "%s\n%s%s", text, open, SEAL);
    return arena_printf(memory, "%s%s%s\n", body, digest_of(memory, body, strlen(body)), close);
}

bool is_sealed(arena *memory, const char *text) {
    const char *digits = NULL;
    for (const char *at = strstr(text, SEAL); at; at = strstr(at + 1, SEAL)) {
        digits = at + strlen(SEAL);
    }
    return digits &&
           strncmp(digits, digest_of(memory, text, (size_t)(digits - text)), DIGEST_DIGITS) == 0 &&
           digits[DIGEST_DIGITS + strspn(digits + DIGEST_DIGITS, " */\n")] == '\0';
}
