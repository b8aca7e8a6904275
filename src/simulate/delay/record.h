/* The past of a few functions of the states, "channels": the history before the start, and from then on one
 * polynomial for each step. Steps older than the longest delay are forgotten. */
#ifndef KM_SIMULATE_DELAY_RECORD_H
#define KM_SIMULATE_DELAY_RECORD_H

#include "model/model.h"

typedef struct km_record km_record;

/* The states at any time of one step. */
typedef struct km_stretch {
    double from, to;
    void (*states_at)(void *context, double t, double *x);
    void *context;
} km_stretch;

/* `params` are read at each step. `reach` may be infinite. */
km_record *km_record_new(km_model *fork, km_exprs channels, const double *params, double reach);

/* Notes a step for now, in place of any other draft. */
void km_record_draft(km_record *record, km_stretch step);
void km_record_drop_draft(km_record *record);
void km_record_keep_draft(km_record *record);
/* Where the steps that were kept end. */
double km_record_end(const km_record *record);
/* How many steps it holds. */
int km_record_length(const km_record *record);

/* A channel at `time`, read from the step (or the history) that holds `side`. That differs from `time` where
 * the caller wants one side of a jump continued. Beyond the last step, that step is continued. */
double km_record_value(km_record *record, int channel, double time, double side);
/* A channel's value for the states x at time t. */
double km_record_now(km_record *record, int channel, double t, const double *x);

#endif
