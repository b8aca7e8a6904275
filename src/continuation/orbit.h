/* A periodic orbit as a boundary-value problem: collocation at Radau points on a mesh that follows the orbit.
 * The unknowns are the logarithms of the states, which keeps the deep troughs between epidemics accurate. */
#ifndef KM_CONTINUATION_ORBIT_H
#define KM_CONTINUATION_ORBIT_H

#include "continuation/diagram.h"

enum { KM_ORBIT_INTERVALS = 64, KM_ORBIT_STAGES = 3, KM_ORBIT_NODES = KM_ORBIT_INTERVALS * KM_ORBIT_STAGES };

/* `u` holds the face's free states at each node, then the logarithm of the period, then the parameter. */
typedef struct km_orbit {
    const km_face *face;
    int axis, m, size;
    double mesh[KM_ORBIT_INTERVALS + 1]; /* from 0 to 1 */
    double *u, *tangent;
    double *weights; /* of the inner product in which the tangent has length 1 */
    /* Set by km_orbit_correct. */
    double multiplier; /* as in km_cycle */
    double fold_test;  /* it changes sign where a multiplier passes through 1 */
} km_orbit;

/* The equilibrium at a Hopf point, with its wave for a tangent. */
km_orbit *km_orbit_at_hopf(km_arena *arena, const km_bifurcation_point *hopf, int axis);
/* Copies the numbers, not the pointers. */
void km_orbit_copy(km_orbit *to, const km_orbit *from);
double km_orbit_inner(const km_orbit *orbit, const double *a, const double *b);
/* Half the range of the logarithm that varies most. */
double km_orbit_amplitude(const km_orbit *orbit);

/* Newton's method at right angles to the tangent, or at a fixed parameter. It updates the tangent. */
bool km_orbit_correct(km_orbit *orbit, km_arena *arena, bool holds_parameter);
/* Moves the mesh to where the orbit bends, and renews the weights. */
void km_orbit_adapt(km_orbit *orbit, km_arena *arena);
/* With its range, period and stability. */
km_cycle km_orbit_cycle(const km_orbit *orbit, km_arena *arena);

/* ---- Shared by its two files ---- */

/* The Radau IIA method of order 5 (Hairer and Wanner, Solving ordinary differential equations II, IV.5). */
extern const double km_radau_places[KM_ORBIT_STAGES], km_radau_weights[KM_ORBIT_STAGES][KM_ORBIT_STAGES];
/* All states, from the logarithms of the free ones. */
void km_orbit_state(const km_orbit *orbit, const double *logarithms, double *x);
void km_orbit_normalise(km_orbit *orbit);
/* How much the states that are absent from the orbit grow in one period. */
double km_orbit_invasion(const km_orbit *orbit, km_arena *arena);

#endif
