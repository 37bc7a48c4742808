#include "codegen/driver/cache.h"

#include "codegen/driver/files.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <time.h>
#include <unistd.h>

static const char PREFIX[] = "model-";
enum {
    SECONDS_A_DAY = 24 * 3600,
    SECONDS_KEPT_UNUSED = 30 * SECONDS_A_DAY
};

/* Bytes that a cache must have free: several times the size of a usual program. */
static const off_t ROOM_NEEDED = (off_t)32 << 20;

static const char *variable(const char *name) {
    const char *value = getenv(name);
    return value && *value ? value : NULL;
}

static char *preferred_folder(arena *memory) {
    if (variable("DDEGEN_CACHE")) {
        const char *folder = variable("DDEGEN_CACHE");
        return arena_printf(memory, "%s%s", *folder == '/' ? "" : "./", folder);
    }
    /* The XDG Base Directory Specification says to ignore a relative path. */
    const char *base = variable("XDG_CACHE_HOME");
    if (base && *base == '/') {
        return arena_printf(memory, "%s/ddegen", base);
    }
    return variable("HOME") ? arena_printf(memory, "%s/.cache/ddegen", variable("HOME")) : NULL;
}

static void make_folders(char *path) {
    for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        mkdir(path, 0700);
        *slash = '/';
    }
    mkdir(path, 0700);
}

/* Programs from the cache get run, so nobody else may be able to put one there. */
static const char *why_untrusted(const char *folder) {
    struct stat status;
    if (stat(folder, &status) != 0) {
        return strerror(errno);
    }
    if (status.st_uid != geteuid()) {
        return "it belongs to someone else";
    }
    return status.st_mode & (S_IWGRP | S_IWOTH) ? "others can write to it" : NULL;
}

static void place_in(cache_entry *entry, const char *folder) {
    entry->folder = folder;
    entry->path = arena_printf(entry->memory, "%s/%s%s", folder, PREFIX, entry->key);
}

static const char *part_of(const cache_entry *entry) {
    return arena_printf(entry->memory, "%s.%ld.part", entry->path, (long)getpid());
}

/* Free space says nothing of quotas, so the room is also reserved where the system can do that. */
static bool has_room(int file, off_t room) {
#if defined _POSIX_ADVISORY_INFO && _POSIX_ADVISORY_INFO > 0
    const int error = posix_fallocate(file, 0, room);
    if (error == 0 || error == ENOSPC || error == EDQUOT) {
        return error == 0;
    }
#endif
    struct statvfs disk;
    return fstatvfs(file, &disk) != 0 || disk.f_blocks == 0 ||
           (double)disk.f_bavail * (double)disk.f_frsize >= (double)room;
}

/* Tries a file, because only that shows a noexec mount. */
static const char *why_unfit(const cache_entry *entry, off_t room) {
    const char *trial = part_of(entry);
    unlink(trial);
    const int file = open(trial, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0700);
    if (file < 0) {
        return strerror(errno);
    }
    const bool may_run = access(trial, X_OK) == 0;
    unlink(trial);
    const bool is_full = !has_room(file, room);
    close(file);
    if (is_full) {
        return "it is full";
    }
    return may_run ? NULL : "programs may not run from it";
}

static bool move_into(cache_entry *entry, const char *parent) {
    const char *folder = mkdtemp(arena_printf(entry->memory, "%s/ddegen-XXXXXX", parent));
    if (!folder) {
        return false;
    }
    place_in(entry, folder);
    entry->is_temporary = !why_unfit(entry, 1);
    if (!entry->is_temporary) {
        rmdir(folder);
    }
    return entry->is_temporary;
}

static exit_status move_to_temporary(cache_entry *entry, const char *reason) {
    if (reason) {
        complain(EXIT_DONE,
                 "the cache %s is not used (%s), so each run compiles anew; see "
                 "DDEGEN_CACHE in `man ddegen`",
                 entry->folder, reason);
    }
    const char *const parents[] = {variable("TMPDIR"), "/tmp", "/var/tmp"};
    for (size_t i = 0; i < sizeof parents / sizeof *parents; i++) {
        if (parents[i] && move_into(entry, parents[i])) {
            return EXIT_DONE;
        }
    }
    return complain(EXIT_FAILED, "there is nowhere to compile the model; set DDEGEN_CACHE to a "
                                 "folder of your own");
}

static cache_entry entry_for(const toolchain *tools, build_options options, const buffer *source) {
    arena *memory = source->memory;
    buffer material = {.memory = memory};
    toolchain_describe(tools, options, &material);
    buffer_append(&material, buffer_text(source), source->length);
    return (cache_entry){.memory = memory,
                         .tools = tools,
                         .options = options,
                         .key = digest_of(memory, material.text, material.length)};
}

bool cache_find(cache_entry *entry, const toolchain *tools, build_options options,
                const buffer *source) {
    const char *folder = preferred_folder(source->memory);
    if (!folder || why_untrusted(folder)) {
        return false;
    }
    *entry = entry_for(tools, options, source);
    place_in(entry, folder);
    return cache_has(entry);
}

exit_status cache_locate(cache_entry *entry, const toolchain *tools, build_options options,
                         const buffer *source) {
    *entry = entry_for(tools, options, source);
    char *folder = preferred_folder(entry->memory);
    if (!folder) {
        return move_to_temporary(entry, NULL);
    }
    make_folders(folder);
    place_in(entry, folder);
    const char *reason = why_untrusted(folder);
    return reason ? move_to_temporary(entry, reason) : EXIT_DONE;
}

bool cache_has(const cache_entry *entry) {
    /* An empty file is what a power cut can leave. */
    struct stat status;
    if (stat(entry->path, &status) != 0 || status.st_size == 0 || access(entry->path, X_OK) != 0) {
        return false;
    }
    /* Touching it marks it as in use, but costs a write to the disk. */
    if (difftime(time(NULL), status.st_mtime) > SECONDS_A_DAY) {
        utimensat(AT_FDCWD, entry->path, NULL, 0);
    }
    return true;
}

static void remove_unused(const char *path) {
    DIR *folder = opendir(path);
    if (!folder) {
        return;
    }
    for (const struct dirent *file = readdir(folder); file; file = readdir(folder)) {
        struct stat status;
        if (strncmp(file->d_name, PREFIX, strlen(PREFIX)) == 0 &&
            strspn(file->d_name + strlen(PREFIX), "0123456789abcdef") == DIGEST_DIGITS &&
            fstatat(dirfd(folder), file->d_name, &status, 0) == 0 &&
            difftime(time(NULL), status.st_mtime) > SECONDS_KEPT_UNUSED) {
            unlinkat(dirfd(folder), file->d_name, 0);
        }
    }
    closedir(folder);
}

/* The lock only saves work. Each key locks its own byte of one file. */
static int wait_for_turn(const cache_entry *entry) {
    const char *path = arena_printf(entry->memory, "%s/lock", entry->folder);
    const int file = entry->is_temporary ? -1 : open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    const struct flock byte = {.l_type = F_WRLCK,
                               .l_whence = SEEK_SET,
                               .l_start =
                                   strtol(arena_strndup(entry->memory, entry->key, 7), NULL, 16),
                               .l_len = 1};
    if (file >= 0) {
        fcntl(file, F_SETLKW, &byte);
    }
    return file;
}

static exit_status compile_into(const cache_entry *entry, const char *code) {
    const char *part = part_of(entry);
    exit_status status = toolchain_compile(entry->memory, entry->tools, entry->options, code, part);
    if (status == EXIT_DONE && !sync_and_rename(part, entry->path)) {
        status = complain(EXIT_FAILED, "cannot write %s: %s", entry->path, strerror(errno));
    }
    unlink(part);
    return status;
}

static exit_status find_room(cache_entry *entry) {
    remove_unused(entry->folder);
    const char *reason = entry->is_temporary ? NULL : why_unfit(entry, ROOM_NEEDED);
    return reason ? move_to_temporary(entry, reason) : EXIT_DONE;
}

exit_status cache_fill(cache_entry *entry, const char *code) {
    const int lock = wait_for_turn(entry);
    exit_status status = EXIT_DONE;
    if (!cache_has(entry)) {
        status = find_room(entry);
        status = status ? status : compile_into(entry, code);
    }
    if (lock >= 0) {
        close(lock);
    }
    return status;
}

void cache_release(const cache_entry *entry) {
    if (entry->is_temporary) {
        unlink(entry->path);
        rmdir(entry->folder);
    }
}

/* A child waits on a pipe, which this process closes by its exec or its exit. */
void cache_release_after_exec(const cache_entry *entry) {
    int ends[2];
    if (!entry->is_temporary || pipe(ends) != 0) {
        return;
    }
    fcntl(ends[1], F_SETFD, FD_CLOEXEC);
    if (fork() == 0) {
        char nothing = 0;
        close(ends[1]);
        if (read(ends[0], &nothing, 1) == 0) {
            cache_release(entry);
        }
        _exit(0);
    }
    close(ends[0]);
}
