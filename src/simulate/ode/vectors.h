/* Private to bdf.c: our own loops for the vector operations on which CVODES spends its time. Some
 * distributions build SUNDIALS without optimisation. */
#ifndef KM_SIMULATE_ODE_VECTORS_H
#define KM_SIMULATE_ODE_VECTORS_H

#include "simulate/ode/sundials.h"

/* For a serial vector, and so for all that are cloned from it. */
void km_speed_up_vector(N_Vector vector);

#endif
