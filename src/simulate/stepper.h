/* What the driver in ode.c asks of a method for smooth ODEs. */
#ifndef KM_SIMULATE_STEPPER_H
#define KM_SIMULATE_STEPPER_H

#include "simulate/field.h"

/* The driver changes `absolute` as it goes. */
typedef struct km_tolerance {
    double relative, *absolute;
} km_tolerance;

typedef struct km_stepper km_stepper;

struct km_stepper {
    const char *name;
    /* Starts again from (t, x), after a change in the states or the field. */
    bool (*restart)(km_stepper *stepper, double t, const double *x);
    /* Takes one step that ends by `limit`, and moves t and x to its end. False if no step succeeds. */
    bool (*step)(km_stepper *stepper, double limit, double *t, double *x);
    /* The states at a time within the last step. */
    void (*interpolate)(km_stepper *stepper, double t, double *x);
    double next_size; /* of the step that it would take */
    bool seems_stiff;
};

km_stepper *km_explicit_stepper(km_field *field, const km_tolerance *tolerance, double horizon);
km_stepper *km_stiff_stepper(km_field *field, const km_tolerance *tolerance);

#endif
