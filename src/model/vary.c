#include "model/vary.h"

#include "base/graph.h"

/* A mean over regimes may need a parameter that is declared later, so the model's own order will not do. */
km_ints km_dependent_params(km_arena *arena, const km_model *model, km_exprs symbols) {
    KM_SCRATCH(scratch, arena);
    int count = model->params.count;
    bool *is_set = KM_NEW(scratch, bool, count);
    for (int k = 0; k < symbols.count; k++) {
        if (symbols.items[k]->kind == KM_PARAM) is_set[symbols.items[k]->index] = true;
    }
    km_graph needs = km_graph_new(scratch, count);
    for (int i = 0; i < count; i++) {
        km_expr *definition = model->params.items[i].definition;
        if (is_set[i] || !km_uses(definition, KM_PARAM)) continue;
        km_ints sources = km_symbols(scratch, definition, KM_PARAM);
        for (int k = 0; k < sources.count; k++) km_graph_link(&needs, sources.items[k], i);
    }
    bool *moves = KM_CLONE(scratch, bool, is_set, count);
    km_graph_spread(&needs, moves);
    km_groups order = km_graph_cycles(&needs);
    km_ints dependents = {0};
    for (int group = 0; group < order.count; group++) {
        int i = order.members[group].items[0];
        if (moves[i] && !is_set[i]) KM_PUSH(arena, dependents, i);
    }
    return dependents;
}

km_variation km_variation_new(km_arena *arena, const km_model *model, km_exprs symbols) {
    km_variation v = {model, symbols, km_dependent_params(arena, model, symbols),
                      KM_CLONE(arena, double, model->param_values.items, model->params.count),
                      km_point_new(arena)};
    km_point_bind(v.point, KM_PARAM, v.params);
    return v;
}

void km_vary(km_variation *variation, const double *values) {
    km_variation *v = variation;
    for (int k = 0; k < v->symbols.count; k++) v->params[v->symbols.items[k]->index] = values[k];
    km_point_bind(v->point, KM_PARAM, v->params);
    for (int k = 0; k < v->dependents.count; k++) {
        int i = v->dependents.items[k];
        v->params[i] = km_evaluate(v->point, v->model->params.items[i].definition);
    }
}

void km_work_out_param(km_model *fork, int i, km_rewriter *constants, km_point *point) {
    km_param *param = &fork->params.items[i];
    km_expr *exact = km_rewrite(constants, param->definition);
    fork->param_values.items[i] = km_evaluate(point, exact);
    param->constant = km_bounded_constant(fork->pool, exact, fork->param_values.items[i]);
    km_replace(constants, param->symbol, param->constant);
}

void km_work_out_start(km_model *fork, km_rewriter *constants) {
    km_point *point = km_point_new(fork->arena);
    fork->initial_values = KM_NEW(fork->arena, double, fork->states.count);
    for (int i = 0; i < fork->states.count; i++)
        fork->initial_values[i] = km_evaluate(point, km_rewrite(constants, fork->states.items[i].initial));
}

km_model *km_model_with_values(km_arena *arena, const km_model *model, km_exprs symbols,
                               const double *values) {
    km_model *fork = km_model_fork(arena, model);
    KM_OWN(arena, fork->params);
    KM_OWN(arena, fork->param_values);
    KM_OWN(arena, fork->states);
    km_rewriter constants = km_model_constants(fork);
    km_point *point = km_point_new(arena);
    for (int k = 0; k < symbols.count; k++) {
        km_expr *symbol = symbols.items[k], *value = km_shortest_decimal(fork->pool, values[k]);
        if (symbol->kind == KM_PARAM) {
            fork->params.items[symbol->index].definition = value;
            km_work_out_param(fork, symbol->index, &constants, point);
        } else {
            fork->states.items[symbol->index].initial = value;
        }
    }
    km_ints dependents = km_dependent_params(arena, model, symbols);
    for (int k = 0; k < dependents.count; k++)
        km_work_out_param(fork, dependents.items[k], &constants, point);
    km_work_out_start(fork, &constants);
    return fork;
}
