/* What the driver asks of a method for smooth ODEs, and the error that it allows. */
#ifndef KM_SIMULATE_ODE_STEPPER_H
#define KM_SIMULATE_ODE_STEPPER_H

#include "model/signs.h"
#include "simulate/ode/rhs.h"

/* The absolute tolerance of a state under purely relative control: just above where doubles lose digits. */
#define KM_BOTTOM 1e-300

typedef struct km_tolerance {
    double relative, *absolute;
    double fixed;           /* the user's absolute tolerance, or 0 */
    double seed;            /* the smallest initial value that is not zero, and at most 1 */
    int leaders, followers; /* see km_solver_settings */
    const km_sign_class *classes;
} km_tolerance;

void km_tolerance_start(km_tolerance *tolerance, const double *initial);
/* Call it as the states move. `loosens_all` puts back the floors of states that have all but vanished. */
void km_tolerance_follow(km_tolerance *tolerance, const double *x, bool loosens_all);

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
