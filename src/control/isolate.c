/* Solving one equation for one parameter, as a formula.
 *
 * Operations are undone from the outside in, while the symbol is in only one argument. Where it is in
 * several, the equation is cleared of fractions and factored, and a factor of degree one or two is solved. */
#include "control/control.h"

#include "algebra/ring.h"
#include "algebra/tidy.h"

#include <math.h>

enum { BUDGET = 300000, DEEPEST = 40 };

typedef struct solver {
    km_pool *pool;
    km_point *point;
    km_expr *symbol;
    int depth;
} solver;

static km_expr *solve(solver s, km_expr *left, km_expr *right);

static bool has_symbol(solver s, km_expr *e) { return km_contains(km_pool_arena(s.pool), e, s.symbol); }

static bool agree(solver s, km_expr *a, km_expr *b) {
    double x = km_evaluate(s.point, a), y = km_evaluate(s.point, b);
    return fabs(x - y) <= 1e-7 * fabs(x) + (x == 0 ? 1e-12 : 0);
}

static km_expr *better(km_expr *a, km_expr *b) { return a && b ? km_shorter(a, b) : a ? a : b; }

static km_expr *coefficient(solver s, km_poly *p, int variable, int power) {
    return km_tidy(s.pool, km_from_poly(s.pool, km_poly_coefficient(p, variable, power)));
}

/* The root of a factor that the unknown has at the point. */
static km_expr *root_of(solver s, km_poly *p, int variable, km_expr *unknown) {
    km_pool *pool = s.pool;
    int degree = km_poly_degree(p, variable);
    if (degree < 1 || degree > 2) return NULL;
    km_expr *c = coefficient(s, p, variable, 0), *b = coefficient(s, p, variable, 1);
    if (degree == 1) {
        km_expr *root = km_tidy(pool, km_neg(pool, km_div(pool, c, b)));
        return agree(s, unknown, root) ? root : NULL;
    }
    km_expr *twice = km_mul(pool, km_integer(pool, 2), coefficient(s, p, variable, 2));
    km_expr *square =
        km_sub(pool, km_mul(pool, b, b), km_product(pool, (km_expr *[]){km_integer(pool, 2), twice, c}, 3));
    if (km_is_zero(b)) square = km_div(pool, square, km_mul(pool, twice, twice));
    for (int sign = -1; sign <= 1; sign += 2) {
        km_expr *radical = km_mul(pool, km_integer(pool, sign), km_sqrt(pool, km_tidy(pool, square)));
        km_expr *root = km_is_zero(b) ? radical : km_div(pool, km_sub(pool, radical, b), twice);
        if (agree(s, unknown, root)) return root;
    }
    return NULL;
}

/* The unknown is the symbol, or the one atom that holds it, such as exp(-mu*tau). */
static km_expr *by_factors(solver s, km_expr *left, km_expr *right) {
    km_expr *gap = km_sub(s.pool, left, right), *found = NULL;
    KM_SCRATCH(scratch, km_pool_arena(s.pool));
    km_ring *ring = km_ring_new(scratch, &gap, 1, BUDGET);
    km_exprs variables = km_ring_variables(ring);
    km_polys factors = km_poly_factors(km_to_ratio(ring, gap).numerator, NULL);
    for (int k = 0; k < factors.count && !found && !km_ring_is_spent(ring); k++) {
        int variable = 0, holders = 0;
        for (int v = 0; v < variables.count; v++) {
            if (km_poly_degree(factors.items[k], v) < 1 || !has_symbol(s, variables.items[v])) continue;
            variable = v;
            holders++;
        }
        if (holders != 1 || variables.items[variable] == left) continue;
        km_expr *root = root_of(s, factors.items[k], variable, variables.items[variable]);
        if (root) found = solve(s, variables.items[variable], root);
    }
    return found;
}

/* Moves the terms or factors without the symbol to the right. */
static km_expr *by_parts(solver s, km_expr *left, km_expr *right) {
    km_arena *arena = km_pool_arena(s.pool);
    km_exprs with = {0}, without = {0};
    for (int i = 0; i < left->count; i++) {
        km_exprs *list = has_symbol(s, left->args[i]) ? &with : &without;
        KM_PUSH(arena, *list, left->args[i]);
    }
    if (without.count == 0) return NULL;
    km_expr *kept = km_apply(s.pool, left->op, 0, with.items, with.count),
            *moved = km_apply(s.pool, left->op, 0, without.items, without.count);
    return solve(s, kept, left->op == KM_SUM ? km_sub(s.pool, right, moved) : km_div(s.pool, right, moved));
}

static km_expr *by_undoing(solver s, km_expr *left, km_expr *right) {
    km_pool *pool = s.pool;
    km_expr *first = left->args[0], *last = left->args[left->count - 1];
    switch (left->op) {
    case KM_SUM:
    case KM_PRODUCT: return by_parts(s, left, right);
    case KM_POWER:
        if (!has_symbol(s, last) && km_has_minus(last))
            return solve(s, km_pow(pool, first, km_neg(pool, last)),
                         km_tidy(pool, km_div(pool, km_integer(pool, 1), right)));
        if (!has_symbol(s, last))
            return solve(s, first, km_pow(pool, right, km_div(pool, km_integer(pool, 1), last)));
        if (has_symbol(s, first)) return NULL;
        return solve(s, last, km_div(pool, km_call(pool, KM_LOG, right), km_call(pool, KM_LOG, first)));
    case KM_CALL:
        if (left->kind != KM_EXP && left->kind != KM_LOG) return NULL;
        return solve(s, first, km_call(pool, left->kind == KM_EXP ? KM_LOG : KM_EXP, right));
    case KM_MIN:
    case KM_MAX: return solve(s, agree(s, left, first) ? first : last, right);
    case KM_IF: return solve(s, left->args[km_evaluate(s.point, first) != 0 ? 1 : 2], right);
    default: return NULL;
    }
}

static km_expr *solve(solver s, km_expr *left, km_expr *right) {
    if (left == s.symbol) return agree(s, left, right) ? km_tidy(s.pool, right) : NULL;
    if (s.depth++ == DEEPEST || left->count == 0 || !has_symbol(s, left)) return NULL;
    km_expr *undone = by_undoing(s, left, right);
    bool is_rational = left->op == KM_SUM || left->op == KM_PRODUCT;
    return is_rational && (!undone || s.depth == 1) ? better(undone, by_factors(s, left, right)) : undone;
}

km_expr *km_isolate(km_pool *pool, km_point *point, km_expr *symbol, km_expr *left, km_expr *right) {
    solver s = {pool, point, symbol, 0};
    km_expr *solution = solve(s, left, right);
    return solution ? km_with_positive_brackets(pool, solution, point) : NULL;
}
