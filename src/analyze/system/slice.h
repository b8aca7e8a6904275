/* A system seen through two of its states, with the others given by its conservation laws or else at rest. */
#ifndef KM_ANALYZE_SYSTEM_SLICE_H
#define KM_ANALYZE_SYSTEM_SLICE_H

#include "analyze/system/system.h"

typedef struct km_slice {
    const km_system *system;
    int across, up; /* may be the same state */
    km_ints others; /* those solved for; a state that cannot come to rest keeps its value */
    km_exprs equations;
    km_partials *slopes;
} km_slice;

km_slice km_slice_new(const km_system *system, int across, int up);
/* Sets the two states in x, and solves for the others from their values there. False if that fails, or
 * leaves one negative. */
bool km_slice_place(const km_slice *slice, double across, double up, double *x);
double km_slice_rate(const km_slice *slice, int state, const double *x);

#endif
