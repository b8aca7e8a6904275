#include "model/delays.h"

#include "expr/expand.h"
#include "model/kernels.h"

#include <math.h>

/* Running averages of one value, each of the one before. */
typedef struct chain {
    km_expr *input, *rate;
    km_exprs stages;
} chain;

typedef struct lowering {
    km_model *model;
    km_rewriter constants;
    km_point *point;
    const bool *changes;
    bool keeps_params;
    km_exprs rates; /* of the states, then of the stages */
    KM_LIST(chain) chains;
    km_map spans; /* of the nodes of the normal form */
    km_delays found;
} lowering;

km_expr *km_along_history(const km_model *fork, km_expr *e) {
    km_rewriter past = km_rewriter_new(fork->pool);
    km_ints states = km_symbols(fork->arena, e, KM_STATE);
    for (int k = 0; k < states.count; k++) {
        const km_state *state = &fork->states.items[states.items[k]];
        double start = fork->initial_values[states.items[k]];
        km_expr *constant = isfinite(start) ? km_real(fork->pool, start) : state->initial;
        km_replace(&past, state->symbol, state->history ? state->history : constant);
    }
    return km_rewrite(&past, e);
}

km_span km_span_of_delay(const km_model *model, km_arena *arena, km_expr *node) {
    for (int i = 0; i < model->flows.count; i++) {
        if (km_contains(arena, model->flows.items[i].rate, node)) return model->flows.items[i].span;
    }
    for (int i = 0; i < model->states.count; i++) {
        const km_state *state = &model->states.items[i];
        if (state->equation && km_contains(arena, state->equation, node)) return state->equation_span;
    }
    return model->features[node->uses & KM_USES_DELAY ? KM_DELAYS : KM_INTEGRALS];
}

/* NaN unless `e` keeps one value for the whole run. */
static double lasting_value(lowering *l, km_expr *e) {
    bool varies = e->uses & (KM_USES(KM_STATE) | KM_USES(KM_TIME) | KM_USES(KM_REGIME));
    return varies || km_uses_marked(l->model->arena, e, KM_PARAM, l->changes) ? NAN
                                                                              : km_evaluate(l->point, e);
}

/* Stage k is the average of the input under the gamma density of shape k + 1. */
static void add_stage(lowering *l, chain *c, const km_delay *delay) {
    km_model *model = l->model;
    km_pool *pool = model->pool;
    int k = c->stages.count, n = model->states.count;
    km_expr *symbol = km_symbol(pool, KM_STATE, n, km_format(model->arena, "stage %d of a kernel", k + 1));
    km_expr *initial = km_along_history(model, delay->value);
    if (km_uses(initial, KM_TIME)) {
        // In units of the stage's mean, and through logarithms, since a high power would overflow.
        km_expr *u = delay->age, *lag = km_add(pool, delay->from, km_div(pool, u, c->rate));
        km_expr *exponent = km_sub(pool, km_mul(pool, km_integer(pool, k), km_call(pool, KM_LOG, u)), u);
        for (int j = 2; j <= k; j++)
            exponent = km_sub(pool, exponent, km_call(pool, KM_LOG, km_integer(pool, j)));
        initial =
            km_substitute(pool, initial, km_time(pool), km_sub(pool, km_real(pool, model->start_time), lag));
        initial = km_integral(pool, km_mul(pool, km_call(pool, KM_EXP, exponent), initial), u,
                              km_integer(pool, 0), km_infinity(pool));
    }
    model->states.capacity = 0;
    KM_PUSH(model->arena, model->states, (km_state){symbol, delay->span, initial, NULL, NULL, KM_NOWHERE});
    km_doubles starts = {model->initial_values, n, 0};
    KM_PUSH(model->arena, starts, km_evaluate(l->point, initial));
    model->initial_values = starts.items;
    km_expr *source = k == 0 ? c->input : c->stages.items[k - 1];
    KM_PUSH(model->arena, l->rates,
            km_sub(pool, km_mul(pool, c->rate, source), km_mul(pool, c->rate, symbol)));
    KM_PUSH(model->arena, c->stages, symbol);
    KM_PUSH(model->arena, l->found.stage_values, delay->value);
}

static km_expr *stage_for(lowering *l, const km_delay *delay, km_gamma_term term) {
    km_pool *pool = l->model->pool;
    km_expr *input = km_binary(pool, KM_DELAY, delay->value, km_sub(pool, km_time(pool), delay->from));
    km_rewriter normal = km_delay_normaliser(l->model, (km_exprs){&input, 1, 0});
    input = km_rewrite(&normal, input);
    int at = 0;
    while (at < l->chains.count &&
           (l->chains.items[at].input != input || l->chains.items[at].rate != term.rate))
        at++;
    if (at == l->chains.count) KM_PUSH(l->model->arena, l->chains, (chain){input, term.rate, {0}});
    chain *c = &l->chains.items[at];
    while (c->stages.count <= term.power) add_stage(l, c, delay);
    return c->stages.items[term.power];
}

static km_span span_of(const lowering *l, km_expr *e) {
    const km_map_value *known = km_map_find(&l->spans, (uint64_t)e->id);
    return known ? *(const km_span *)known->pointer : l->model->features[KM_DELAYS];
}

static km_expr *to_stages(void *context, km_expr *e) {
    lowering *l = context;
    km_pool *pool = l->model->pool;
    km_delay delay;
    if (!km_as_distributed(pool, e, &delay) || lasting_value(l, delay.to) != HUGE_VAL ||
        !isfinite(lasting_value(l, km_kernel_mass(pool, &delay))))
        return e;
    delay.span = span_of(l, e);
    km_gamma_terms terms = km_gamma_terms_of(pool, &delay, l->keeps_params ? NULL : &l->constants);
    for (int i = 0; i < terms.count; i++) {
        if (!(km_evaluate(l->point, terms.items[i].rate) > 0)) return e;
    }
    km_expr *sum = km_integer(pool, 0);
    for (int i = 0; i < terms.count; i++) {
        km_expr *mass = km_gamma_mass(pool, terms.items[i], km_infinity(pool));
        sum = km_add(pool, sum, km_mul(pool, mass, stage_for(l, &delay, terms.items[i])));
    }
    return terms.count > 0 ? sum : e;
}

static km_expr *add_delay(lowering *l, km_delay delay, km_expr *e) {
    km_model *model = l->model;
    delay.span = span_of(l, e);
    delay.symbol = km_symbol(model->pool, KM_STATE, model->states.count + l->found.list.count,
                             km_format(model->arena, "delay %d", l->found.list.count + 1));
    KM_PUSH(model->arena, l->found.list, delay);
    return delay.symbol;
}

/* From the top down, since what is inside an integral has a meaning only there. */
static void find_delays(lowering *l, km_rewriter *listed, km_map *seen, km_expr *e) {
    km_pool *pool = l->model->pool;
    if (!(e->uses & (KM_USES_DELAY | KM_USES_INTEGRAL)) || km_map_find(seen, (uint64_t)e->id)) return;
    km_map_put(seen, (uint64_t)e->id);
    km_delay delay;
    if (km_as_distributed(pool, e, &delay)) {
        km_replace(listed, e, add_delay(l, delay, e));
    } else if (e->op == KM_INTEGRAL) {
        km_replace(listed, e, e);
        if (!isfinite(lasting_value(l, e))) KM_PUSH(l->model->arena, l->found.others, e);
    } else {
        for (int i = 0; i < e->count; i++) find_delays(l, listed, seen, e->args[i]);
    }
    if (e->op != KM_DELAY) return;
    delay = (km_delay){.value = e->args[0],
                       .lag = km_expand(pool, km_sub(pool, km_time(pool), km_rewrite(listed, e->args[1])))};
    bool is_zero = l->keeps_params ? km_is_zero(delay.lag) : lasting_value(l, delay.lag) == 0;
    km_replace(listed, e, is_zero ? delay.value : add_delay(l, delay, e));
}

static void note_spans(lowering *l, km_rewriter *normal, km_exprs roots) {
    enum { MOST_SEARCHED = 200 };
    km_arena *arena = l->model->arena;
    km_exprs written = km_nodes(arena, roots.items, roots.count, KM_USES_DELAY);
    for (int i = 0, searched = 0; i < written.count && searched < MOST_SEARCHED; i++) {
        km_expr *e = written.items[i];
        if (e->op != KM_DELAY && e->op != KM_INTEGRAL) continue;
        km_span span = km_span_of_delay(l->model, arena, e);
        km_expr *form = km_rewrite(normal, e);
        km_exprs parts = km_nodes(arena, &form, 1, KM_USES_DELAY);
        for (int k = 0; k < parts.count; k++)
            km_map_put(&l->spans, (uint64_t)parts.items[k]->id)->pointer = KM_CLONE(arena, km_span, &span, 1);
        searched++;
    }
}

km_delays km_lower_delays(km_model *fork, km_exprs *extras, km_staging staging) {
    km_arena *arena = fork->arena;
    int n = fork->states.count, extra_count = extras ? extras->count : 0;
    lowering l = {fork,
                  km_model_constants(fork),
                  km_model_start(arena, fork),
                  km_model_changing_params(arena, fork),
                  .keeps_params = staging == KM_STAGES_FOR_ANY_VALUES,
                  .spans = {.arena = arena}};
    km_exprs roots = {0};
    for (int i = 0; i < extra_count; i++) KM_PUSH(arena, roots, extras->items[i]);
    for (int i = 0; i < n; i++) KM_PUSH(arena, roots, fork->rates[i]);
    km_rewriter normal = km_delay_normaliser(fork, roots);
    note_spans(&l, &normal, roots);
    km_rewriter staged =
        km_rewriter_by_rule(fork->pool, staging == KM_NO_STAGES ? 0 : KM_USES_INTEGRAL, to_stages, &l);
    for (int i = 0; i < roots.count; i++)
        roots.items[i] = km_rewrite(&staged, km_rewrite(&normal, roots.items[i]));
    for (int i = 0; i < l.rates.count; i++) KM_PUSH(arena, roots, l.rates.items[i]);

    km_rewriter listed = km_rewriter_new(fork->pool);
    km_map seen = {.arena = arena};
    for (int i = 0; i < roots.count; i++) find_delays(&l, &listed, &seen, roots.items[i]);
    km_expr **lowered = km_rewrite_all(&listed, roots.items, roots.count);
    if (extras) *extras = (km_exprs){lowered, extra_count, 0};
    fork->rates = lowered + extra_count;
    fork->marked = NULL;
    return l.found;
}

static km_status check_delay(km_pool *pool, km_point *point, const km_delay *delay, km_diags *diags) {
    km_expr *shortest = delay->lag ? delay->lag : km_binary(pool, KM_MIN, delay->from, delay->to);
    if (!km_uses(shortest, KM_STATE) && km_evaluate(point, shortest) < 0)
        return km_error(diags, delay->span, "this delay is negative: the rate would depend on the future");
    if (delay->lag || isfinite(km_evaluate(point, km_kernel_mass(pool, delay)))) return KM_OK;
    km_error(diags, delay->span, "the kernel of this delay has no finite integral");
    return km_hint(diags, "it must be defined on its whole range, and fade with age where that has no end");
}

km_status km_check_delays(km_arena *arena, const km_model *model, km_diags *diags) {
    if (!km_model_has(model, KM_DELAYS) && !km_model_has(model, KM_INTEGRALS)) return KM_OK;
    KM_SCRATCH(scratch, arena);
    km_model *fork = km_model_fork(scratch, model);
    km_point *point = km_model_start(scratch, fork);
    km_delays delays = km_lower_delays(fork, NULL, KM_NO_STAGES);
    for (int i = 0; i < delays.list.count; i++)
        KM_TRY(check_delay(fork->pool, point, &delays.list.items[i], diags));
    for (int i = 0; i < delays.others.count; i++) {
        km_expr *e = delays.others.items[i];
        bool varies = e->uses & (KM_USES(KM_STATE) | KM_USES(KM_TIME) | KM_USES(KM_REGIME) |
                                 KM_USES(KM_NOISE) | KM_USES_MEAN);
        if (!varies && !isfinite(km_evaluate(point, e)))
            return km_error(diags, km_span_of_delay(model, scratch, e), "this integral has no finite value");
    }
    return KM_OK;
}
