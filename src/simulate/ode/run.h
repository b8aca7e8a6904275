/* Private to the ODE solver: the state of one run. ode.c sets it up and reads it, and driver.c moves it. */
#ifndef KM_SIMULATE_ODE_RUN_H
#define KM_SIMULATE_ODE_RUN_H

#include "simulate/common/stop_times.h"
#include "simulate/dde/delayed_values.h"
#include "simulate/ode/ode.h"
#include "simulate/ode/rescaling.h"
#include "simulate/ode/stepper.h"

/* What a reset clears. */
typedef struct km_ode_progress {
    double frontier;    /* where the last step ended; the caller's time may lie before it */
    bool is_unsettled;  /* something may happen at the frontier */
    double fired_until; /* the `at` events up to this time are done */
    long steps;
    int idle_switches;
    double last_switch, last_loosening, stiff_since;
} km_ode_progress;

typedef struct km_ode_run {
    km_integrator base;
    km_arena *arena, *parts; /* the second holds all below, which a reset of delays makes anew */
    const km_model *written;
    km_model *model;
    km_solver_settings settings;
    const km_task *task;
    km_rhs *rhs;
    km_stop_times *stop_times;
    km_delayed *delayed; /* NULL without delays */
    km_drains drains;
    km_rescaling *rescaling; /* or NULL */
    km_stepper *stepper, *dopri5, *bdf;
    km_tolerance tolerance;
    bool watches_states, is_checked;

    km_ode_progress at;
    double *frontier_states, *initial, *scratch;
    bool *was_true, *is_due; /* of each `when` */
    km_status firing;        /* of the events under way */
} km_ode_run;

/* The part of its km_integrator_method that driver.c has. */
km_status km_ode_integrate(km_integrator *run, double t);
const double *km_ode_interpolate(km_integrator *run, double t);
void km_ode_transfer(km_integrator *run, km_snapshot *snapshot);
void km_ode_set_states(km_integrator *run, const double *states);

#endif
