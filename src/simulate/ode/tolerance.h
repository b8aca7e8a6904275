/* The error that each state is allowed. */
#ifndef KM_SIMULATE_ODE_TOLERANCE_H
#define KM_SIMULATE_ODE_TOLERANCE_H

#include "model/signs.h"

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

#endif
