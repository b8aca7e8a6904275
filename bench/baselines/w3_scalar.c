/* W3 in plain C, one solve at a time: the textbook Dormand-Prince 5(4), unrolled, with the model inlined. */
#include "numerics/tableaux.h"
#include "w3.h"

#include <math.h>

static inline void rates(double contact, const double *x, double *out) {
    double infections = contact * x[0] * x[2], onsets = onset * x[1], recoveries = recovery * x[2];
    out[0] = -infections;
    out[1] = infections - onsets;
    out[2] = onsets - recoveries;
    out[3] = recoveries;
}

static inline double combined(double slopes[][STATES], const double *weights, int count, int i) {
    double sum = weights[0] * slopes[0][i];
#pragma GCC unroll 7
    for (int k = 1; k < count; k++) {
        if (weights[k] != 0) sum += weights[k] * slopes[k][i];
    }
    return sum;
}

static inline double larger(double a, double b) { return a > b ? a : b; }

/* Returns the error as a share of what is allowed. */
static inline double attempt(double contact, double rtol, const double *x, double size,
                             double slopes[][STATES], double *next) {
#pragma GCC unroll 6
    for (int stage = 1; stage < KM_DOPRI5_STAGES; stage++) {
#pragma GCC unroll 4
        for (int i = 0; i < STATES; i++)
            next[i] = x[i] + size * combined(slopes, km_dopri5.rows[stage], stage, i);
        rates(contact, next, slopes[stage]);
    }
    double worst = 0;
#pragma GCC unroll 4
    for (int i = 0; i < STATES; i++) {
        double error = fabs(size * combined(slopes, km_dopri5.errors[0], KM_DOPRI5_STAGES, i));
        worst = larger(worst, error / (rtol * (atol_over_rtol + larger(fabs(x[i]), fabs(next[i])))));
    }
    return worst;
}

static double final_size(double beta, double rtol) {
    double x[STATES], next[STATES], slopes[KM_DOPRI5_STAGES][STATES], size = 1e-4 * horizon;
    for (int i = 0; i < STATES; i++) x[i] = initial[i];
    rates(beta / population, x, slopes[0]);
    for (double left = horizon; left > 0;) {
        if (size > left) size = left;
        double error = attempt(beta / population, rtol, x, size, slopes, next);
        if (error <= 1) {
            left -= size;
            for (int i = 0; i < STATES; i++) {
                x[i] = next[i];
                slopes[0][i] = slopes[KM_DOPRI5_STAGES - 1][i];
            }
        }
        double change = 0.9 * pow(error, -0.2);
        size *= change > 5 ? 5 : larger(change, 0.1);
    }
    return x[RECOVERED];
}

static void sweep(long points, double rtol, double *sizes) {
    for (long point = 0; point < points; point++) sizes[point] = final_size(beta_at(point, points), rtol);
}

int main(int count, char **words) { return print_sample(count, words, sweep); }
