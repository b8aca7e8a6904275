#include "infer/observe/belief.h"

#include <math.h>
#include <string.h>

km_belief km_belief_new(km_arena *arena, int size) {
    return (km_belief){size, KM_NEW(arena, double, size), km_matrix_new(arena, size, size),
                       KM_NEW(arena, double, size)};
}

void km_belief_copy(km_belief *to, const km_belief *from) {
    size_t size = (size_t)from->size;
    memcpy(to->mean, from->mean, size * sizeof(double));
    memcpy(to->root.cells, from->root.cells, size * size * sizeof(double));
}

void km_belief_spread(km_belief *belief, const double *deviations) {
    for (int i = 0; i < belief->size; i++) {
        for (int j = 0; j < belief->size; j++) KM_AT(belief->root, i, j) = i == j ? deviations[i] : 0;
    }
}

double km_dot(const double *a, const double *b, int count) {
    double sum = 0;
    for (int i = 0; i < count; i++) sum += a[i] * b[i];
    return sum;
}

double km_belief_variance(km_belief *belief, const double *weights) {
    int n = belief->size;
    memset(belief->seen, 0, (size_t)n * sizeof(double));
    for (int i = 0; i < n; i++) {
        for (int j = 0; j < n && weights[i] != 0; j++)
            belief->seen[j] += weights[i] * KM_AT(belief->root, i, j);
    }
    return km_dot(belief->seen, belief->seen, n);
}

/* Potter's update (Bierman 1977). */
void km_belief_learn(km_belief *belief, const double *weights, double surprise, double variance) {
    double total = km_belief_variance(belief, weights) + variance;
    if (!(total > 0 && isfinite(total) && isfinite(surprise))) return;
    double shrink = 1 / (1 + sqrt(variance / total));
    for (int i = 0; i < belief->size; i++) {
        double *row = &KM_AT(belief->root, i, 0), gain = km_dot(row, belief->seen, belief->size) / total;
        belief->mean[i] += gain * surprise;
        for (int j = 0; j < belief->size; j++) row[j] -= shrink * gain * belief->seen[j];
    }
}

/* The modified Gram-Schmidt process, whose triangular factor is as accurate as Householder's. */
void km_belief_compress(km_belief *belief, km_matrix wide) {
    int n = belief->size;
    memset(belief->root.cells, 0, (size_t)n * (size_t)n * sizeof(double));
    for (int j = 0; j < n; j++) {
        const double *unit = &KM_AT(wide, j, 0);
        double length = KM_AT(belief->root, j, j) = sqrt(km_dot(unit, unit, wide.columns));
        for (int i = j + 1; i < n && length > 1e-140; i++) {
            double *row = &KM_AT(wide, i, 0), along = km_dot(row, unit, wide.columns) / length;
            KM_AT(belief->root, i, j) = along;
            along /= length;
            for (int k = 0; k < wide.columns; k++) row[k] -= along * unit[k];
        }
    }
}
