#include "numerics/cholesky.h"

#include <math.h>

bool km_cholesky(double *matrix, int count) {
    for (int i = 0; i < count; i++) {
        for (int j = 0; j <= i; j++) {
            double rest = matrix[i * count + j];
            for (int k = 0; k < j; k++) rest -= matrix[i * count + k] * matrix[j * count + k];
            if (i == j && !(rest > 0)) return false;
            matrix[i * count + j] = i == j ? sqrt(rest) : rest / matrix[j * count + j];
        }
    }
    return true;
}

void km_solve_lower(const double *factor, int count, double *x) {
    for (int i = 0; i < count; i++) {
        for (int k = 0; k < i; k++) x[i] -= factor[i * count + k] * x[k];
        x[i] /= factor[i * count + i];
    }
}

void km_solve_upper(const double *factor, int count, double *x) {
    for (int i = count - 1; i >= 0; i--) {
        for (int k = i + 1; k < count; k++) x[i] -= factor[k * count + i] * x[k];
        x[i] /= factor[i * count + i];
    }
}
