#include "model/model.h"

#include <math.h>

km_model *km_model_new(km_arena *arena) {
    km_model model = {.arena = arena, .pool = km_pool_new(arena, NULL), .end_time = NAN};
    return KM_CLONE(arena, km_model, &model, 1);
}

km_model *km_model_fork(km_arena *arena, const km_model *model) {
    km_model *fork = KM_CLONE(arena, km_model, model, 1);
    fork->arena = arena;
    fork->pool = km_pool_new(arena, model->pool);
    return fork;
}

km_rewriter km_noise_silencer(const km_model *fork) {
    km_rewriter quiet = km_rewriter_new(fork->pool);
    for (int i = 0; i < fork->noises.count; i++)
        km_replace(&quiet, fork->noises.items[i].symbol, km_integer(fork->pool, 0));
    return quiet;
}

void km_model_drop_noise(km_model *fork) {
    if (fork->noises.count == 0) return;
    km_rewriter quiet = km_noise_silencer(fork);
    fork->rates = km_rewrite_all(&quiet, fork->rates, fork->states.count);
    if (fork->marked) fork->marked = km_rewrite_all(&quiet, fork->marked, fork->states.count);
    KM_OWN(fork->arena, fork->counters);
    for (int i = 0; i < fork->counters.count; i++)
        fork->counters.items[i].value = km_rewrite(&quiet, fork->counters.items[i].value);
    fork->noises.count = 0;
}

km_point *km_model_start(km_arena *arena, const km_model *model) {
    km_point *point = km_point_new(arena);
    km_point_bind(point, KM_PARAM, model->param_values.items);
    km_point_bind(point, KM_STATE, model->initial_values);
    km_point_bind(point, KM_TIME, &model->start_time);
    return point;
}

km_rewriter km_model_constants(const km_model *fork) {
    km_rewriter rewriter = km_rewriter_new(fork->pool);
    for (int i = 0; i < fork->params.count; i++) {
        km_replace(&rewriter, fork->params.items[i].symbol, fork->params.items[i].constant);
    }
    return rewriter;
}

km_rewriter km_model_definitions(const km_model *fork) {
    km_rewriter rewriter = km_rewriter_new(fork->pool);
    for (int i = 0; i < fork->params.count; i++) {
        const km_param *param = &fork->params.items[i];
        if (!km_uses(param->definition, KM_PARAM)) continue;
        km_expr *definition = km_rewrite(&rewriter, param->definition);
        if (definition->depth <= KM_WIDE) km_replace(&rewriter, param->symbol, definition);
    }
    return rewriter;
}

static bool *assigned_by_events(km_arena *arena, const km_model *model, km_symbol_kind kind, int count) {
    bool *changes = KM_NEW(arena, bool, count);
    for (int i = 0; i < model->events.count; i++) {
        const km_event *event = &model->events.items[i];
        for (int k = 0; k < event->assignments.count; k++) {
            km_expr *target = event->assignments.items[k].target;
            if (km_is_symbol(target, kind)) changes[target->index] = true;
        }
    }
    return changes;
}

bool *km_model_changing_params(km_arena *arena, const km_model *model) {
    return assigned_by_events(arena, model, KM_PARAM, model->params.count);
}

bool *km_model_assigned_states(km_arena *arena, const km_model *model) {
    return assigned_by_events(arena, model, KM_STATE, model->states.count);
}

km_rewriter km_model_steady_constants(const km_model *fork) {
    const bool *changes = km_model_changing_params(fork->arena, fork);
    km_rewriter rewriter = km_rewriter_new(fork->pool);
    for (int i = 0; i < fork->params.count; i++) {
        if (!changes[i]) km_replace(&rewriter, fork->params.items[i].symbol, fork->params.items[i].constant);
    }
    return rewriter;
}

km_expr *km_bounded_constant(km_pool *pool, km_expr *constant, double value) {
    enum { MOST_NODES = 200, MOST_LIMBS = 64 };
    bool is_long = constant->op == KM_NUMBER && mpz_size(mpq_denref(constant->exact)) > MOST_LIMBS;
    return (is_long || constant->size > MOST_NODES) && isfinite(value) ? km_real(pool, value) : constant;
}

void km_add_change(km_pool *pool, km_reaction *reaction, int state, km_expr *amount) {
    for (int i = 0; i < reaction->changes.count; i++) {
        km_change *change = &reaction->changes.items[i];
        if (change->state != state) continue;
        change->amount = km_add(pool, change->amount, amount);
        return;
    }
    KM_PUSH(km_pool_arena(pool), reaction->changes, (km_change){state, amount});
}

km_expr *km_state_sum(const km_model *fork, km_ints states) {
    km_exprs terms = {0};
    for (int k = 0; k < states.count; k++)
        KM_PUSH(fork->arena, terms, km_state_symbol(fork, states.items[k]));
    return km_sum(fork->pool, terms.items, terms.count);
}

km_exprs km_values_of(km_arena *arena, km_quantities quantities) {
    km_exprs values = {0};
    for (int i = 0; i < quantities.count; i++) KM_PUSH(arena, values, quantities.items[i].value);
    return values;
}

km_reaction km_reaction_of(km_pool *pool, const km_flow *flow) {
    if (flow->reaction) return *flow->reaction;
    km_reaction step = {flow->rate};
    if (flow->from == flow->to) return step;
    if (flow->from != KM_OUTSIDE) km_add_change(pool, &step, flow->from, km_integer(pool, -1));
    if (flow->to != KM_OUTSIDE) km_add_change(pool, &step, flow->to, km_integer(pool, 1));
    return step;
}

km_exprs km_state_symbols(const km_model *fork) {
    km_exprs symbols = {0};
    for (int i = 0; i < fork->states.count; i++) KM_PUSH(fork->arena, symbols, km_state_symbol(fork, i));
    return symbols;
}
