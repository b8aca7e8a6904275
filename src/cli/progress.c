#include "progress.h"

#include <signal.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

enum { BAR_WIDTH = 40 };

static volatile sig_atomic_t interruption;

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

/* Work that cannot be cancelled, inside LAPACK or at a full pipe, is ended by a second signal. One that
 * follows the first at once is the same request: `timeout` signals both the process and its group. */
static void note_signal(int number) {
    static double first_at;
    if (!interruption) {
        first_at = now();
    } else if (now() > first_at + 1) {
        (void)signal(number, SIG_DFL);
        (void)raise(number);
    }
    interruption = number;
}

progress_bar progress_start(void) {
    static const int stopping[] = {SIGINT, SIGTERM, SIGHUP};
    for (size_t i = 0; i < sizeof stopping / sizeof *stopping; i++) {
        struct sigaction action = {.sa_handler = note_signal}, before;
        // A signal that is being ignored, as under nohup, stays ignored.
        if (sigaction(stopping[i], NULL, &before) == 0 && before.sa_handler != SIG_IGN)
            sigaction(stopping[i], &action, NULL);
    }
    (void)signal(SIGXFSZ, SIG_IGN); // a write past the size limit then fails like any other
    return (progress_bar){isatty(STDERR_FILENO), false, now() + 0.3};
}

int progress_update(void *context, double done) {
    progress_bar *bar = context;
    if (bar->is_enabled && now() >= bar->next_draw) {
        char cells[BAR_WIDTH + 1] = {0};
        for (int i = 0; i < BAR_WIDTH; i++) cells[i] = i < done * BAR_WIDTH ? '#' : '.';
        (void)fprintf(stderr, "\r[%s] %3.0f%%", cells, 100 * done);
        bar->is_drawn = true;
        bar->next_draw = now() + 0.1;
    }
    return interruption;
}

void progress_erase(progress_bar *bar) {
    if (bar->is_drawn) (void)fprintf(stderr, "\r%*s\r", BAR_WIDTH + 8, "");
    bar->is_drawn = false;
}

int progress_interruption(void) { return interruption; }
