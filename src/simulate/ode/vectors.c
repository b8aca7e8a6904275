/* Our own loops for the vector operations on which CVODES spends its time. Some
 * distributions build SUNDIALS without optimisation. An output may be one of the inputs, but no loop carries
 * anything from one entry to the next. */
#include "simulate/ode/sundials.h"

#include <math.h>

static void linear_sum(sunrealtype a, N_Vector x, sunrealtype b, N_Vector y, N_Vector z) {
    const double *first = NV_DATA_S(x), *second = NV_DATA_S(y);
    double *out = NV_DATA_S(z);
    sunindextype n = NV_LENGTH_S(z);
#pragma omp simd
    for (sunindextype i = 0; i < n; i++) out[i] = a * first[i] + b * second[i];
}

static void scale(sunrealtype c, N_Vector x, N_Vector z) {
    const double *in = NV_DATA_S(x);
    double *out = NV_DATA_S(z);
    sunindextype n = NV_LENGTH_S(z);
#pragma omp simd
    for (sunindextype i = 0; i < n; i++) out[i] = c * in[i];
}

static void fill(sunrealtype c, N_Vector z) {
    double *out = NV_DATA_S(z);
    sunindextype n = NV_LENGTH_S(z);
#pragma omp simd
    for (sunindextype i = 0; i < n; i++) out[i] = c;
}

/* Several running sums, in an order that does not depend on the processor. */
static sunrealtype weighted_norm(N_Vector x, N_Vector weight) {
    enum { SUMS = 4 };
    const double *values = NV_DATA_S(x), *weights = NV_DATA_S(weight);
    double sums[SUMS] = {0};
    sunindextype n = NV_LENGTH_S(x), i = 0;
    for (; i + SUMS <= n; i += SUMS) {
        for (int k = 0; k < SUMS; k++)
            sums[k] += (values[i + k] * weights[i + k]) * (values[i + k] * weights[i + k]);
    }
    for (; i < n; i++) sums[0] += (values[i] * weights[i]) * (values[i] * weights[i]);
    return sqrt((sums[0] + sums[1] + sums[2] + sums[3]) / (double)n);
}

void km_speed_up_vector(N_Vector vector) {
    vector->ops->nvlinearsum = linear_sum;
    vector->ops->nvscale = scale;
    vector->ops->nvconst = fill;
    vector->ops->nvwrmsnorm = weighted_norm;
}
