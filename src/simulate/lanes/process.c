#include "simulate/lanes/process.h"

#include "expr/expand.h"

km_process *km_process_new(km_model *fork) {
    km_process process = {fork->arena, fork->pool, fork, km_state_symbols(fork),
                          km_model_changing_params(fork->arena, fork)};
    for (int i = 0; i < fork->counters.count; i++)
        KM_PUSH(fork->arena, process.variables, km_symbol(fork->pool, KM_COUNTER, i, "count"));
    return KM_CLONE(fork->arena, km_process, &process, 1);
}

static km_expr *new_unknown(km_process *process, const char *name, km_unknown unknown) {
    KM_PUSH(process->arena, process->unknowns, unknown);
    return km_symbol(process->pool, KM_AUX, process->unknowns.count - 1, name);
}

km_expr *km_carried_unknown(km_process *process, const char *name, double start) {
    return new_unknown(process, name, (km_unknown){start, true});
}

km_expr *km_scratch_unknown(km_process *process, const char *name) {
    return new_unknown(process, name, (km_unknown){0, false});
}

void km_assign(km_process *process, km_assignments *changes, km_expr *target, km_expr *value) {
    if (value != target) KM_PUSH(process->arena, *changes, (km_assignment){target, value});
}

static const km_update *compile(km_process *process, km_exprs targets, km_exprs values, km_timing timing) {
    km_levels levels = {{[KM_TIME] = timing == KM_IN_STEP ? KM_SHARED : KM_LANE,
                         [KM_STATE] = KM_LANE,
                         [KM_COUNTER] = KM_LANE,
                         [KM_EFFECTIVE_R] = KM_LANE,
                         [KM_REGIME] = KM_LANE,
                         [KM_NOISE] = KM_LANE,
                         [KM_AUX] = KM_LANE},
                        process->changing_params,
                        .lane_outputs = timing != KM_ONE_LANE,
                        .is_for_one_lane = timing == KM_ONE_LANE};
    km_update *update = KM_NEW(process->arena, km_update, 1);
    *update = (km_update){process->updates.count, targets,
                          km_compile(process->pool, values.items, values.count, levels)};
    KM_PUSH(process->arena, process->updates, update);
    return update;
}

const km_update *km_compile_update(km_process *process, km_assignments changes, km_timing timing) {
    km_exprs targets = {0}, values = {0};
    for (int i = 0; i < changes.count; i++) {
        KM_PUSH(process->arena, targets, changes.items[i].target);
        KM_PUSH(process->arena, values, changes.items[i].value);
    }
    return compile(process, targets, values, timing);
}

const km_update *km_compile_values(km_process *process, km_exprs values, km_timing timing) {
    return compile(process, (km_exprs){0}, values, timing);
}

bool km_varies_by_path(const km_process *process, km_expr *e) {
    if (e->uses & (KM_USES(KM_STATE) | KM_USES(KM_REGIME) | KM_USES(KM_NOISE) | KM_USES(KM_AUX))) return true;
    return process->model->events.count > 0 &&
           km_uses_marked(process->arena, e, KM_PARAM, process->changing_params);
}

typedef struct folder {
    km_process *process;
    unsigned varying;
} folder;

static km_expr *by_cases(km_process *process, km_expr *e) {
    enum { MOST_CASES = 16 };
    km_pool *pool = process->pool;
    km_ints chains = km_symbols(process->arena, e, KM_REGIME);
    if (chains.count != 1) return e;
    const km_regime *chain = &process->model->regimes.items[chains.items[0]];
    if (chain->values.count > MOST_CASES) return e;
    km_expr *result = NULL;
    for (int value = chain->values.count; value > 0; value--) {
        km_expr *number = km_integer(pool, value), *there = km_substitute(pool, e, chain->symbol, number);
        result =
            result ? km_if(pool, km_binary(pool, KM_EQUAL, chain->symbol, number), there, result) : there;
    }
    return result;
}

static km_expr *fold(void *context, km_expr *e) {
    folder *f = context;
    if (e->count == 0 || km_is_condition(e)) return e;
    km_expr *rest = NULL, *slow = km_split_factors(f->process->pool, e, f->varying, &rest);
    return km_uses(slow, KM_REGIME) ? km_mul(f->process->pool, by_cases(f->process, slow), rest) : e;
}

km_rewriter km_regime_folder(km_process *process, unsigned fixed) {
    folder f = {process, ~(fixed | KM_USES(KM_CONSTANT) | KM_USES(KM_REGIME) | KM_USES_SWITCH)};
    return km_rewriter_by_rule(process->pool, KM_USES(KM_REGIME), fold,
                               KM_CLONE(process->arena, folder, &f, 1));
}
