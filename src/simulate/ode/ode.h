/* Solving a model's ODE, with or without delays: explicit steps until it turns stiff, with a stop at each
 * switch and event. */
#ifndef KM_SIMULATE_ODE_ODE_H
#define KM_SIMULATE_ODE_ODE_H

#include "base/task.h"
#include "model/model.h"

#define KM_DEFAULT_RTOL 1e-9

typedef struct km_ode km_ode;

typedef struct km_ode_settings {
    double end;
    double rtol, atol;   /* 0 for the defaults; the default atol suits each state */
    km_exprs integrands; /* rates to add up along the way */
    long most_steps;     /* 0 for no limit that a sound model would meet */
    /* Optional: sees each stretch of the solution, inside which it may call km_ode_peek. */
    void (*watch)(void *context, km_ode *ode, double from, double to);
    void *context;
    /* The last so many states are sensitivities, d x / d log p. Follower k belongs to state k modulo the
     * number of the others, and takes its tolerance from that state. Not for a model with delays. */
    int followers;
} km_ode_settings;

/* Starts from the model's initial values, with each noise at its mean and the rates averaged over regimes. */
km_ode *km_ode_new(km_arena *arena, const km_model *model, km_ode_settings settings, const km_task *task);

/* False for a model with delays, or with integrals that vary. */
bool km_ode_can_restart(const km_ode *ode);
/* Goes back to the start with these values of all parameters and states. The results do not depend on what
 * ran before. Which states stay non-negative is still as km_ode_new found it. */
void km_ode_restart(km_ode *ode, const double *params, const double *initial);

/* Moves forward to time t, and through the events at t. */
km_status km_ode_advance(km_ode *ode, double t);
const double *km_ode_states(const km_ode *ode);
/* The integrals so far. The caller may reset them. */
double *km_ode_integrals(km_ode *ode);
/* The present time, parameters and states, with the integrals as counters. */
km_point *km_ode_point(km_ode *ode);
/* The states at a time in the stretch being watched; valid until the next call. */
const double *km_ode_peek(km_ode *ode, double t);

typedef struct km_ode_effort {
    long steps;
    int remembered_steps;
    bool is_stiff;
} km_ode_effort;

km_ode_effort km_ode_effort_of(const km_ode *ode);
/* Which methods it has used, in words. */
const char *km_ode_method(const km_ode *ode);

#endif
