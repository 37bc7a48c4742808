/* What keeps a file's contents through a failed command or a crash of the machine. */
#ifndef DDE_OUTPUT_BACKUP_H
#define DDE_OUTPUT_BACKUP_H

#include "base/core/log.h"

#include <stdio.h>

/* Each gives 0 or an errno. A backup of PATH is PATH.bak, or else the first of PATH.bak2,
 * PATH.bak3, ... that is free, so that a second failure does not undo the first one's backup. The
 * caller frees *backup, which is NULL after an error. */
int dde_back_up_by_moving(const char *path, char **backup);

/* For a file that is rewritten in place. Reads `stream`, since closing another would unlock it. */
int dde_back_up_by_copying(const char *path, FILE *stream, char **backup);

/* Tells the user where the earlier contents of `path` are. */
void dde_note_backup(dde_log *log, const char *path, const char *backup);

/* Waits until what was flushed is on the disk, where the file system can tell. */
int dde_sync_error(FILE *stream);

#endif
