/* Private to the ODE solver: the state of one run. ode.c sets it up and reads it, and driver.c moves it. */
#ifndef KM_SIMULATE_RUN_H
#define KM_SIMULATE_RUN_H

#include "simulate/clock.h"
#include "simulate/delay/drains.h"
#include "simulate/ode.h"
#include "simulate/stepper.h"
#include "simulate/troughs.h"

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
    km_field *field;
    km_clock *clock;
    km_memory *memory; /* NULL without delays */
    km_drains drains;
    km_troughs *troughs; /* or NULL */
    km_stepper *stepper, *explicit_stepper, *stiff_stepper;
    km_tolerance tolerance;
    bool watches_states, is_averaged;

    km_ode_progress at;
    double *states, *integrals, *frontier_states, *initial, *scratch;
    bool *was_true, *is_due; /* of each `when` */
};

#endif
