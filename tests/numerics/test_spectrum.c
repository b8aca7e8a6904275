#include "algebra/nullspace.h"
#include "numerics/stability.h"
#include "testing.h"

enum { PATCHES = 110 };

/* Damped oscillators on a ring, each in units of its own, with a tied sum that feeds back into all. */
static km_sparse oscillators(km_arena *arena, uint64_t *seed, double stiffness) {
    int n = 2 * PATCHES;
    km_sparse a = km_sparse_new(arena, n + 1);
    for (int i = 0; i < n; i += 2) {
        double speed = exp(random_between(seed, -3, 3)), unit = exp(random_between(seed, -8, 8));
        km_sparse_add(a, i, i, i % 20 == 0 ? -stiffness : random_between(seed, -0.2, 0.021));
        km_sparse_add(a, i, i + 1, speed * unit);
        km_sparse_add(a, i + 1, i, -speed / unit);
        km_sparse_add(a, i + 1, i + 1, -0.02);
        km_sparse_add(a, i, (i + 2) % n, 0.01);
        km_sparse_add(a, i, n, -0.05);
        km_sparse_add(a, n, i, 1.0 / PATCHES);
    }
    km_sparse_add(a, n, n, -1);
    a.is_tied[n] = true;
    return a;
}

TEST(arnoldi_agrees_with_the_dense_method) {
    uint64_t seed = 1;
    int converged = 0;
    for (int trial = 0; trial < 6; trial++) {
        km_sparse a = oscillators(arena, &seed, trial % 2 ? 1e4 : 1);
        km_complex wanted = km_eigenvalues(arena, km_sparse_to_dense(arena, a))[0], got;
        if (!km_arnoldi_rightmost(arena, a, &got)) continue;
        converged++;
        CHECK_NEAR(got.re, wanted.re, 1e-5, "real part");
        CHECK_NEAR(got.im, wanted.im, 1e-5, "imaginary part");
    }
    CHECK(converged >= 5, "only %d converged", converged);
}

/* n stages that each pass on at the rate n, and a last that feeds the first: (1 + z/n)^n = gain. */
TEST(long_cycles_have_their_closed_form) {
    enum { N = 600 };
    static const double gains[] = {3, 0.5, -0.5, -1.1};
    for (int k = 0; k < KM_COUNT(gains); k++) {
        km_sparse a = km_sparse_new(arena, N);
        for (int i = 0; i < N; i++) {
            km_sparse_add(a, i, i, -N);
            km_sparse_add(a, (i + 1) % N, i, i == 0 ? gains[k] * N : N);
        }
        km_rightmost found = km_rightmost_eigenvalues(arena, a, (km_sparse){0});
        double modulus = pow(fabs(gains[k]), 1.0 / N), angle = gains[k] < 0 ? M_PI / N : 0;
        CHECK(found.is_partial && found.count == 1 + (gains[k] < 0), "gain %g", gains[k]);
        CHECK_NEAR(found.values[0].re, N * (modulus * cos(angle) - 1), 1e-7, "real part");
        CHECK_NEAR(found.values[0].im, N * modulus * sin(angle), 1e-7, "imaginary part");
    }
}

/* Three unknowns that are each the mean of the other two, or a little less. */
TEST(averages_are_equal_or_zero) {
    km_pool *pool = km_pool_new(arena, NULL);
    for (int loss = 0; loss < 2; loss++) {
        km_sparse_rows rows = {0};
        for (int i = 0; i < 3; i++) {
            km_sparse_row row = {0};
            for (int j = 0; j < 3; j++)
                KM_PUSH(arena, row, (km_nonzero){j, km_integer(pool, i != j ? 1 : i == 0 ? -2 - loss : -2)});
            KM_PUSH(arena, rows, row);
        }
        CHECK(km_rows_implied_by_averages(pool, rows, 3).count == 2 + loss, "loss %d", loss);
        CHECK(km_nullspace(pool, rows, 3).count == 1 - loss, "loss %d", loss);
    }
}
