#include "numerics/dense.h"

#include <complex.h>
#include <lapacke.h>
#include <math.h>
#include <stdlib.h>

static size_t cell_count(km_matrix a) { return (size_t)a.rows * (size_t)a.columns; }

km_matrix km_matrix_new(km_arena *arena, int rows, int columns) {
    return (km_matrix){rows, columns, KM_NEW(arena, double, (size_t)rows *(size_t)columns)};
}

km_complex_matrix km_complex_matrix_new(km_arena *arena, int rows, int columns) {
    return (km_complex_matrix){rows, columns, KM_NEW(arena, double complex, (size_t)rows *(size_t)columns)};
}

km_matrix km_shifted(km_arena *arena, km_matrix a, double shift) {
    a.cells = KM_CLONE(arena, double, a.cells, cell_count(a));
    for (int i = 0; i < a.rows; i++) KM_AT(a, i, i) -= shift;
    return a;
}

km_matrix km_identity(km_arena *arena, int size) {
    km_matrix a = km_matrix_new(arena, size, size);
    for (int i = 0; i < size; i++) KM_AT(a, i, i) = 1;
    return a;
}

km_matrix km_transposed(km_arena *arena, km_matrix a) {
    km_matrix turned = km_matrix_new(arena, a.columns, a.rows);
    for (int i = 0; i < a.rows; i++) {
        for (int j = 0; j < a.columns; j++) KM_AT(turned, j, i) = KM_AT(a, i, j);
    }
    return turned;
}

km_matrix km_matrix_product(km_arena *arena, km_matrix a, km_matrix b) {
    km_matrix product = km_matrix_new(arena, a.rows, b.columns);
    for (int i = 0; i < a.rows; i++) {
        for (int k = 0; k < a.columns; k++) {
            double factor = KM_AT(a, i, k);
            for (int j = 0; j < b.columns && factor != 0; j++)
                KM_AT(product, i, j) += factor * KM_AT(b, k, j);
        }
    }
    return product;
}

km_matrix km_submatrix(km_arena *arena, km_matrix a, const int *numbers, int count) {
    km_matrix part = km_matrix_new(arena, count, count);
    for (int i = 0; i < count; i++) {
        for (int j = 0; j < count; j++) KM_AT(part, i, j) = KM_AT(a, numbers[i], numbers[j]);
    }
    return part;
}

bool km_is_finite(km_matrix a) {
    for (size_t i = 0; i < cell_count(a); i++) {
        if (!isfinite(a.cells[i])) return false;
    }
    return true;
}

double km_largest_cell(km_matrix a) {
    double largest = 0;
    for (size_t i = 0; i < cell_count(a); i++) largest = fmax(largest, fabs(a.cells[i]));
    return largest;
}

bool km_solve(km_arena *arena, km_matrix a, km_matrix b) {
    if (cell_count(b) == 0) return true;
    if (!km_is_finite(a) || !km_is_finite(b)) return false;
    KM_SCRATCH(scratch, arena);
    double *factors = km_transposed(scratch, a).cells;
    km_matrix x = km_transposed(scratch, b);
    // The _work functions allocate nothing, so they have no failure to print.
    bool solved = LAPACKE_dgesv_work(LAPACK_COL_MAJOR, a.rows, b.columns, factors, a.rows,
                                     KM_NEW(scratch, lapack_int, a.rows), x.cells, a.rows) == 0;
    memcpy(b.cells, km_transposed(scratch, x).cells, cell_count(b) * sizeof(double));
    return solved && km_is_finite(b);
}

static bool has_finite_parts(km_complex_matrix a) {
    return km_is_finite((km_matrix){a.rows, 2 * a.columns, (double *)a.cells});
}

/* Here and below, LAPACK reads a complex matrix as its transpose. */
bool km_solve_complex(km_arena *arena, km_complex_matrix a, km_complex_matrix b) {
    int n = a.rows;
    return n == 0 || (has_finite_parts(a) &&
                      LAPACKE_zgesv_work(LAPACK_COL_MAJOR, n, b.rows, a.cells, n,
                                         KM_NEW(arena, lapack_int, n), b.cells, n) == 0 &&
                      has_finite_parts(b));
}

km_complex km_determinant(km_arena *arena, km_complex_matrix a, double *log_size) {
    int n = a.rows;
    double complex phase = 1;
    lapack_int *pivots = KM_NEW(arena, lapack_int, n);
    if (n > 0 && LAPACKE_zgetrf_work(LAPACK_COL_MAJOR, n, n, a.cells, n, pivots) != 0) phase = 0;
    *log_size = 0;
    for (int i = 0; i < n && phase != 0; i++) {
        double complex pivot = KM_AT(a, i, i);
        phase *= (pivots[i] == i + 1 ? pivot : -pivot) / cabs(pivot);
        *log_size += log(cabs(pivot));
    }
    return (km_complex){creal(phase), cimag(phase)};
}

static int by_falling_real_part(const void *a, const void *b) {
    const km_complex *x = a, *y = b;
    if (x->re != y->re) return x->re < y->re ? 1 : -1;
    return (x->im < y->im) - (x->im > y->im);
}

void km_sort_eigenvalues(km_complex *values, int count) {
    if (count > 1) qsort(values, (size_t)count, sizeof *values, by_falling_real_part);
}

km_groups km_dense_blocks(km_arena *arena, km_matrix a) {
    km_graph pattern = km_graph_new(arena, a.rows);
    for (int i = 0; i < a.rows; i++) {
        for (int j = 0; j < a.rows; j++) {
            if (KM_AT(a, i, j) != 0) km_graph_link(&pattern, j, i);
        }
    }
    return km_graph_cycles(&pattern);
}

/* LAPACK reads the block as its transpose, which has the same eigenvalues. */
km_complex *km_block_eigenvalues(km_arena *arena, km_matrix block) {
    int n = block.rows, work_size = 64 * n;
    if (!km_is_finite(block)) return NULL;
    km_complex *values = KM_NEW(arena, km_complex, n);
    values[0].re = block.cells[0];
    if (n == 1) return values;
    double *re = KM_NEW(arena, double, n), *im = KM_NEW(arena, double, n), unused = 0;
    if (LAPACKE_dgeev_work(LAPACK_COL_MAJOR, 'N', 'N', n,
                           KM_CLONE(arena, double, block.cells, cell_count(block)), n, re, im, &unused, 1,
                           &unused, 1, KM_NEW(arena, double, work_size), work_size) != 0)
        return NULL;
    for (int i = 0; i < n; i++) values[i] = (km_complex){re[i], im[i]};
    km_sort_eigenvalues(values, n);
    return values;
}

/* Block by block is faster, and a chain of equal stages gets its repeated eigenvalue exactly, where rounding
 * would scatter it. */
km_complex *km_eigenvalues(km_arena *arena, km_matrix a) {
    if (!km_is_finite(a)) return NULL;
    km_complex *values = KM_NEW(arena, km_complex, a.rows);
    KM_SCRATCH(scratch, arena);
    km_groups blocks = km_dense_blocks(scratch, a);
    int filled = 0;
    for (const km_ints *members = blocks.members; members < blocks.members + blocks.count; members++) {
        const km_complex *own =
            km_block_eigenvalues(scratch, km_submatrix(scratch, a, members->items, members->count));
        for (int k = 0; own && k < members->count; k++) values[filled++] = own[k];
    }
    km_sort_eigenvalues(values, filled);
    return filled == a.rows ? values : NULL;
}

double km_spectral_radius(km_arena *arena, km_matrix a) {
    const km_complex *values = km_eigenvalues(arena, a);
    double radius = values ? 0 : NAN;
    for (int i = 0; values && i < a.rows; i++) radius = fmax(radius, hypot(values[i].re, values[i].im));
    return radius;
}

bool km_complex_eigenvalues(km_arena *arena, km_complex_matrix a, double complex *values, double *tails) {
    int n = a.rows, work_size = 64 * n;
    if (n == 0 || !has_finite_parts(a)) return false;
    KM_SCRATCH(scratch, arena);
    double complex unused = 0, *vectors = KM_NEW(scratch, double complex, n *n),
                   *work = KM_NEW(scratch, double complex, work_size);
    bool ok = LAPACKE_zgeev_work(LAPACK_COL_MAJOR, 'N', 'V', n, a.cells, n, values, &unused, 1, vectors, n,
                                 work, work_size, KM_NEW(scratch, double, 2 * n)) == 0;
    for (int k = 0; k < n; k++) tails[k] = cabs(vectors[(k + 1) * n - 1]);
    return ok;
}
