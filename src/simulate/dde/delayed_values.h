/* Gives the delays of a running model their values, and tells the solver where to stop for them. */
#ifndef KM_SIMULATE_DDE_DELAYED_VALUES_H
#define KM_SIMULATE_DDE_DELAYED_VALUES_H

#include "model/delays.h"
#include "model/model.h"
#include "simulate/dde/history.h"

typedef struct km_delayed km_delayed;

/* For a fork that km_prepare_delayed has made. Its outputs, events and observations may have delays too. */
km_delayed *km_delayed_new(km_model *fork, km_delays delays, const double *params, double tolerance);
km_history *km_delayed_history(km_delayed *delayed);
/* Lets a point evaluate delays as they are written. */
km_past km_delayed_past(km_delayed *delayed);

/* The states x, followed by the value of each delay at t; valid until the next call. */
const double *km_delayed_values(km_delayed *delayed, double t, const double *x);
/* Whether a delay has reached into the step under way since this was last asked. */
bool km_delayed_looked_ahead(km_delayed *delayed);
/* For an implicit method: from now on, what lies within the step follows the states that are tried. */
void km_delayed_follow_trials(km_delayed *delayed);

/* The state whose past is delay number k, if that is a discrete one; else -1. */
int km_delayed_state(const km_delayed *delayed, int k);
/* How much such a delay moves with that state's trial value at t. */
double km_delayed_share_of_trial(const km_delayed *delayed, int k, double t);

/* The next time at which a fixed delay meets a discontinuity. */
double km_delayed_next_stop(const km_delayed *delayed);
bool km_delayed_has_varying_lag(const km_delayed *delayed);
/* Whether a varying delay has met one by (t, x). */
bool km_delayed_has_crossed(km_delayed *delayed, double t, const double *x);
/* Call it at each stop. `has_changed` says that the states, the parameters or a mode have just jumped. */
void km_delayed_settle(km_delayed *delayed, double t, const double *x, bool has_changed);
/* A delay that is negative at (t, x), or NULL. */
const km_delay *km_delayed_find_negative(km_delayed *delayed, double t, const double *x);
/* The parameters must have been restored first. */
void km_delayed_transfer(km_delayed *delayed, km_snapshot *snapshot);

/* ---- reach.c ---- */

/* The share of an unbounded kernel that is left out. */
#define KM_FORGOTTEN_TAIL 1e-14

typedef struct km_reach {
    double length;  /* infinite if no bound is known */
    km_ints states; /* whose past is read by expressions that were not lowered, such as outputs */
} km_reach;

km_reach km_find_reach(km_model *fork, km_delays delays);

/* ---- drains.c ---- */

typedef struct km_drain {
    int state;
    km_span span;
    double highest;
} km_drain;

typedef KM_LIST(km_drain) km_drains;

/* For a fork whose rates still have their delays. */
km_drains km_find_drains(km_model *fork);
/* Warns of each that is now clearly negative, and takes it off the list. */
void km_watch_drains(km_drains *drains, const km_model *model, double t, const double *x, km_diags *diags);

#endif
