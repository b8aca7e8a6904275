/* The growth of E I^p. The moments of a linear equation, one set for each regime, follow a linear equation of
 * their own (Mao and Yuan 2006), and the exponent is its top eigenvalue. */
#include "analyze/stochastic/exponent.h"

#include "model/jumps.h"
#include "model/regimes.h"

#include <math.h>

enum { MOST_MOMENTS = 1024, HIGHEST_ORDER = 10 };

/* The top eigenvalue, once the switches are added to the blocks that the regimes have on the diagonal. A
 * regime that the first never leads to takes no part. */
static km_estimate with_switches(km_arena *arena, const km_invasion *v, km_matrix all) {
    km_matrix q = km_joint_generator(arena, v->model);
    km_graph leads = km_graph_new(arena, q.rows);
    int block = all.rows / q.rows;
    for (int from = 0; from < q.rows; from++) {
        for (int to = 0; to < q.rows; to++) {
            if (KM_AT(q, from, to) > 0) km_graph_link(&leads, from, to);
            for (int k = 0; k < block; k++)
                KM_AT(all, to * block + k, from * block + k) += KM_AT(q, from, to);
        }
    }
    bool *is_reached = KM_NEW(arena, bool, q.rows);
    is_reached[0] = true;
    km_graph_spread(&leads, is_reached);
    km_ints kept = {0};
    for (int i = 0; i < all.rows; i++) {
        if (is_reached[i / block]) KM_PUSH(arena, kept, i);
    }
    km_matrix reached = km_submatrix(arena, all, kept.items, kept.count);
    double top = km_spectral_abscissa(km_resolved_eigenvalues(arena, reached, reached, KM_CELL_ROUNDING));
    return isnan(top) ? km_no_estimate("the equations of the moments are not finite")
                      : km_exact_estimate(top);
}

/* A moment is a product of `order` states, and is numbered by their numbers as digits. Adds the sum over r of
 * weights[r] times the coefficient of x^r in the Kronecker power of (identity + x m). */
static void add_powers(km_matrix all, int first, int block, km_matrix m, int order, const double *weights) {
    for (int cell = 0; cell < block * block; cell++) {
        double terms[HIGHEST_ORDER + 1] = {1};
        for (int slot = 0, row = cell / block, column = cell % block; slot < order; slot++) {
            double same = row % m.rows == column % m.rows, entry = KM_AT(m, row % m.rows, column % m.rows);
            for (int r = slot + 1; r >= 0; r--)
                terms[r] = terms[r] * same + (r > 0 ? terms[r - 1] * entry : 0);
            row /= m.rows;
            column /= m.rows;
        }
        for (int r = 1; r <= order; r++)
            KM_AT(all, first + cell / block, first + cell % block) += weights[r] * terms[r];
    }
}

/* Whether identity + z m has no negative cell for any z in the range. */
static bool keeps_signs(km_matrix m, km_interval range, bool is_white) {
    for (int cell = 0; cell < m.rows * m.rows; cell++) {
        bool is_diagonal = cell / m.rows == cell % m.rows;
        if (!(is_white && is_diagonal) &&
            is_diagonal + km_interval_mul(km_exactly(m.cells[cell]), range).lo < 0)
            return false;
    }
    return true;
}

/* False if an odd moment would say nothing about the size of the infection. */
static bool add_regime(km_matrix all, const km_linear *linear, int regime, int order) {
    km_model *fork = linear->fork;
    km_point *point = km_invasion_point(fork->arena, linear->invasion, regime);
    int block = all.rows / linear->invasion->regimes, first = regime * block;
    add_powers(all, first, block, km_linear_matrix(fork->arena, linear, linear->drift, point), order,
               (double[HIGHEST_ORDER + 1]){[1] = 1});
    for (int k = 0; k < fork->noises.count; k++) {
        const km_noise *noise = &fork->noises.items[k];
        if (linear->noises[k].count == 0) continue;
        km_matrix m = km_linear_matrix(fork->arena, linear, linear->noises[k], point);
        double weights[HIGHEST_ORDER + 1] = {[2] = 1};
        km_interval range = {-INFINITY, INFINITY};
        if (km_is_jumps(noise)) {
            km_jump_distribution jumps = km_jump_distribution_at(fork->arena, point, noise);
            range = km_size_range(&jumps);
            for (int r = 1; r <= order; r++)
                weights[r] = jumps.rate * km_evaluate(point, km_size_moment(fork->pool, noise, r));
        }
        if (order % 2 == 1 && !keeps_signs(m, range, !km_is_jumps(noise))) return false;
        add_powers(all, first, block, m, order, weights);
    }
    return true;
}

static km_estimate of_several_states(const km_linear *linear, double order) {
    const km_invasion *v = linear->invasion;
    double size = pow(v->infected.count, order) * v->regimes;
    if (order != floor(order))
        return km_no_estimate("with several infected states, the order must be a whole number");
    if (size > MOST_MOMENTS || order > HIGHEST_ORDER)
        return km_no_estimate("there are too many moments of this order");
    km_matrix all = km_matrix_new(linear->fork->arena, (int)size, (int)size);
    for (int j = 0; j < v->regimes; j++) {
        if (!add_regime(all, linear, j, (int)order))
            return km_no_estimate(
                "the noise can take an infected state below zero, so the order must be even");
    }
    return with_switches(linear->fork->arena, v, all);
}

static km_estimate of_linear(const km_linear *linear, double order) {
    const km_invasion *v = linear->invasion;
    km_arena *arena = linear->fork->arena;
    if (km_has_sublinear_noise(linear))
        return km_no_estimate("the noise has no linearisation at the disease-free state");
    if (v->analysis->r0.growth_rate == HUGE_VAL) return km_exact_estimate(HUGE_VAL);
    const double *rates = km_scalar_rates(arena, linear, order);
    if (v->period > 0 && (!rates || v->regimes > 1))
        return km_no_estimate("periodic rates have it only with one infected state and no regimes");
    if (!rates) return of_several_states(linear, order);
    km_matrix all = km_matrix_new(arena, v->regimes, v->regimes);
    for (int j = 0; j < v->regimes; j++) KM_AT(all, j, j) = rates[j];
    return with_switches(arena, v, all);
}

km_estimate km_moment_exponent(const km_invasion *invasion, double order) {
    if (invasion->why_none) return km_no_estimate(invasion->why_none);
    if (invasion->background.count > 0)
        return km_no_estimate("the disease-free state moves, so the moments have no closed equations");
    KM_SCRATCH(scratch, invasion->model->arena);
    km_linear linear = km_linear_of(km_model_fork(scratch, invasion->model), invasion, invasion->rates, 1);
    return of_linear(&linear, order);
}
