/* A normal distribution in square-root form, whose covariance root root' cannot lose its sign to rounding. */
#ifndef KM_INFER_FILTER_SQRT_COVARIANCE_H
#define KM_INFER_FILTER_SQRT_COVARIANCE_H

#include "numerics/dense.h"

typedef struct km_gaussian {
    int size;
    double *mean;
    km_matrix root;
    double *seen; /* scratch */
} km_gaussian;

km_gaussian km_gaussian_new(km_arena *arena, int size);
void km_gaussian_copy(km_gaussian *to, const km_gaussian *from);

double km_gaussian_deviation(const km_gaussian *estimate, int entry);
/* Of weights.x. */
double km_gaussian_variance(km_gaussian *estimate, const double *weights);
/* Takes in that weights.x was measured `surprise` above its mean, with an error of this variance. */
void km_gaussian_update(km_gaussian *estimate, const double *weights, double surprise, double variance);
/* Makes the covariance wide wide', which has a row for each entry and is spoilt. */
void km_gaussian_compress(km_gaussian *estimate, km_matrix wide);

#endif
