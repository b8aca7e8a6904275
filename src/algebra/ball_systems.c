/* Solutions of systems, and the stability of matrices, in ball arithmetic. */
#include "algebra/flint.h"

#include "expr/derive.h"

#include <math.h>

enum { MOST_UNKNOWNS = 120, NEWTON_STEPS = 12, BOX_BITS = 200, LARGEST_MATRIX = 48 };

static void clear_matrix(void *matrix) { arb_mat_clear(matrix); }

static arb_mat_struct *new_matrix(km_arena *arena, int rows, int columns) {
    arb_mat_struct *matrix = KM_NEW(arena, arb_mat_struct, 1);
    arb_mat_init(matrix, rows, columns);
    km_arena_defer(arena, clear_matrix, matrix);
    return matrix;
}

/* False if an entry is not finite. */
static bool fill(km_balls *balls, arb_mat_struct *matrix, km_expr *const *cells) {
    for (slong i = 0; i < arb_mat_nrows(matrix); i++) {
        for (slong j = 0; j < arb_mat_ncols(matrix); j++) {
            arb_set(arb_mat_entry(matrix, i, j), km_ball_of(balls, *cells++));
            if (!arb_is_finite(arb_mat_entry(matrix, i, j))) return false;
        }
    }
    return true;
}

static void bind_all(km_balls *balls, km_exprs unknowns, const arb_mat_struct *values) {
    for (int i = 0; i < unknowns.count; i++)
        km_balls_bind_ball(balls, unknowns.items[i], arb_mat_entry(values, i, 0));
}

/* The interval Newton test (Moore 1966): if x - J(box)^-1 f(x) lies in the box around x, that holds exactly
 * one solution. Plain Newton steps come first, and need no rigour. */
bool km_balls_bind_solution(km_balls *balls, km_pool *pool, km_exprs equations, km_exprs unknowns,
                            const double *near) {
    int n = unknowns.count;
    if (n == 0 || n > MOST_UNKNOWNS) return n == 0;
    km_arena *arena = km_pool_arena(pool);
    slong precision = balls->precision;
    km_expr **slopes = KM_NEW(arena, km_expr *, n * n);
    for (int i = 0; i < n * n; i++)
        slopes[i] = km_derivative(pool, equations.items[i / n], unknowns.items[i % n]);
    arb_mat_struct *x = new_matrix(arena, n, 1), *box = new_matrix(arena, n, 1),
                   *step = new_matrix(arena, n, 1), *residual = new_matrix(arena, n, 1),
                   *jacobian = new_matrix(arena, n, n);
    for (int i = 0; i < n; i++) arb_set_d(arb_mat_entry(x, i, 0), near[i]);
    for (int round = 0; round < NEWTON_STEPS; round++) {
        arb_mat_set(box, x);
        for (int i = 0; i < n; i++) {
            arb_ptr side = arb_mat_entry(box, i, 0);
            arf_get_mag(arb_radref(side), arb_midref(side));
            mag_mul_2exp_si(arb_radref(side), arb_radref(side), -BOX_BITS);
        }
        bind_all(balls, unknowns, box);
        if (!fill(balls, residual, equations.items) || !fill(balls, jacobian, slopes)) return false;
        bind_all(balls, unknowns, x);
        if (!fill(balls, residual, equations.items) || !arb_mat_solve(step, jacobian, residual, precision))
            return false;
        arb_mat_sub(x, x, step, precision);
        if (arb_mat_contains(box, x)) {
            bind_all(balls, unknowns, x);
            return true;
        }
        arb_mat_get_mid(x, x);
    }
    return false;
}

/* Routh's table: its first column changes sign once for each root to the right of the axis. */
static int routh_sign(arb_mat_struct *table, int degree, slong precision) {
    bool changes = false;
    arb_t ratio;
    arb_init(ratio);
    int row = 1;
    for (; row <= degree && km_sign_of_ball(arb_mat_entry(table, row, 0)) != 0; row++) {
        changes |= arb_is_negative(arb_mat_entry(table, row, 0));
        arb_div(ratio, arb_mat_entry(table, row - 1, 0), arb_mat_entry(table, row, 0), precision);
        for (int k = 0; k + 1 < arb_mat_ncols(table); k++) {
            arb_set(arb_mat_entry(table, row + 1, k), arb_mat_entry(table, row - 1, k + 1));
            arb_submul(arb_mat_entry(table, row + 1, k), ratio, arb_mat_entry(table, row, k + 1), precision);
        }
    }
    arb_clear(ratio);
    return row <= degree ? 0 : changes ? 1 : -1;
}

int km_ball_growth_sign(km_balls *balls, km_expr *const *matrix, int n) {
    if (n < 1 || n > LARGEST_MATRIX) return 0;
    arb_mat_struct *a = new_matrix(balls->slots.arena, n, n),
                   *table = new_matrix(balls->slots.arena, n + 2, n / 2 + 2);
    if (!fill(balls, a, matrix)) return 0;
    arb_poly_t polynomial;
    arb_poly_init(polynomial);
    arb_mat_charpoly(polynomial, a, balls->precision);
    for (int k = 0; k <= n; k++)
        arb_poly_get_coeff_arb(arb_mat_entry(table, k % 2, k / 2), polynomial, n - k);
    arb_poly_clear(polynomial);
    return routh_sign(table, n, balls->precision);
}
