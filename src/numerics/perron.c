/* The Perron root of a Metzler matrix A. A shift s is above it exactly if (s - A) y = 1 has a positive
 * solution (Berman and Plemmons 1994, chapter 6). That brackets the root, and inverse iteration at each
 * shift says which to try next. */
#include "base/marks.h"
#include "numerics/spectrum.h"

#include <math.h>

enum { MOST_SHIFTS = 120, ITERATIONS = 16 };

static bool is_above_root(km_factors *factors, int size, double shift, double *y) {
    for (int i = 0; i < size; i++) y[i] = -1;
    bool is_positive = km_factor(factors, shift) && km_back_solve(factors, y);
    for (int i = 0; i < size; i++) is_positive &= y[i] > 0;
    return is_positive;
}

bool km_is_metzler(km_arena *arena, km_sparse a) {
    for (int i = 0; i < a.size; i++) {
        for (int k = 0; k < a.rows[i].count; k++) {
            if (a.rows[i].items[k].column != i && !(a.rows[i].items[k].value >= 0)) return false;
        }
    }
    KM_SCRATCH(scratch, arena);
    km_sparse ties = km_sparse_part(scratch, a, km_where(scratch, a.is_tied, a.size, true));
    return is_above_root(km_factors_new(scratch, ties), ties.size, 0, KM_NEW(scratch, double, ties.size));
}

typedef struct gap {
    double estimate;
    double least, most; /* the bounds of Collatz and Wielandt */
} gap;

/* How far the factored shift is above the root. x is positive, and moves towards the Perron vector. */
static gap measure_gap(km_factors *factors, km_sparse a, double *x, double *y) {
    gap found = {NAN, 0, INFINITY};
    for (int round = 0; round < ITERATIONS; round++) {
        for (int i = 0; i < a.size; i++) y[i] = a.is_tied[i] ? 0 : -x[i];
        if (!km_back_solve(factors, y)) break;
        double before = 0, after = 0;
        found = (gap){NAN, INFINITY, 0};
        for (int i = 0; i < a.size; i++) {
            if (a.is_tied[i]) continue;
            before += x[i];
            after += y[i];
            found.least = fmin(found.least, x[i] / y[i]);
            found.most = fmax(found.most, fabs(x[i] / y[i]));
        }
        found.estimate = before / after;
        // Far from a local focus of infection, the vector would underflow.
        for (int i = 0; i < a.size; i++) x[i] = fmax(y[i] / after, 1e-200);
    }
    return found;
}

static double largest_diagonal(km_sparse a) {
    double largest = -HUGE_VAL;
    for (int i = 0; i < a.size; i++) {
        double diagonal = 0;
        for (int k = 0; k < a.rows[i].count; k++)
            diagonal += a.rows[i].items[k].column == i ? a.rows[i].items[k].value : 0;
        if (!a.is_tied[i]) largest = fmax(largest, diagonal);
    }
    return largest;
}

bool km_perron_root(km_arena *arena, km_sparse block, double *root) {
    km_factors *factors = km_factors_new(arena, block);
    double *x = KM_NEW(arena, double, block.size), *y = KM_NEW(arena, double, block.size);
    double low = largest_diagonal(block), high = INFINITY, rounding = 1e-14 * fabs(low),
           stride = 4 * km_sparse_largest(block), shift = stride;
    for (int i = 0; i < block.size; i++) x[i] = 1;
    for (int trial = 0; trial < MOST_SHIFTS; trial++) {
        if (!is_above_root(factors, block.size, shift, y)) {
            low = shift;
            shift = *root = fmin(low + (stride *= 4), (low + high) / 2);
            if (high - low <= 1e-13 * fabs(low) + rounding) return true;
            continue;
        }
        high = shift;
        gap g = measure_gap(factors, block, x, y);
        *root = high - g.estimate;
        if (fabs(g.estimate) <= 1e-11 * fabs(*root) + rounding ||
            g.most - g.least <= 1e-13 * fabs(*root) + rounding)
            return true;
        stride = fabs(g.estimate) / 100;
        shift = *root + stride > low && *root + stride < high ? *root + stride : (low + high) / 2;
    }
    return false;
}
