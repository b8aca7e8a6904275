#include "sweep/formulas.h"
#include "model/vary.h"

#include <math.h>

/* An expression's depth is that of the recursion over it, and a long chain of definitions could be deeper
 * than the stack. */
enum { DEEPEST_DEFINITION = 200 };

static km_expr *work_out_fixed_integral(void *pool, km_expr *e) {
    bool is_fixed =
        e->op == KM_INTEGRAL &&
        !(e->uses & ~(KM_USES(KM_CONSTANT) | KM_USES(KM_DUMMY) | KM_USES_INTEGRAL | KM_USES_SWITCH));
    double value = is_fixed ? km_evaluate(km_point_new(km_pool_arena(pool)), e) : (double)NAN;
    return isfinite(value) ? km_real(pool, value) : e;
}

km_rewriter km_formula_rewriter(km_pool *pool) {
    return km_rewriter_by_rule(pool, KM_USES_INTEGRAL, work_out_fixed_integral, pool);
}

km_rewriter km_over_ranges(const km_model *fork, km_ranges ranges) {
    km_rewriter over = km_formula_rewriter(fork->pool);
    km_exprs varied = {0};
    for (int i = 0; i < fork->params.count; i++)
        km_replace(&over, fork->params.items[i].symbol, km_rewrite(&over, fork->params.items[i].constant));
    for (int k = 0; k < ranges.count; k++) {
        km_expr *symbol = ranges.items[k].symbol;
        if (symbol->kind != KM_PARAM) continue;
        KM_PUSH(fork->arena, varied, symbol);
        km_replace(&over, symbol, km_symbol(fork->pool, KM_AUX, k, symbol->name));
    }
    km_ints dependent = km_dependent_params(fork->arena, fork, varied);
    for (int k = 0; k < dependent.count; k++) {
        const km_param *param = &fork->params.items[dependent.items[k]];
        km_expr *value = km_rewrite(&over, param->definition);
        km_replace(&over, param->symbol, value->depth <= DEEPEST_DEFINITION ? value : param->symbol);
    }
    return over;
}

bool km_are_plain_formulas(km_exprs formulas) {
    const unsigned known = KM_USES(KM_CONSTANT) | KM_USES(KM_AUX) | KM_USES(KM_STATE) | KM_USES(KM_TIME) |
                           KM_USES_SWITCH | KM_USES_MARK;
    for (int i = 0; i < formulas.count; i++) {
        if (formulas.items[i]->uses & ~known) return false;
    }
    return true;
}

const km_program *km_compile_formulas(km_pool *pool, km_exprs formulas) {
    return km_compile(pool, formulas.items, formulas.count, (km_levels){.lane_outputs = false});
}

void km_run_formulas(km_frame *frame, const double *varied, const double *states, double time) {
    km_bindings bindings = {.scalars = {[KM_AUX] = varied, [KM_STATE] = states, [KM_TIME] = &time}};
    km_frame_run(frame, KM_FIXED, &bindings);
}

km_point_formula km_point_formula_of(km_pool *pool, km_expr *value) {
    km_exprs alone = {&value, 1, 0};
    return (km_point_formula){value, km_are_plain_formulas(alone) ? km_compile_formulas(pool, alone) : NULL};
}

km_status km_find_point_formulas(const km_sweep_plan *plan, const km_task *task, km_point_formula **out) {
    km_model *fork = km_model_fork(plan->arena, plan->model);
    km_rewriter over = km_over_ranges(fork, plan->design.ranges);
    km_point_formula *formulas = *out = KM_NEW(plan->arena, km_point_formula, plan->measures.count);
    for (int i = 0; i < plan->measures.count; i++) {
        const km_measure *measure = &plan->measures.items[i];
        if (measure->kind == KM_OF_PARAMETERS)
            formulas[i] = km_point_formula_of(fork->pool, km_rewrite(&over, measure->subject.value));
        if (measure->kind == KM_OF_R0 || measure->kind == KM_OF_EXPONENT)
            KM_TRY(km_threshold_over_ranges(plan, measure->kind, task, &formulas[i]));
    }
    return KM_OK;
}
