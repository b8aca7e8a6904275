#include "numerics/spectrum.h"

#include "base/map.h"

#include <math.h>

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
    KM_SCRATCH(scratch, arena);
    km_factors *factors = km_factors_new(scratch, a);
    double growth = km_factor(factors, shift) ? 1 : NAN;
    for (int i = 0; i < a.size; i++) x[i] = 1 + km_hash_unit(0, (uint64_t)i);
    for (int round = 0; round < 4 && !isnan(growth); round++) growth = iterate(factors, a, is_left, x);
    return growth;
}

/* Zero has no scale of its own, and a share of the largest cell may pass the next eigenvalue. So its shift is
 * the least that leaves the matrix regular. */
double *km_eigenvector(km_arena *arena, km_sparse a, double eigenvalue, bool is_left) {
    double *x = KM_NEW(arena, double, a.size),
           scale = eigenvalue != 0 ? fabs(eigenvalue) : km_sparse_largest(a);
    for (int digits = eigenvalue != 0 ? 11 : 26; digits > 5; digits -= 5) {
        if (!isnan(iterate_at(arena, a, eigenvalue + pow(10, -digits) * scale, is_left, x))) return x;
    }
    return NULL;
}

bool km_is_nearly_singular(km_arena *arena, km_sparse a, double distance) {
    return !(iterate_at(arena, a, 0, false, KM_NEW(arena, double, a.size)) * distance < 1);
}
