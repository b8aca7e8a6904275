/* What the driver asks of a method for smooth ODEs. */
#ifndef KM_SIMULATE_ODE_STEPPER_H
#define KM_SIMULATE_ODE_STEPPER_H

#include "simulate/ode/rhs.h"
#include "simulate/ode/tolerance.h"

typedef struct km_stepper km_stepper;

struct km_stepper {
    const char *name;
    /* Starts again from (t, x), after a change in the states or the right-hand side. */
    bool (*restart)(km_stepper *stepper, double t, const double *x);
    /* Takes one step that ends by `limit`, and moves t and x to its end. False if no step succeeds. */
    bool (*step)(km_stepper *stepper, double limit, double *t, double *x);
    /* The states at a time within the last step. */
    void (*interpolate)(void *stepper, double t, double *x);
    double next_size; /* of the step that it would take */
    bool seems_stiff;
};

km_stepper *km_dopri5_stepper(km_rhs *rhs, const km_tolerance *tolerance, double horizon);
/* Clears what it has learnt of the problem. */
void km_dopri5_forget(km_stepper *stepper);
void km_dopri5_transfer(km_stepper *stepper, km_snapshot *snapshot);
km_stepper *km_bdf_stepper(km_rhs *rhs, const km_tolerance *tolerance);

static inline km_stretch km_stretch_of(km_stepper *stepper, double from, double to) {
    return (km_stretch){from, to, stepper->interpolate, stepper};
}

#endif
