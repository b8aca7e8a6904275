/* Solving a model's ODE: explicit steps until it turns stiff, with a stop at each switch and event. */
#ifndef KM_SIMULATE_ODE_H
#define KM_SIMULATE_ODE_H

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
} km_ode_settings;

/* Starts from the model's initial values, with any noise left out. */
km_ode *km_ode_new(km_arena *arena, const km_model *model, km_ode_settings settings, const km_task *task);

/* Moves forward to time t, and through the events at t. */
km_status km_ode_advance(km_ode *ode, double t);
const double *km_ode_states(const km_ode *ode);
/* The integrals so far. The caller may reset them. */
double *km_ode_integrals(km_ode *ode);
/* The present time, parameters and states, with the integrals as counters. */
km_point *km_ode_point(km_ode *ode);
/* The states at a time in the stretch being watched; valid until the next call. */
const double *km_ode_peek(km_ode *ode, double t);

/* Which methods it has used, in words. */
const char *km_ode_method(const km_ode *ode);

#endif
