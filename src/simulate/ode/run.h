/* Private to the ODE solver: the state of one run. ode.c sets it up and reads it, and driver.c moves it. */
#ifndef KM_SIMULATE_ODE_RUN_H
#define KM_SIMULATE_ODE_RUN_H

#include "simulate/common/stop_times.h"
#include "simulate/dde/drains.h"
#include "simulate/ode/ode.h"
#include "simulate/ode/rescaling.h"
#include "simulate/ode/stepper.h"

/* What a restart clears. */
typedef struct km_ode_progress {
    double time;       /* what the caller has reached */
    double frontier;   /* where the last step ended */
    bool is_unsettled; /* something may happen at the frontier */
    long steps;
    int idle_switches;
    double last_switch, last_loosening, stiff_since;
} km_ode_progress;

struct km_ode {
    const km_model *written;
    km_model *model;
    km_ode_settings settings;
    const km_task *task;
    km_rhs *rhs;
    km_stop_times *stop_times;
    km_delayed *delayed; /* NULL without delays */
    km_drains drains;
    km_rescaling *rescaling; /* or NULL */
    km_stepper *stepper, *dopri5, *bdf;
    km_tolerance tolerance;
    bool watches_states, is_averaged;

    km_ode_progress at;
    double *states, *integrals, *frontier_states, *initial, *scratch;
    bool *was_true, *is_due; /* of each `when` */
};

#endif
