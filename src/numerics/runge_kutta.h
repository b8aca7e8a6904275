/* The stages of an explicit Runge-Kutta step over a tableau, for one solution or for lanes of them, and the
 * dense output. The caller works out each stage's slopes, and controls the step. */
#ifndef KM_NUMERICS_RUNGE_KUTTA_H
#define KM_NUMERICS_RUNGE_KUTTA_H

#include "numerics/tableaux.h"

/* The sum of weights[k]*slopes[k][i]. */
static inline double km_rk_slope(const double *weights, int count, double *const *slopes, int i) {
    double sum = 0;
#pragma GCC unroll 13
    for (int k = 0; k < count; k++) sum += weights[k] * slopes[k][i];
    return sum;
}

/* Moves `to` to the point of a stage, from 1 on, in a step of n states. */
static inline void km_rk_stage(const km_tableau *method, int stage, int n, const double *from, double size,
                               double *const *slopes, double *to) {
#pragma omp simd
    for (int i = 0; i < n; i++) to[i] = from[i] + size * km_rk_slope(method->rows[stage], stage, slopes, i);
}

/* The same for one state in each of some lanes, which have their own step sizes. It stops at `least`. */
static inline void km_rk_lane_stage(const km_tableau *method, int stage, int lanes, const double *from,
                                    const double *sizes, double *const *slopes, double least, double *to) {
    const double *weights = method->rows[stage];
#pragma omp simd
    for (int lane = 0; lane < lanes; lane++) {
        double value = from[lane];
#pragma GCC unroll 13
        for (int k = 0; k < stage; k++) {
            if (weights[k] != 0) value += weights[k] * sizes[lane] * slopes[k][lane];
        }
        to[lane] = value < least ? least : value;
    }
}

/* One state within one step of km_dopri5, as a polynomial. */
typedef struct km_dense_output {
    double from, rise, bend, twist, rest;
} km_dense_output;

static inline km_dense_output km_dense_output_of(double from, double to, double size, double *const *slopes,
                                                 int i) {
    double rise = to - from, bend = size * slopes[0][i] - rise;
    return (km_dense_output){from, rise, bend, rise - size * slopes[KM_DOPRI5_STAGES - 1][i] - bend,
                             size * km_rk_slope(km_dopri5_dense, KM_DOPRI5_STAGES, slopes, i)};
}

/* `done` is the share of the step. */
static inline double km_dense_value(km_dense_output p, double done) {
    double left = 1 - done;
    return p.from + done * (p.rise + left * (p.bend + done * (p.twist + left * p.rest)));
}

#endif
