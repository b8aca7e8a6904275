/* The QR algorithm is accurate only against the largest rate, so slow eigenvalues are found again by shift
 * and invert. Their errors are then measured by moving the cells as far as they may be off,
 * which, unlike a condition number, also serves a defective eigenvalue. */
#include "numerics/stability.h"

#include "base/map.h"
#include "base/marks.h"

#include <math.h>
#include <stdlib.h>

enum { MOST_SHIFTS = 5, PERTURBATIONS = 3 };

/* A real part above this share of the largest size needs no second look. Rounding moves a defective pair by
 * the square root of the precision. */
static const double beyond_doubt = 1e-7;
/* One shift answers for the moduli within this factor of it, either way. */
static const double shift_reach = 1e3;

static double modulus(km_complex z) { return hypot(z.re, z.im); }

static int by_modulus(const void *a, const void *b) {
    double x = modulus(*(const km_complex *)a), y = modulus(*(const km_complex *)b);
    return (x > y) - (x < y);
}

/* By rising modulus; NULL on failure. A step of iterative refinement makes the inverse accurate cell by cell,
 * however the rows are scaled. */
static km_complex *eigenvalues_near(km_arena *arena, km_matrix a, double shift) {
    int n = a.rows;
    km_matrix shifted = km_shifted(arena, a, shift), inverse = km_identity(arena, n);
    if (!km_solve(arena, shifted, inverse)) return NULL;
    km_matrix residual = km_shifted(arena, km_matrix_product(arena, shifted, inverse), 1);
    if (!km_solve(arena, shifted, residual)) return NULL;
    for (int i = 0; i < n * n; i++) inverse.cells[i] -= residual.cells[i];

    km_complex *values = km_block_eigenvalues(arena, inverse);
    for (int k = 0; values && k < n; k++) {
        double size = modulus(values[k]);
        values[k] = size > 0 ? (km_complex){shift + values[k].re / size / size, values[k].im / size / size}
                             : (km_complex){INFINITY, 0};
    }
    if (values) qsort(values, (size_t)n, sizeof *values, by_modulus);
    return values;
}

/* Replaces the slow ones among a block's eigenvalues, scale by scale, down to that of its slowest state.
 * Returns the rate against which the smallest are then accurate. */
static double refine(km_arena *arena, km_matrix a, km_matrix sizes, km_complex *values) {
    double scale = km_largest_cell(a), bound = scale / shift_reach, slowest = INFINITY;
    for (int i = 0; i < a.rows; i++) slowest = fmin(slowest, fabs(KM_AT(sizes, i, i)));
    qsort(values, (size_t)a.rows, sizeof *values, by_modulus);
    for (int round = 0; round < MOST_SHIFTS && slowest < bound && modulus(values[0]) < bound; round++) {
        // No round number, which might be an eigenvalue.
        const km_complex *near = eigenvalues_near(arena, a, 0.7319 * bound / shift_reach);
        if (!near) break;
        for (int k = 0; k < a.rows && modulus(near[k]) < bound; k++) values[k] = near[k];
        scale = bound / shift_reach;
        bound = scale / shift_reach;
    }
    km_sort_eigenvalues(values, a.rows);
    return scale;
}

/* The first trial raises every cell, which is the worst case for a Perron root. */
static km_matrix perturbed(km_arena *arena, km_matrix a, km_matrix sizes, double share, int trial) {
    km_matrix moved = km_matrix_new(arena, a.rows, a.rows);
    for (int i = 0; i < a.rows * a.rows; i++) {
        double way = trial == 0 ? 1 : 2 * km_hash_unit((uint64_t)trial, (uint64_t)i) - 1;
        moved.cells[i] = a.cells[i] + way * share * fabs(sizes.cells[i]);
    }
    return moved;
}

/* The k-th largest real part is continuous in the cells, so eigenvalues need no other matching. */
static double *errors_of(km_arena *arena, km_matrix a, km_matrix sizes, double share,
                         const km_complex *values) {
    double *errors = KM_NEW(arena, double, a.rows);
    for (int trial = 0; trial < PERTURBATIONS; trial++) {
        KM_SCRATCH(scratch, arena);
        km_matrix moved = perturbed(scratch, a, sizes, share, trial);
        km_complex *others = km_block_eigenvalues(scratch, moved);
        if (others) refine(scratch, moved, sizes, others);
        for (int k = 0; others && k < a.rows; k++)
            errors[k] = fmax(errors[k], 2 * fabs(others[k].re - values[k].re));
    }
    return errors;
}

static km_complex rounded(km_complex z, double error) {
    if (fabs(z.re) > error) return z;
    return (km_complex){0, fabs(z.im) > error ? z.im : 0};
}

static void look_again(km_arena *arena, km_matrix a, km_matrix sizes, double share, km_complex *values) {
    double largest = km_largest_cell(a), scale = refine(arena, a, sizes, values);
    const double *errors = errors_of(arena, a, sizes, share, values);
    for (int k = 0; k < a.rows; k++) {
        double of_method = share * fmin(largest, fmax(scale, shift_reach * modulus(values[k])));
        values[k] = rounded(values[k], errors[k] + of_method);
    }
}

static bool add_dense_block(km_arena *arena, km_matrix a, km_matrix sizes, double share,
                            km_rightmost *found) {
    km_complex *values = km_block_eigenvalues(arena, a);
    if (!values) return false;
    double doubt = beyond_doubt * km_largest_cell(sizes);
    bool is_doubtful = false;
    for (int k = 0; k < a.rows; k++) is_doubtful |= fabs(values[k].re) < doubt;
    if (is_doubtful) look_again(arena, a, sizes, share, values);
    for (int k = 0; k < a.rows; k++) found->values[found->count++] = values[k];
    return true;
}

static bool add_dense(km_arena *arena, km_matrix a, km_matrix sizes, double share, km_rightmost *found) {
    km_groups blocks = km_dense_blocks(arena, a);
    bool ok = km_is_finite(a);
    for (int k = 0; k < blocks.count && ok; k++) {
        km_ints members = blocks.members[k];
        ok = add_dense_block(arena, km_submatrix(arena, a, members.items, members.count),
                             km_submatrix(arena, sizes, members.items, members.count), share, found);
    }
    return ok;
}

km_rightmost km_resolved_eigenvalues(km_arena *arena, km_matrix a, km_matrix sizes, double share) {
    km_rightmost found = {KM_NEW(arena, km_complex, a.rows), 0, false};
    KM_SCRATCH(scratch, arena);
    bool ok = add_dense(scratch, a, sizes, share, &found);
    km_sort_eigenvalues(found.values, found.count);
    return ok ? found : (km_rightmost){0};
}

/* ---- Sparse matrices ---- */

/* What comes through the tied unknowns counts at its value. */
static bool add_as_dense(km_arena *arena, km_sparse block, km_sparse sizes, km_rightmost *found) {
    km_matrix dense = km_sparse_to_dense(arena, block), all = km_matrix_new(arena, dense.rows, dense.rows);
    if (!dense.cells) return false;
    if (!sizes.rows) return add_dense(arena, dense, all, 0, found);
    km_sparse own = km_sparse_part(arena, sizes, km_where(arena, block.is_tied, block.size, false));
    for (int i = 0; i < own.size; i++) {
        for (int j = 0; j < own.size; j++) KM_AT(all, i, j) = fabs(KM_AT(dense, i, j));
        for (const km_cell *c = own.rows[i].items; c && c < own.rows[i].items + own.rows[i].count; c++)
            KM_AT(all, i, c->column) = fmax(KM_AT(all, i, c->column), fabs(c->value));
    }
    return add_dense(arena, dense, all, KM_CELL_ROUNDING, found);
}

/* A Perron root rises with every cell, so it is zero if moving them all can turn its sign. */
static bool find_perron_root(km_arena *arena, km_sparse block, km_sparse sizes, km_complex *top) {
    if (!km_is_metzler(arena, block) || !km_perron_root(arena, block, &top->re)) return false;
    if (!sizes.rows || fabs(top->re) > beyond_doubt * km_sparse_largest(sizes)) return true;
    km_sparse moved = km_sparse_new(arena, block.size);
    double share = copysign(1e-12, -top->re), other = 0; // well above the error of km_perron_root
    for (int i = 0; i < block.size; i++) {
        moved.is_tied[i] = block.is_tied[i];
        km_sparse_add_row(moved, i, 0, 1, block.rows[i]);
        for (int k = 0; k < sizes.rows[i].count && !block.is_tied[i]; k++) {
            if (sizes.rows[i].items[k].column == i)
                km_sparse_add(moved, i, i, share * sizes.rows[i].items[k].value);
        }
    }
    km_sparse_merge(moved);
    if (!km_perron_root(arena, moved, &other) || other * top->re <= 0) top->re = 0;
    return true;
}

/* Arnoldi's method is accurate only against the largest rate, once it has balanced the block. */
static bool find_rightmost(km_arena *arena, km_sparse block, km_complex *top) {
    if (!km_arnoldi_rightmost(arena, block, top)) return false;
    *top = rounded(*top, 1e-13 * km_sparse_largest(block) + 1e-10 * modulus(*top));
    return true;
}

/* No eigenvalue to the right of *known_from is missing. */
static bool add_sparse_block(km_arena *arena, km_sparse block, km_sparse sizes, km_rightmost *found,
                             double *known_from) {
    int size = km_where(arena, block.is_tied, block.size, false).count;
    if (size <= KM_LARGEST_DENSE) return size == 0 || add_as_dense(arena, block, sizes, found);
    km_complex top = {0, 0};
    if (!find_perron_root(arena, block, sizes, &top) && !find_rightmost(arena, block, &top))
        return add_as_dense(arena, block, sizes, found);
    found->values[found->count++] = top;
    if (top.im != 0) found->values[found->count++] = (km_complex){top.re, -top.im};
    found->is_partial = true;
    *known_from = fmax(*known_from, top.re);
    return true;
}

km_rightmost km_rightmost_eigenvalues(km_arena *arena, km_sparse a, km_sparse sizes) {
    km_rightmost found = {KM_NEW(arena, km_complex, a.size), 0, false};
    KM_SCRATCH(scratch, arena);
    km_groups blocks = km_sparse_blocks(scratch, a);
    double known_from = -HUGE_VAL;
    bool ok = !isnan(km_sparse_largest(a));
    for (int k = 0; k < blocks.count && ok; k++)
        ok = add_sparse_block(scratch, km_sparse_part(scratch, a, blocks.members[k]),
                              sizes.rows ? km_sparse_part(scratch, sizes, blocks.members[k]) : sizes, &found,
                              &known_from);
    km_sort_eigenvalues(found.values, found.count);
    while (found.count > 0 && found.values[found.count - 1].re < known_from) found.count--;
    return ok ? found : (km_rightmost){0};
}
