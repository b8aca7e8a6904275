/* Dormand-Prince steps for a block of solutions, one to a lane and each with its own step size. Like the
 * engine's, these loops are compiled once for each instruction set, and give the same bits on each. */
#ifndef KM_SWEEP_KERNELS_H
#define KM_SWEEP_KERNELS_H

#include "numerics/tableaux.h"

#include <stdbool.h>
#include <stdint.h>

/* With so few lanes a small model stays in the first cache, and a set of lanes is one word. */
enum { KM_STEP_LANES = 64 };
typedef uint64_t km_lane_set;

/* A lane may try this many steps on each leg, and its share of the second number as it moves on. One that
 * falls behind is stiff or failing, and the general solver does better. */
enum { KM_TRIES_IN_HAND = 1000, KM_TRIES_IN_HORIZON = 30000 };

/* A number for each lane. The padding keeps rows from sharing cache sets. */
typedef struct km_lane_row {
    _Alignas(64) double at[KM_STEP_LANES + 8];
} km_lane_row;

/* A leg begins with a step of size 0, which leaves its state alone and finds its first slope. */
typedef struct km_lane_steps {
    int n;
    int stages; /* KM_DOPRI5_STAGES for the method of order 5, KM_DOP853_STAGES for that of order 8 */
    double rtol, horizon;
    const bool *stays_positive; /* such a state loses its floor once it has risen above it */
    const bool *is_read;        /* by some rate; the other states skip the inner stages */
    km_lane_row *from, *to, *floors, *slopes[KM_MOST_STAGES]; /* each has a row for every state */
    km_lane_row size, stop;                                   /* of the next step; where the leg ends */
    km_lane_row left, tries; /* the time and the tries that remain for the leg */
    km_lane_row
        excess; /* roughly log2 of the error over what is allowed; the step holds if it is not above 0 */
} km_lane_steps;

typedef struct km_lane_peak {
    km_lane_row height, time; /* of the highest so far */
    km_lane_row rise;         /* the subject's derivative where the step began */
} km_lane_peak;

typedef struct km_step_kernels {
    const char *name;
    /* Moves `to` to the point of a stage, from 1 on. */
    void (*stage)(km_lane_steps *steps, int stage);
    /* Sets `excess`, once all the slopes are known. */
    void (*judge)(km_lane_steps *steps);
    /* Offers the subject's `value` at the step's end as a peak. Returns the lanes where it has turned down.
     */
    km_lane_set (*watch)(const km_lane_steps *steps, km_lane_peak *peak, const double *value,
                         const double *rise);
    /* Takes the steps that hold, and sizes the next. Returns the lanes that have ended or are too slow. */
    km_lane_set (*advance)(km_lane_steps *steps);
} km_step_kernels;

extern const km_step_kernels km_step_kernels_portable, km_step_kernels_avx2, km_step_kernels_avx512;

#endif
