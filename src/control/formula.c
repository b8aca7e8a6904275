/* The critical value as a formula: from that of R0 or of the exponent, or else from det(F - V) = 0. */
#include "control/control.h"

#include "algebra/tidy.h"
#include "analyze/stochastic/exponent.h"

enum { LARGEST_DETERMINANT = 6, LONGEST_FORMULA = 120 };

/* Laplace's expansion of the rows from `row` on, over the columns not in `used`. */
static km_expr *determinant(km_pool *pool, const km_next_generation *r0, int size, int row, unsigned used) {
    if (row == size) return km_integer(pool, 1);
    km_expr *sum = km_integer(pool, 0);
    for (int column = 0, sign = 1; column < size; column++) {
        if (used >> column & 1) continue;
        km_expr *cell =
            km_sub(pool, r0->f_formulas[row * size + column], r0->v_formulas[row * size + column]);
        if (!km_is_zero(cell))
            sum = km_add(pool, sum,
                         km_product(pool,
                                    (km_expr *[]){km_integer(pool, sign), cell,
                                                  determinant(pool, r0, size, row + 1, used | 1U << column)},
                                    3));
        sign = -sign;
    }
    return sum;
}

static km_expr *from_r0(const km_analysis *a, km_expr *symbol) {
    km_pool *pool = a->system->pool;
    int size = a->roles.infected.count;
    km_expr *formula =
        a->r0.formula ? km_isolate(pool, a->system->point, symbol, a->r0.formula, km_integer(pool, 1)) : NULL;
    if (formula || !a->r0.f_formulas || size > LARGEST_DETERMINANT) return formula;
    return km_isolate(pool, a->system->point, symbol, determinant(pool, &a->r0, size, 0, 0),
                      km_integer(pool, 0));
}

km_status km_find_critical_formula(km_control_result *c, int axis, const double *at) {
    km_arena *arena = c->study.arena;
    km_expr *symbol = c->study.ranges.items[axis].symbol, *threshold = NULL, *formula = NULL;
    km_analysis *a = KM_NEW(arena, km_analysis, 1);
    km_status status = km_continuation_analyse(&c->study, arena, at, KM_TO_FORMULA, a);
    if (status == KM_OK && c->threshold.kind == KM_R0_THRESHOLD) {
        threshold = a->r0.formula;
        formula = from_r0(a, symbol);
    } else if (status == KM_OK && c->threshold.kind == KM_EXPONENT_THRESHOLD) {
        km_invasion invasion = km_invasion_of(a, km_continuation_model(&c->study, arena, at));
        threshold = km_exponent_formula(&invasion);
        if (threshold)
            formula = km_isolate(a->system->pool, a->system->point, symbol, threshold,
                                 km_integer(a->system->pool, 0));
    }
    if (formula && km_formula_length(formula) <= LONGEST_FORMULA) c->formula = formula;
    c->why_no_formula = threshold
                            ? km_format(arena, "the threshold has no short solution for %s", symbol->name)
                            : "the threshold itself has no formula";
    return status == KM_ECANCELLED ? status : KM_OK;
}
