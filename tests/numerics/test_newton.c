#include "numerics/newton.h"
#include "testing.h"

enum { SIZE = 5 };

/* x[i]^2 + x[i + 1] = wanted[i], round a ring. */
typedef struct ring {
    double wanted[SIZE];
    bool is_sparse;
} ring;

static bool linearise_ring(void *context, km_arena *scratch, double *x, km_newton_system *out) {
    const ring *r = context;
    km_sparse jacobian = km_sparse_new(scratch, SIZE);
    for (int i = 0; i < SIZE; i++) {
        out->residual[i] = x[i] * x[i] + x[(i + 1) % SIZE] - r->wanted[i];
        km_sparse_add(jacobian, i, i, 2 * x[i]);
        km_sparse_add(jacobian, i, (i + 1) % SIZE, 1);
    }
    if (r->is_sparse) out->sparse = jacobian;
    if (!r->is_sparse) out->dense = km_sparse_to_dense(scratch, jacobian);
    return true;
}

TEST(dense_and_sparse_find_a_planted_root) {
    uint64_t seed = 1;
    for (int trial = 0; trial < 40; trial++) {
        double root[SIZE], x[SIZE];
        ring r = {.is_sparse = trial % 2};
        for (int i = 0; i < SIZE; i++) x[i] = (root[i] = random_between(&seed, 2, 9)) + 3;
        for (int i = 0; i < SIZE; i++) r.wanted[i] = root[i] * root[i] + root[(i + 1) % SIZE];
        km_newton_problem problem = {SIZE, NULL, linearise_ring, .context = &r, 1e-12, 20};
        CHECK(km_newton_solve(arena, &problem, x) <= 1e-12, "trial %d", trial);
        for (int i = 0; i < SIZE; i++) CHECK_NEAR(x[i], root[i], 1e-14, "root");
    }
}

static bool linearise_logarithm(void *context, km_arena *scratch, double *x, km_newton_system *out) {
    (void)context;
    out->residual[0] = log(x[0]);
    out->dense = km_matrix_new(scratch, 1, 1);
    out->dense.cells[0] = 1 / x[0];
    return true;
}

TEST(damping_keeps_a_step_from_crossing_zero) {
    km_newton_problem problem = {1, NULL, linearise_logarithm, .tolerance = 1e-12, 30};
    double plain = 50, damped = 50;
    CHECK(isnan(km_newton_solve(arena, &problem, &plain)), "the plain step stayed positive");
    problem.keeps_signs = true;
    CHECK(km_newton_solve(arena, &problem, &damped) <= 1e-12, "no convergence");
    CHECK_NEAR(damped, 1, 1e-14, "root");
}
