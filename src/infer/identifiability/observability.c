#include "infer/identifiability/observability.h"

static km_exprs free_params(const km_model *fork) {
    km_exprs params = {0};
    km_rewriter definitions = km_model_definitions(fork);
    for (int i = 0; i < fork->params.count; i++) {
        km_expr *symbol = fork->params.items[i].symbol;
        if (!fork->params.items[i].is_size && km_rewrite(&definitions, symbol) == symbol)
            KM_PUSH(fork->arena, params, symbol);
    }
    return params;
}

/* The scatter of the data shows the second argument of an observation model. One with count() is left out,
 * which can only lower the rank. */
static km_watched with_spreads(const km_model *fork, km_watched system) {
    system.outputs.capacity = 0;
    for (int i = 0; i < fork->observations.count; i++) {
        km_expr *spread = fork->observations.items[i].spread;
        if (spread && !km_uses(spread, KM_COUNTER)) KM_PUSH(fork->arena, system.outputs, spread);
    }
    return system;
}

static bool *find_absent(const km_model *fork, km_watched system) {
    km_arena *arena = fork->arena;
    km_exprs roots = {system.rates.items, system.rates.count, 0};
    for (int i = 0; i < system.outputs.count; i++) KM_PUSH(arena, roots, system.outputs.items[i]);
    for (int i = 0; i < fork->events.count; i++) {
        const km_event *event = &fork->events.items[i];
        KM_PUSH(arena, roots, event->time ? event->time : event->condition);
        for (int k = 0; k < event->assignments.count; k++)
            KM_PUSH(arena, roots, event->assignments.items[k].value);
    }
    km_rewriter definitions = km_model_definitions(fork);
    km_exprs nodes = km_nodes(arena, km_rewrite_all(&definitions, roots.items, roots.count), roots.count,
                              KM_USES(KM_PARAM));
    bool *is_used = KM_NEW(arena, bool, fork->params.count),
         *is_absent = KM_NEW(arena, bool, system.params.count);
    for (int i = 0; i < nodes.count; i++) {
        if (km_is_symbol(nodes.items[i], KM_PARAM)) is_used[nodes.items[i]->index] = true;
    }
    for (int j = 0; j < system.params.count; j++) is_absent[j] = !is_used[system.params.items[j]->index];
    return is_absent;
}

km_status km_find_observability(km_arena *arena, const km_model *model, const km_task *task,
                                km_observability *out) {
    const km_model *skeleton = NULL;
    KM_TRY(km_observed_skeleton(arena, model, task->diags, &skeleton));
    const km_model *fork = km_model_fork(arena, skeleton);
    *out = (km_observability){arena, model, fork, .params = free_params(fork)};
    km_watched system = km_watched_means(fork, 1);
    km_smooth_pieces pieces;
    KM_TRY(km_find_pieces(skeleton, fork, system, task, &pieces));
    KM_TRY(km_rank_states(fork, pieces, task, &out->states));
    out->is_lower_bound = fork->events.count > 0 || km_find_switches(arena, system).count > 0;
    km_find_singular_set(out, system);

    system = with_spreads(fork, system);
    system.params = out->params;
    out->is_absent = find_absent(fork, system);
    KM_TRY(km_find_pieces(skeleton, fork, system, task, &pieces));
    out->pieces = pieces.count;
    km_task silent = km_task_silent(task);
    km_status status = km_rank_params(fork, pieces, &silent, &out->param_rank);
    if (status != KM_EFAILED) return status;
    out->why_no_params =
        "with the parameters unknown, the rank is too much work or the rates have no derivatives";
    return KM_OK;
}
