/* The past of a few functions of the states, "channels": the history before the start, and from then on one
 * polynomial for each step. Steps older than the longest delay are forgotten. */
#ifndef KM_SIMULATE_DDE_HISTORY_H
#define KM_SIMULATE_DDE_HISTORY_H

#include "model/model.h"
#include "simulate/common/snapshot.h"

typedef struct km_history km_history;

/* The states at any time of one step. */
typedef struct km_stretch {
    double from, to;
    void (*states_at)(void *context, double t, double *x);
    void *context;
} km_stretch;

/* `params` are read at each step. `reach` may be infinite. */
km_history *km_history_new(km_model *fork, km_exprs channels, const double *params, double reach);

/* Notes a step for now, in place of any other draft. */
void km_history_draft(km_history *history, km_stretch step);
void km_history_drop_draft(km_history *history);
void km_history_keep_draft(km_history *history);
/* Ends the last step early, at t. */
void km_history_cut(km_history *history, double t);
void km_history_transfer(km_history *history, km_snapshot *snapshot);
/* Where the steps that were kept end. */
double km_history_end(const km_history *history);
/* How many steps it holds. */
int km_history_length(const km_history *history);

/* A channel at `time`, read from the step (or the history) that holds `side`. That differs from `time` where
 * the caller wants one side of a jump continued. Beyond the last step, that step is continued. */
double km_history_value(km_history *history, int channel, double time, double side);
/* A channel's value for the states x at time t. */
double km_history_now(km_history *history, int channel, double t, const double *x);

#endif
