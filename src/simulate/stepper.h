/* What the driver asks of a method for smooth ODEs. */
#ifndef KM_SIMULATE_STEPPER_H
#define KM_SIMULATE_STEPPER_H

#include "simulate/field.h"
#include "simulate/tolerance.h"

typedef struct km_stepper km_stepper;

struct km_stepper {
    const char *name;
    /* Starts again from (t, x), after a change in the states or the field. */
    bool (*restart)(km_stepper *stepper, double t, const double *x);
    /* Takes one step that ends by `limit`, and moves t and x to its end. False if no step succeeds. */
    bool (*step)(km_stepper *stepper, double limit, double *t, double *x);
    /* The states at a time within the last step. */
    void (*interpolate)(void *stepper, double t, double *x);
    double next_size; /* of the step that it would take */
    bool seems_stiff;
};

km_stepper *km_explicit_stepper(km_field *field, const km_tolerance *tolerance, double horizon);
/* Clears what it has learnt of the problem. */
void km_explicit_forget(km_stepper *stepper);
km_stepper *km_stiff_stepper(km_field *field, const km_tolerance *tolerance);

static inline km_stretch km_stretch_of(km_stepper *stepper, double from, double to) {
    return (km_stretch){from, to, stepper->interpolate, stepper};
}

#endif
