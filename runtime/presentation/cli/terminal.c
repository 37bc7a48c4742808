#include "presentation/cli/terminal.h"

#include "base/core/interrupt.h"
#include "presentation/output/sink.h"
#include "studies/sweep/queue.h"

#include <math.h>
#include <signal.h>

#include <unistd.h>

enum {
    BAR_WIDTH = 24
};
/* In seconds: quick work gets no bar, and a bar costs little. */
static const double FIRST_DRAW = 0.5;
static const double REDRAW = 0.1;

static void catch_signal(int number, int flags) {
    struct sigaction action = {.sa_handler = dde_interrupt, .sa_flags = flags | SA_RESTART};
    sigemptyset(&action.sa_mask);
    sigaction(number, &action, NULL);
}

/* A second Ctrl-C ends the program at once. A second hang-up does not, since the shell and the
 * terminal each send one; and under nohup it stays ignored. */
void dde_terminal_catch_signals(void) {
    struct sigaction inherited;
    if (dde_interrupt_signal()) {
        return;
    }
    catch_signal(SIGINT, SA_RESETHAND);
    catch_signal(SIGTERM, SA_RESETHAND);
    if (sigaction(SIGHUP, NULL, &inherited) == 0 && inherited.sa_handler != SIG_IGN) {
        catch_signal(SIGHUP, 0);
    }
}

static void draw(const char *stage, double fraction, double elapsed) {
    fprintf(stderr, "\r%.32s ", stage ? stage : "");
    if (fraction >= 0) {
        const int full = (int)(fmin(fraction, 1) * BAR_WIDTH);
        fprintf(stderr, "[%.*s%*s] %3.0f%% ", full, "########################", BAR_WIDTH - full,
                "", 100 * fmin(fraction, 1));
    }
    fprintf(stderr, "%.0f s\033[K", elapsed);
}

static bool report(void *context, const char *stage, double fraction) {
    dde_terminal *terminal = context;
    FILE *out = terminal->call->sink->stream;
    const double now = terminal->shows_progress ? dde_seconds() : 0;
    if (terminal->shows_progress && now >= terminal->next_draw) {
        terminal->next_draw = now + REDRAW;
        /* Rows that scroll past on the same terminal are progress enough. */
        if (!out || !isatty(fileno(out))) {
            draw(stage, fraction, now - terminal->started);
            terminal->is_drawn = true;
        }
    }
    return !dde_interrupt_signal() && !(out && ferror(out));
}

void dde_terminal_attach(dde_terminal *terminal, dde_call *call) {
    const double now = dde_seconds();
    *terminal = (dde_terminal){.call = call,
                               .shows_progress = isatty(STDERR_FILENO),
                               .started = now,
                               .next_draw = now + FIRST_DRAW};
    call->log->progress = report;
    call->log->progress_context = terminal;
    if (call->command->stops) {
        dde_terminal_catch_signals();
    }
}

void dde_terminal_clear(dde_log *log) {
    dde_terminal *terminal = log->progress == report ? log->progress_context : NULL;
    if (terminal && terminal->is_drawn) {
        fputs("\r\033[K", stderr);
        terminal->is_drawn = false;
    }
}
