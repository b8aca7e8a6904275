#include "numerics/spectrum.h"

#include "base/map.h"

#include <math.h>

typedef struct collection {
    km_rightmost found;
    double known_from; /* no eigenvalue to the right of this is missing */
} collection;

static bool add_all(km_arena *arena, km_sparse block, collection *c) {
    km_matrix dense = km_sparse_to_dense(arena, block);
    const km_complex *values = dense.cells ? km_eigenvalues(arena, dense) : NULL;
    for (int i = 0; values && i < dense.rows; i++) c->found.values[c->found.count++] = values[i];
    return values != NULL;
}

static bool add_block(km_arena *arena, km_sparse block, collection *c) {
    int size = km_sparse_unknowns(arena, block, false).count;
    if (size <= KM_LARGEST_DENSE) return size == 0 || add_all(arena, block, c);
    km_complex top = {0, 0};
    bool is_found = (km_is_metzler(arena, block) && km_perron_root(arena, block, &top.re)) ||
                    km_arnoldi_rightmost(arena, block, &top);
    if (!is_found) return add_all(arena, block, c);
    c->found.values[c->found.count++] = top;
    if (top.im != 0) c->found.values[c->found.count++] = (km_complex){top.re, -top.im};
    c->found.is_partial = true;
    c->known_from = fmax(c->known_from, top.re);
    return true;
}

km_rightmost km_rightmost_eigenvalues(km_arena *arena, km_sparse a) {
    collection c = {{KM_NEW(arena, km_complex, a.size), 0, false}, -HUGE_VAL};
    km_arena *scratch = km_arena_child(arena);
    km_groups blocks = km_sparse_blocks(scratch, a);
    bool ok = !isnan(km_sparse_largest(a));
    for (int k = 0; k < blocks.count && ok; k++)
        ok = add_block(scratch, km_sparse_part(scratch, a, blocks.members[k]), &c);
    km_arena_free(scratch);
    km_sort_eigenvalues(c.found.values, c.found.count);
    while (c.found.count > 0 && c.found.values[c.found.count - 1].re < c.known_from) c.found.count--;
    return ok ? c.found : (km_rightmost){0};
}

/* One step of inverse iteration. Returns by how much the vector grew, or NaN. */
static double iterate(km_factors *factors, km_sparse a, bool is_left, double *x) {
    for (int i = 0; i < a.size; i++) x[i] = a.is_tied[i] ? 0 : x[i];
    if (!(is_left ? km_back_solve_transposed : km_back_solve)(factors, x)) return NAN;
    double largest = 0;
    for (int i = 0; i < a.size; i++) largest = !a.is_tied[i] && fabs(x[i]) > fabs(largest) ? x[i] : largest;
    for (int i = 0; i < a.size; i++) x[i] /= largest;
    return largest != 0 ? fabs(largest) : NAN;
}

/* Returns the last step's growth, or NaN. */
static double iterate_at(km_arena *arena, km_sparse a, double shift, bool is_left, double *x) {
    km_arena *scratch = km_arena_child(arena);
    km_factors *factors = km_factors_new(scratch, a);
    double growth = km_factor(factors, shift) ? 1 : NAN;
    for (int i = 0; i < a.size; i++) x[i] = 1 + km_hash_unit(0, (uint64_t)i);
    for (int round = 0; round < 4 && !isnan(growth); round++) growth = iterate(factors, a, is_left, x);
    km_arena_free(scratch);
    return growth;
}

double *km_sparse_eigenvector(km_arena *arena, km_sparse a, double eigenvalue, bool is_left) {
    double *x = KM_NEW(arena, double, a.size);
    double shift = eigenvalue + 1e-9 * (eigenvalue != 0 ? fabs(eigenvalue) : km_sparse_largest(a));
    return isnan(iterate_at(arena, a, shift, is_left, x)) ? NULL : x;
}

bool km_is_nearly_singular(km_arena *arena, km_sparse a, double distance) {
    return !(iterate_at(arena, a, 0, false, KM_NEW(arena, double, a.size)) * distance < 1);
}
