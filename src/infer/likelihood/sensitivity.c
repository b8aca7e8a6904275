/* Forward sensitivities. For each unknown, every state, count and parameter that moves with it gets a twin
 * that holds its derivative by z, and every expression a tangent in terms of those twins. */
#include "expr/derive.h"
#include "infer/likelihood/problem.h"
#include "model/kernels.h"
#include "model/vary.h"

/* Past this many states, differences of the plain model need less memory and no more time. */
enum { MOST_STATES = 2000 };

typedef struct twins {
    km_model *fork;
    km_deriver *deriver;
    km_rewriter constants;
    km_expr **of[KM_SYMBOL_KINDS]; /* for the present unknown; NULL for what does not move */
} twins;

bool *km_moved_params(km_arena *arena, const km_fit_system *system) {
    bool *moves = km_model_changing_params(arena, system->model);
    for (int j = 0; j < system->inputs.count; j++) moves[system->inputs.items[j]->index] = true;
    km_ints dependents = km_dependent_params(arena, system->model, system->inputs);
    for (int k = 0; k < dependents.count; k++) moves[dependents.items[k]] = true;
    return moves;
}

/* A switch whose time moves with the unknowns would make the sensitivities jump. */
static bool has_moving_switch(km_arena *arena, km_expr *const *roots, int count, const bool *moves) {
    km_exprs nodes = km_nodes(arena, roots, count, KM_USES_SWITCH);
    for (int i = 0; i < nodes.count; i++) {
        km_expr *e = nodes.items[i];
        bool is_switch = (e->op == KM_CALL && e->kind == KM_FLOOR) || (e->op >= KM_LESS && e->op <= KM_EQUAL);
        if (is_switch && (km_uses(e, KM_STATE) || km_uses_marked(arena, e, KM_PARAM, moves))) return true;
    }
    return false;
}

static bool allows_sensitivities(km_arena *arena, const km_fit_system *plain, const bool *moves) {
    const km_model *model = plain->model;
    if (km_model_has(model, KM_DELAYS) || km_model_has(model, KM_INTEGRALS)) return false;
    if (model->states.count > MOST_STATES / (plain->inputs.count + 1)) return false;
    for (int i = 0; i < model->events.count; i++) {
        const km_event *event = &model->events.items[i];
        if (event->condition || km_uses_marked(arena, event->time, KM_PARAM, moves)) return false;
    }
    for (int i = 0; i < model->params.count; i++) {
        km_ints used = km_symbols(arena, model->params.items[i].definition, KM_PARAM);
        for (int k = 0; k < used.count; k++) {
            if (used.items[k] >= i) return false;
        }
    }
    return !has_moving_switch(arena, model->rates, model->states.count, moves);
}

static km_expr *tangent(const twins *t, km_expr *e) {
    km_pool *pool = t->fork->pool;
    km_partials slopes = km_gradient(t->deriver, e);
    km_exprs terms = {0};
    for (int i = 0; i < slopes.count; i++) {
        km_expr *symbol = slopes.items[i].symbol, *twin = t->of[symbol->kind][symbol->index];
        if (twin) KM_PUSH(t->fork->arena, terms, km_mul(pool, slopes.items[i].derivative, twin));
    }
    return km_sum(pool, terms.items, terms.count);
}

static void twin_param(twins *t, const km_param *param, km_expr *slope) {
    km_expr *constant = km_rewrite(&t->constants, slope);
    km_expr *twin = t->of[KM_PARAM][param->symbol->index] =
        km_add_param(t->fork, param->symbol->name, slope, constant);
    t->fork->params.items[twin->index].span = param->span;
    km_replace(&t->constants, twin, constant);
}

/* A parameter that an event changes may take up a slope later, so it gets a twin in any case. */
static void twin_params(twins *t, const km_model *model, km_expr *unknown, km_ints dependents) {
    const bool *changes = km_model_changing_params(t->fork->arena, model);
    twin_param(t, &model->params.items[unknown->index], km_integer(t->fork->pool, 1));
    for (int k = 0; k < dependents.count; k++) {
        const km_param *param = &model->params.items[dependents.items[k]];
        km_expr *slope = tangent(t, param->definition);
        if (!km_is_zero(slope)) twin_param(t, param, slope);
    }
    for (int i = 0; i < model->params.count; i++) {
        if (changes[i] && !t->of[KM_PARAM][i])
            twin_param(t, &model->params.items[i], km_integer(t->fork->pool, 0));
    }
}

/* A reporting rate or the spread of an error acts on the observations alone, and needs no equations. */
static bool moves_states(const twins *t, const km_model *model) {
    bool moves = model->events.count > 0;
    for (int i = 0; i < model->states.count && !moves; i++)
        moves = !km_is_zero(tangent(t, model->rates[i])) ||
                !km_is_zero(tangent(t, model->states.items[i].initial));
    for (int i = 0; i < model->counters.count && !moves; i++)
        moves = !km_is_zero(tangent(t, model->counters.items[i].value));
    return moves;
}

static void twin_states(twins *t, const km_model *model) {
    km_model *fork = t->fork;
    int first = fork->states.count;
    for (int i = 0; i < model->states.count; i++)
        t->of[KM_STATE][i] = km_symbol(fork->pool, KM_STATE, first + i, km_state_name(model, i));
    for (int i = 0; i < model->states.count; i++) {
        km_state twin = {t->of[KM_STATE][i], model->states.items[i].span,
                         tangent(t, model->states.items[i].initial)};
        fork->rates[first + i] = tangent(t, model->rates[i]);
        KM_PUSH(fork->arena, fork->states, twin);
    }
    for (int i = 0; i < model->counters.count; i++) {
        km_quantity twin = model->counters.items[i];
        twin.value = tangent(t, twin.value);
        t->of[KM_COUNTER][i] = km_symbol(fork->pool, KM_COUNTER, fork->counters.count, twin.name);
        KM_PUSH(fork->arena, fork->counters, twin);
    }
}

static void twin_events(const twins *t, const km_model *model) {
    for (int i = 0; i < model->events.count; i++) {
        const km_event *event = &model->events.items[i];
        for (int k = 0; k < event->assignments.count; k++) {
            km_assignment change = event->assignments.items[k];
            km_assignment twin = {t->of[change.target->kind][change.target->index], tangent(t, change.value)};
            KM_PUSH(t->fork->arena, t->fork->events.items[i].assignments, twin);
        }
    }
}

/* A fork whose lists can grow without touching those of the model. */
static km_model *roomy_fork(km_arena *arena, const km_model *model, int unknowns) {
    km_model *fork = km_model_fork(arena, model);
    fork->params.capacity = fork->param_values.capacity = fork->states.capacity = fork->counters.capacity = 0;
    fork->events.items = KM_CLONE(arena, km_event, model->events.items, model->events.count);
    for (int i = 0; i < fork->events.count; i++) fork->events.items[i].assignments.capacity = 0;
    fork->rates = KM_NEW(arena, km_expr *, model->states.count * (unknowns + 1));
    memcpy(fork->rates, model->rates, (size_t)model->states.count * sizeof *fork->rates);
    fork->marked = NULL;
    return fork;
}

km_fit_system km_sensitive_system(km_arena *arena, const km_fit_system *plain) {
    const km_model *model = plain->model;
    const bool *moves = km_moved_params(arena, plain);
    if (!allows_sensitivities(arena, plain, moves)) return (km_fit_system){0};
    int count = plain->inputs.count;
    km_fit_system system = {NULL, plain->inputs, plain->outputs, model->params.count, 0, plain->tolerance};
    system.inputs.capacity = system.outputs.capacity = 0;
    twins t = {roomy_fork(arena, model, count)};
    t.deriver =
        km_deriver_new(t.fork->pool, KM_USES(KM_PARAM) | KM_USES(KM_STATE) | KM_USES(KM_COUNTER), false);
    t.constants = km_model_constants(t.fork);
    km_ints dependents = km_dependent_params(arena, model, plain->inputs);
    for (int j = 0; j < count; j++) {
        t.of[KM_STATE] = KM_NEW(arena, km_expr *, model->states.count);
        t.of[KM_COUNTER] = KM_NEW(arena, km_expr *, model->counters.count);
        t.of[KM_PARAM] = KM_NEW(arena, km_expr *, model->params.count);
        twin_params(&t, model, plain->inputs.items[j], dependents);
        if (moves_states(&t, model)) twin_states(&t, model);
        twin_events(&t, model);
        KM_PUSH(arena, system.inputs, t.of[KM_PARAM][plain->inputs.items[j]->index]);
        for (int i = 0; i < plain->outputs.count; i++)
            KM_PUSH(arena, system.outputs, tangent(&t, plain->outputs.items[i]));
    }
    system.followers = t.fork->states.count - model->states.count;
    system.model = km_model_with_values(arena, t.fork, (km_exprs){0}, NULL);
    return system;
}
