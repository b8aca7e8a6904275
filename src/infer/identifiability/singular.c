/* Where the rank drops: the factors of the determinant of the Lie derivatives' gradients. */
#include "algebra/ring.h"
#include "expr/derive.h"
#include "infer/identifiability/observability.h"

enum { MOST_ROWS = 6 };

static const double budget = 2e6;

/* Row by row, over the observable states, which are as many as the rank. */
static km_expr **gradients(const km_observability *o, km_watched system, km_ints columns) {
    km_pool *pool = o->fork->pool;
    km_deriver *deriver = km_deriver_new(pool, KM_USES(KM_STATE) | KM_USES(KM_TIME), false);
    km_expr **cells = KM_NEW(o->arena, km_expr *, columns.count * columns.count), **next = cells;
    for (int i = 0; i < system.outputs.count; i++) {
        km_expr *y = system.outputs.items[i];
        for (int k = 0; k < o->states.orders[i]; k++) {
            if (k > 0) y = km_lie_derivative(pool, km_gradient(deriver, y), system.rates);
            for (int j = 0; j < columns.count; j++)
                *next++ = km_derivative(pool, y, km_state_symbol(o->fork, columns.items[j]));
        }
    }
    return cells;
}

/* Laplace's expansion, with one minor of the first rows for each set of columns. */
static km_expr *determinant(km_pool *pool, km_expr *const *cells, int size) {
    km_expr *minors[1 << MOST_ROWS] = {km_integer(pool, 1)};
    for (unsigned set = 1; set < 1U << size; set++) {
        int row = __builtin_popcount(set) - 1, place = 0;
        minors[set] = km_integer(pool, 0);
        for (int j = 0; j < size; j++) {
            if (!(set & 1U << j)) continue;
            km_expr *term = km_mul(pool, cells[row * size + j], minors[set & ~(1U << j)]);
            minors[set] =
                (place++ + row) % 2 ? km_sub(pool, minors[set], term) : km_add(pool, minors[set], term);
        }
    }
    return minors[(1U << size) - 1];
}

static bool factor_determinant(km_observability *o, km_watched system, km_ints columns) {
    km_pool *pool = o->fork->pool;
    km_expr *whole = determinant(pool, gradients(o, system, columns), columns.count);
    km_ring *ring = km_ring_new(o->arena, &whole, 1, budget);
    km_polys factors = km_poly_factors(km_to_ratio(ring, whole).numerator, NULL);
    if (km_ring_is_spent(ring)) return false;
    for (int i = 0; i < factors.count; i++) {
        km_expr *factor = km_from_poly(pool, factors.items[i]);
        bool is_exponential = factor->op == KM_CALL && factor->kind == KM_EXP;
        if (!is_exponential &&
            (km_uses(factor, KM_STATE) || km_uses(factor, KM_TIME) || km_uses(factor, KM_PARAM)))
            KM_PUSH(o->arena, o->singular, factor);
    }
    return true;
}

void km_find_singular_set(km_observability *o, km_watched system) {
    km_ints columns = {0};
    for (int i = 0; i < o->fork->states.count; i++) {
        if (o->states.is_observable[i]) KM_PUSH(o->arena, columns, i);
    }
    km_rewriter constants = km_model_constants(o->fork);
    if (o->is_lower_bound) {
        o->why_no_singular = "it differs between the pieces of the model";
    } else if (columns.count < o->states.rank || columns.count == 0) {
        o->why_no_singular = "the rank is short everywhere";
    } else if (columns.count > MOST_ROWS ||
               (!factor_determinant(o, system, columns) &&
                !factor_determinant(o, km_rewrite_watched(&constants, system), columns))) {
        o->why_no_singular = "the determinant is too large to factor";
    }
}
