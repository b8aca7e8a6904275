/* The progress bar, and stopping on a signal. */
#ifndef KM_CLI_PROGRESS_H
#define KM_CLI_PROGRESS_H

#include <stdbool.h>

typedef struct progress_bar {
    bool is_enabled, is_drawn;
    double next_draw; /* in seconds */
} progress_bar;

/* Also makes Ctrl-C and its kin cancel the work, so that an unfinished file is removed. */
progress_bar progress_start(void);
/* A km_progress_fn. */
int progress_update(void *bar, double done);
void progress_erase(progress_bar *bar);
/* The signal that asked to stop, or 0. */
int progress_interruption(void);

#endif
