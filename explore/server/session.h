/* What one server knows: where things are, which spec it was started for, and the programs that it
 * has built. The sliders and the text being edited are the page's, so any number of tabs can open.
 */
#ifndef EXPLORE_SERVER_SESSION_H
#define EXPLORE_SERVER_SESSION_H

#include "parser/text/arena.h"

#include <jansson.h>
#include <pthread.h>
#include <stdbool.h>

enum {
    TOKEN_DIGITS = 32
};

/* Only `programs` changes once the server runs. */
typedef struct {
    const char *ddegen;  /* the program */
    const char *share;   /* the folder that holds specs/ and explore/page/ */
    const char *scratch; /* a private folder, which holds the cache if the user's cannot be used */
    const char *spec;    /* its path, or NULL */
    const char *text;    /* of a spec that is not what its file holds; else NULL */
    json_t *settings;    /* the values of --set, as typed */
    char token[TOKEN_DIGITS + 1];
    int port;

    pthread_mutex_t lock; /* of `programs`, and of saving */
    json_t *programs;     /* their paths, by the names that the page knows them by */
} session;

/* The text of a spec in UTF-8, whatever its encoding; or NULL, with the reason in *fault. */
const char *spec_text(arena *memory, const char *path, const char **fault);

/* {name: text} for the shipped models. */
json_t *shipped_specs(const session *own, arena *memory);

/* The path of the shipped model of this name, or NULL if there is none. */
const char *shipped_path(const session *own, arena *memory, const char *name);

/* Replaces the spec's file, if that still holds `expected`, and keeps a backup. Gives the name of
 * the backup; or NULL, with the reason in *fault. */
const char *save_spec(session *own, arena *memory, const char *expected, const char *text,
                      const char **fault);

/* Registers a program and gives its name. The second gives the path again, or NULL. */
const char *remember_program(session *own, arena *memory, const char *path);
const char *recall_program(session *own, arena *memory, const char *name);

#endif
