#include "infer/filter/sqrt_covariance.h"

#include <math.h>
#include <string.h>

km_gaussian km_gaussian_new(km_arena *arena, int size) {
    return (km_gaussian){size, KM_NEW(arena, double, size), km_matrix_new(arena, size, size),
                         KM_NEW(arena, double, size)};
}

void km_gaussian_copy(km_gaussian *to, const km_gaussian *from) {
    size_t size = (size_t)from->size;
    memcpy(to->mean, from->mean, size * sizeof(double));
    memcpy(to->root.cells, from->root.cells, size * size * sizeof(double));
}

double km_gaussian_variance(km_gaussian *estimate, const double *weights) {
    int n = estimate->size;
    memset(estimate->seen, 0, (size_t)n * sizeof(double));
    for (int i = 0; i < n; i++) {
        for (int j = 0; j < n && weights[i] != 0; j++)
            estimate->seen[j] += weights[i] * KM_AT(estimate->root, i, j);
    }
    return km_dot(estimate->seen, estimate->seen, n);
}

/* Potter's update (Bierman 1977). */
void km_gaussian_update(km_gaussian *estimate, const double *weights, double surprise, double variance) {
    double total = km_gaussian_variance(estimate, weights) + variance;
    if (!(total > 0 && isfinite(total) && isfinite(surprise))) return;
    double shrink = 1 / (1 + sqrt(variance / total));
    for (int i = 0; i < estimate->size; i++) {
        double *row = &KM_AT(estimate->root, i, 0),
               gain = km_dot(row, estimate->seen, estimate->size) / total;
        estimate->mean[i] += gain * surprise;
        for (int j = 0; j < estimate->size; j++) row[j] -= shrink * gain * estimate->seen[j];
    }
}

/* The modified Gram-Schmidt process, whose triangular factor is as accurate as Householder's. */
void km_gaussian_compress(km_gaussian *estimate, km_matrix wide) {
    int n = estimate->size;
    memset(estimate->root.cells, 0, (size_t)n * (size_t)n * sizeof(double));
    for (int j = 0; j < n; j++) {
        const double *unit = &KM_AT(wide, j, 0);
        double length = KM_AT(estimate->root, j, j) = sqrt(km_dot(unit, unit, wide.columns));
        for (int i = j + 1; i < n && length > 1e-140; i++) {
            double *row = &KM_AT(wide, i, 0), along = km_dot(row, unit, wide.columns) / length;
            KM_AT(estimate->root, i, j) = along;
            along /= length;
            for (int k = 0; k < wide.columns; k++) row[k] -= along * unit[k];
        }
    }
}

double km_gaussian_deviation(const km_gaussian *estimate, int entry) {
    const double *row = &KM_AT(estimate->root, entry, 0);
    return sqrt(km_dot(row, row, estimate->size));
}
