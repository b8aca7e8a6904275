/* The error that each state is allowed. */
#include "simulate/ode/stepper.h"

#include <math.h>

/* A state that stays positive is controlled relatively, but only once it has left zero behind: until then
 * it grows like a high power of t, which no step follows to a relative tolerance. */
void km_tolerance_follow(km_tolerance *tolerance, const double *x, bool loosens_all) {
    double established = 1e-6 * tolerance->seed, *absolute = tolerance->absolute;
    for (int i = 0; i < tolerance->leaders && tolerance->fixed == 0; i++) {
        if (tolerance->classes[i] != KM_STAYS_POSITIVE) continue;
        if (x[i] > established) {
            absolute[i] = KM_BOTTOM;
        } else if (x[i] == 0 || loosens_all) {
            absolute[i] = fmax(KM_BOTTOM, tolerance->relative * established);
        }
    }
    for (int k = 0; k < tolerance->followers; k++) {
        int leader = k % tolerance->leaders;
        absolute[tolerance->leaders + k] = 100 * (tolerance->relative * fabs(x[leader]) + absolute[leader]);
    }
}

void km_tolerance_start(km_tolerance *tolerance, const double *initial) {
    tolerance->seed = 1;
    for (int i = 0; i < tolerance->leaders; i++) {
        if (initial[i] != 0) tolerance->seed = fmin(tolerance->seed, fabs(initial[i]));
    }
    for (int i = 0; i < tolerance->leaders; i++) {
        double scale = initial[i] != 0 ? fmin(1, fabs(initial[i])) : tolerance->seed;
        tolerance->absolute[i] =
            tolerance->fixed > 0 ? tolerance->fixed : fmax(KM_BOTTOM, 1e-3 * tolerance->relative * scale);
    }
    km_tolerance_follow(tolerance, initial, false);
}
