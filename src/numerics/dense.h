/* Dense linear algebra in doubles: our door to LAPACK. Matrices are stored row by row. */
#ifndef KM_NUMERICS_DENSE_H
#define KM_NUMERICS_DENSE_H

#include "base/graph.h"

typedef struct km_matrix {
    int rows, columns;
    double *cells;
} km_matrix;

typedef struct km_complex {
    double re, im;
} km_complex;

typedef struct km_complex_matrix {
    int rows, columns;
    double _Complex *cells;
} km_complex_matrix;

#define KM_AT(matrix, row, column)                                                                           \
    ((matrix).cells[(size_t)(row) * (size_t)(matrix).columns + (size_t)(column)])

km_matrix km_matrix_new(km_arena *arena, int rows, int columns);
km_complex_matrix km_complex_matrix_new(km_arena *arena, int rows, int columns);
km_matrix km_identity(km_arena *arena, int size);
km_matrix km_transposed(km_arena *arena, km_matrix a);
/* A copy with `shift` taken from the diagonal. */
km_matrix km_shifted(km_arena *arena, km_matrix a, double shift);
km_matrix km_matrix_product(km_arena *arena, km_matrix a, km_matrix b);
/* The rows and columns with the given numbers. */
km_matrix km_submatrix(km_arena *arena, km_matrix a, const int *numbers, int count);
bool km_is_finite(km_matrix a);
double km_largest_cell(km_matrix a);

/* A vector seen as one column. */
static inline km_matrix km_column(double *cells, int rows) { return (km_matrix){rows, 1, cells}; }
static inline double km_largest(const double *x, int n) { return km_largest_cell(km_column((double *)x, n)); }

static inline double km_dot(const double *a, const double *b, int count) {
    double sum = 0;
    for (int i = 0; i < count; i++) sum += a[i] * b[i];
    return sum;
}

/* The entries with the given numbers. */
static inline double *km_gathered(km_arena *arena, const double *all, km_ints numbers) {
    double *part = KM_NEW(arena, double, numbers.count);
    for (int k = 0; k < numbers.count; k++) part[k] = all[numbers.items[k]];
    return part;
}
/* A new vector, from + factor*direction. */
static inline double *km_moved(km_arena *arena, const double *from, double factor, const double *direction,
                               int count) {
    double *to = KM_NEW(arena, double, count);
    for (int i = 0; i < count; i++) to[i] = from[i] + factor * direction[i];
    return to;
}

/* Overwrites b with the x for which a x = b. False if a is singular or not finite. */
bool km_solve(km_arena *arena, km_matrix a, km_matrix b);
/* Overwrites b with the x for which x a = b, so each row of b is one problem. It spoils a. */
bool km_solve_complex(km_arena *arena, km_complex_matrix a, km_complex_matrix b);
/* The determinant is the result, of modulus 1 or 0, times exp(*log_size). It spoils a. */
km_complex km_determinant(km_arena *arena, km_complex_matrix a, double *log_size);
/* By falling real part. NULL if a is not finite or the iteration fails. For their signs, see stability.h. */
km_complex *km_eigenvalues(km_arena *arena, km_matrix a);
/* The diagonal blocks of the block-triangular form, and the same eigenvalues for one of them. */
km_groups km_dense_blocks(km_arena *arena, km_matrix a);
km_complex *km_block_eigenvalues(km_arena *arena, km_matrix block);
/* The largest modulus of an eigenvalue; NaN where km_eigenvalues fails. */
double km_spectral_radius(km_arena *arena, km_matrix a);
void km_sort_eigenvalues(km_complex *values, int count);
/* In no order. `tails` gets the modulus of the last entry of each unit left eigenvector. It spoils a. */
bool km_complex_eigenvalues(km_arena *arena, km_complex_matrix a, double _Complex *values, double *tails);

#endif
