/* The same model at other values, without reading its text again. */
#include "model/model.h"

/* Returns whether every parameter is settled. A mean over regimes may need one that is declared later. */
static bool work_out_params(km_model *fork, km_rewriter *constants, km_point *point) {
    bool is_settled = true;
    for (int i = 0; i < fork->params.count; i++) {
        km_param *param = &fork->params.items[i];
        param->constant = km_rewrite(constants, param->definition);
        fork->param_values.items[i] = km_evaluate(point, param->constant);
        param->constant = km_bounded_constant(fork->pool, param->constant, fork->param_values.items[i]);
        km_replace(constants, param->symbol, param->constant);
        is_settled &= !km_uses(param->constant, KM_PARAM);
    }
    return is_settled;
}

static void work_out_values(km_model *fork) {
    km_rewriter constants = km_rewriter_new(fork->pool);
    km_point *point = km_point_new(fork->arena);
    fork->param_values = (km_doubles){KM_NEW(fork->arena, double, fork->params.count), fork->params.count, 0};
    if (!work_out_params(fork, &constants, point)) {
        constants = km_model_constants(fork);
        work_out_params(fork, &constants, point);
    }
    fork->initial_values = KM_NEW(fork->arena, double, fork->states.count);
    for (int i = 0; i < fork->states.count; i++)
        fork->initial_values[i] = km_evaluate(point, km_rewrite(&constants, fork->states.items[i].initial));
}

km_model *km_model_with_values(km_arena *arena, const km_model *model, km_exprs symbols,
                               const double *values) {
    km_model *fork = km_model_fork(arena, model);
    fork->params.items = KM_CLONE(arena, km_param, model->params.items, model->params.count);
    fork->states.items = KM_CLONE(arena, km_state, model->states.items, model->states.count);
    fork->params.capacity = fork->states.capacity = 0;
    for (int i = 0; i < symbols.count; i++) {
        km_expr *symbol = symbols.items[i], *value = km_shortest_decimal(fork->pool, values[i]);
        if (symbol->kind == KM_PARAM) {
            fork->params.items[symbol->index].definition = value;
        } else {
            fork->states.items[symbol->index].initial = value;
        }
    }
    work_out_values(fork);
    return fork;
}
