/* Gives the delays of a running model their values, and tells the solver where to stop for them. */
#ifndef KM_SIMULATE_DELAY_MEMORY_H
#define KM_SIMULATE_DELAY_MEMORY_H

#include "model/delays.h"
#include "simulate/delay/record.h"

typedef struct km_memory km_memory;

/* For a fork that km_prepare_delayed has made. Its outputs, events and observations may have delays too. */
km_memory *km_memory_new(km_model *fork, km_delays delays, const double *params, double tolerance);
km_record *km_memory_record(km_memory *memory);
/* Lets a point evaluate delays as they are written. */
km_past km_memory_past(km_memory *memory);

/* The states x, followed by the value of each delay at t; valid until the next call. */
const double *km_memory_recall(km_memory *memory, double t, const double *x);
/* Whether a delay has reached into the step under way since this was last asked. */
bool km_memory_looked_ahead(km_memory *memory);
/* For an implicit method: from now on, what lies within the step follows the states that are tried. */
void km_memory_follow_trials(km_memory *memory);

/* The state whose past is delay number k, if that is a discrete one; else -1. */
int km_memory_delayed_state(const km_memory *memory, int k);
/* How much such a delay moves with that state's trial value at t. */
double km_memory_share_of_trial(const km_memory *memory, int k, double t);

/* The next time at which a fixed delay meets a break. */
double km_memory_next_stop(const km_memory *memory);
bool km_memory_has_varying_lag(const km_memory *memory);
/* Whether a varying delay has met one by (t, x). */
bool km_memory_has_crossed(km_memory *memory, double t, const double *x);
/* Call it at each stop. `has_changed` says that the states, the parameters or a mode have just jumped. */
void km_memory_settle(km_memory *memory, double t, const double *x, bool has_changed);
/* A delay that is negative at (t, x), or NULL. */
const km_delay *km_memory_find_negative(km_memory *memory, double t, const double *x);

#endif
