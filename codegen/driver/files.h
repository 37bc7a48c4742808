/* Reading files, and writing several so that all change or none does. */
#ifndef CODEGEN_DRIVER_FILES_H
#define CODEGEN_DRIVER_FILES_H

#include "codegen/driver/status.h"
#include "parser/text/buffer.h"

#include <stdbool.h>

/* True also for a link that leads nowhere. */
bool file_exists(const char *path);

/* An ending such as ".dde", in either case. */
bool has_ending(const char *path, const char *ending);

/* Renames once the contents are on the disk, so that a crash cannot leave the new name empty. On
 * failure errno says why. */
bool sync_and_rename(const char *from, const char *to);

typedef struct {
    const char *name; /* in the current folder */
    const char *text;
} new_file;

exit_status write_files(arena *memory, const new_file *files, int count);

#define DIGEST_DIGITS 32

/* That many hexadecimal digits of the SHA-256 of the bytes. */
const char *digest_of(arena *memory, const char *bytes, size_t length);

/* A generated file ends in a comment with its own digest, so that ddegen can tell what it may
 * replace. `open` and `close` are the comment's delimiters. */
const char *sealed(arena *memory, const char *text, const char *open, const char *close);
bool is_sealed(arena *memory, const char *text);

#endif
