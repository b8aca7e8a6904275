#include "numerics/stability.h"
#include "testing.h"

static km_rightmost spectrum_of(km_arena *arena, km_matrix a) {
    return km_resolved_eigenvalues(arena, a, a, KM_CELL_ROUNDING);
}

/* The same flow in other units and in another order of the states. */
static km_matrix disguised(km_arena *arena, km_matrix a, uint64_t *seed) {
    int n = a.rows, turn = random_below(seed, n);
    double *units = KM_NEW(arena, double, n);
    for (int i = 0; i < n; i++) units[i] = exp(random_between(seed, -7, 7));
    km_matrix b = km_matrix_new(arena, n, n);
    for (int i = 0; i < n; i++) {
        for (int j = 0; j < n; j++)
            KM_AT(b, (i + turn) % n, (j + turn) % n) = KM_AT(a, i, j) * units[i] / units[j];
    }
    return b;
}

/* x' = growth x - w z, y' = growth y + w x, with z a copy of y that lags by 1/fast. As fast grows, the slow
 * pair is growth + w^2/(2 fast) +- i w. */
TEST(a_slow_pair_keeps_its_sign_beside_a_fast_stage) {
    uint64_t seed = 1;
    for (int trial = 0; trial < 500; trial++) {
        double fast = pow(10, random_between(&seed, 6, 14)), w = pow(10, random_between(&seed, -3, 0));
        double growth = (trial % 2 ? w : -w) * pow(10, random_between(&seed, -5, -2));
        double cells[] = {growth, 0, -w, w, growth, 0, 0, fast, -fast};
        km_rightmost found = spectrum_of(arena, disguised(arena, (km_matrix){3, 3, cells}, &seed));
        CHECK_NEAR(found.values[0].re, growth + w * w / (2 * fast), 1e-3, "real part");
        CHECK_NEAR(found.values[0].im, w, 1e-6, "frequency");
    }
}

/* Rates between states, with nothing lost: the columns add up to zero, so one eigenvalue is zero. */
TEST(a_conserved_total_stays_marginal) {
    uint64_t seed = 2;
    for (int trial = 0; trial < 500; trial++) {
        int n = 2 + random_below(&seed, 6);
        km_matrix a = km_matrix_new(arena, n, n);
        for (int j = 0; j < n; j++) {
            double speed = j == 0 ? pow(10, random_between(&seed, 0, 14)) : 1;
            for (int i = 0; i < n; i++) {
                double rate = i == j ? 0 : speed * pow(10, random_between(&seed, -3, 0));
                KM_AT(a, i, j) += rate;
                KM_AT(a, j, j) -= rate;
            }
        }
        km_rightmost found = spectrum_of(arena, disguised(arena, a, &seed));
        CHECK(found.values[0].re == 0 && found.values[1].re < 0, "trial %d: %g and %g", trial,
              found.values[0].re, found.values[1].re);
    }
}

/* A skew-symmetric matrix has only imaginary eigenvalues. */
TEST(a_centre_stays_marginal) {
    uint64_t seed = 3;
    for (int trial = 0; trial < 500; trial++) {
        int n = 2 + random_below(&seed, 5);
        km_matrix a = km_matrix_new(arena, n, n);
        for (int i = 0; i < n; i++) {
            for (int j = 0; j < i; j++) KM_AT(a, j, i) = -(KM_AT(a, i, j) = random_between(&seed, 0.1, 2));
        }
        km_rightmost found = spectrum_of(arena, disguised(arena, a, &seed));
        for (int k = 0; k < n; k++) CHECK(found.values[k].re == 0, "trial %d: %g", trial, found.values[k].re);
    }
}

/* With no trace and no determinant, both eigenvalues are zero, and rounding parts them by 1e-8. */
TEST(a_defective_zero_stays_marginal) {
    uint64_t seed = 4;
    for (int trial = 0; trial < 500; trial++) {
        double p = random_between(&seed, 0.1, 3), q = random_between(&seed, 0.1, 3),
               cells[] = {p, q, -p * p / q, -p};
        double top = km_spectral_abscissa(spectrum_of(arena, (km_matrix){2, 2, cells}));
        CHECK(km_stability_of(top) == KM_MARGINAL, "trial %d: %g", trial, top);
    }
}

/* A ring of stages with one that is fast. Its Perron root is zero at a gain of 1, and rises with the gain. */
TEST(a_large_block_keeps_its_sign_beside_a_fast_stage) {
    enum { N = 250 };
    static const double gains[] = {0.999, 1, 1.001};
    static const km_stability wanted[] = {KM_STABLE, KM_MARGINAL, KM_UNSTABLE};
    for (int k = 0; k < KM_COUNT(gains); k++) {
        km_sparse a = km_sparse_new(arena, N), sizes = km_sparse_new(arena, N);
        for (int i = 0; i < N; i++) {
            double rate = i == 7 ? 1e12 : 1 + 0.01 * i;
            km_sparse_add(a, i, i, -rate);
            km_sparse_add(sizes, i, i, rate);
            km_sparse_add(a, (i + 1) % N, i, i == 0 ? gains[k] * rate : rate);
        }
        double top = km_spectral_abscissa(km_rightmost_eigenvalues(arena, a, sizes));
        CHECK(km_stability_of(top) == wanted[k], "gain %g: %g", gains[k], top);
    }
}
