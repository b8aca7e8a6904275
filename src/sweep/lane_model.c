#include "sweep/lane_model.h"

#include "expr/derive.h"
#include "expr/expand.h"
#include "simulate/common/stop_times.h"

typedef struct builder {
    km_arena *arena;
    km_pool *pool;
    km_deriver *deriver;
    km_exprs rates, initial;
    km_numbering finals, constants;
    bool has_jumps; /* of states, which may change any total */
} builder;

static km_expr *time_derivative(const builder *b, km_expr *e) {
    return km_lie_derivative(b->pool, km_gradient(b->deriver, e), b->rates);
}

/* A closed population's size is a constant, so dividing by it need not be done at every stage. */
static km_expr *freeze_conserved_divisor(void *context, km_expr *e) {
    const builder *b = context;
    if (b->has_jumps || e->op != KM_POWER || e->args[0]->op != KM_SUM || !km_has_minus(e->args[1]) ||
        !km_is_zero(km_expand(b->pool, time_derivative(b, e->args[0]))))
        return e;
    km_rewriter at_start = km_rewriter_new(b->pool);
    km_ints states = km_symbols(b->arena, e->args[0], KM_STATE);
    for (int k = 0; k < states.count; k++)
        km_replace(&at_start, km_symbol(b->pool, KM_STATE, states.items[k], ""),
                   b->initial.items[states.items[k]]);
    return km_pow(b->pool, km_rewrite(&at_start, e->args[0]), e->args[1]);
}

/* The coefficient stays outside, so that a flow and its negative share their work. */
static km_expr *hoist(builder *b, km_expr *e) {
    if (km_uses(e, KM_STATE) || !km_uses(e, KM_AUX)) return e;
    km_expr *rest = NULL, *coefficient = km_coefficient(b->pool, e, &rest);
    return km_mul(b->pool, coefficient,
                  km_symbol(b->pool, KM_PARAM, km_number_of(&b->constants, rest), "constant"));
}

/* A product of states is most often a flow, which two rates have. Marked, it is computed once. */
static km_expr *as_shared_flow(km_pool *pool, km_expr *product) {
    km_expr *flow = NULL, *coefficient = km_coefficient(pool, product, &flow);
    return km_mul(pool, coefficient, km_unary(pool, KM_MARK, flow));
}

static km_expr *hoist_constant_parts(void *context, km_expr *e) {
    builder *b = context;
    if (e->count == 0) return e;
    if (e->op == KM_PRODUCT) {
        km_expr *moving = NULL,
                *still = km_split_factors(b->pool, e, KM_USES(KM_STATE) | KM_USES(KM_PARAM), &moving);
        km_expr *product = km_mul(b->pool, hoist(b, still), moving);
        return moving->op == KM_PRODUCT ? as_shared_flow(b->pool, product) : product;
    }
    km_expr **args = KM_NEW(b->arena, km_expr *, e->count);
    for (int i = 0; i < e->count; i++) args[i] = hoist(b, e->args[i]);
    return km_apply(b->pool, e->op, e->kind, args, e->count);
}

static const km_program *compile_for_lanes(builder *b, km_exprs outputs) {
    km_rewriter frozen = km_rewriter_by_rule(b->pool, KM_USES(KM_STATE), freeze_conserved_divisor, b),
                hoisted = km_rewriter_by_rule(b->pool, KM_USES(KM_STATE), hoist_constant_parts, b);
    km_expr **ready = KM_NEW(b->arena, km_expr *, outputs.count);
    for (int i = 0; i < outputs.count; i++)
        ready[i] = hoist(b, km_rewrite(&hoisted, km_rewrite(&frozen, outputs.items[i])));
    km_levels levels = {.of_kind = {[KM_PARAM] = KM_LANE, [KM_STATE] = KM_LANE}, .lane_outputs = true};
    return km_compile(b->pool, ready, outputs.count, levels);
}

static int place_in(km_arena *arena, km_exprs *list, int from, km_expr *e) {
    while (from < list->count && list->items[from] != e) from++;
    if (from >= list->count) KM_PUSH(arena, *list, e);
    return from;
}

static void add_subjects(builder *b, km_rewriter *over, km_lane_model *m) {
    km_measures measures = m->plan->measures;
    m->places = KM_NEW(b->arena, int, measures.count);
    for (int i = 0; i < measures.count; i++) {
        km_measure_kind kind = measures.items[i].kind;
        if (!km_follows_path(kind)) continue;
        km_expr *subject = km_rewrite(over, measures.items[i].smooth);
        m->places[i] = kind == KM_OF_FINAL ? km_number_of(&b->finals, subject)
                                           : place_in(b->arena, &b->rates, m->states, subject);
        if (!km_seeks_peak(kind)) continue;
        int place = 0;
        while (place < m->peaks.count && m->peaks.items[place] != m->places[i]) place++;
        if (place == m->peaks.count) KM_PUSH(b->arena, m->peaks, m->places[i]);
        m->places[i] = place;
    }
}

/* Sums, products and low powers of t and of its sines and cosines have no narrow pulse for a step to miss. */
static bool may_hide_pulse(km_expr *e) {
    enum { HIGHEST_POWER = 4 };
    if (!km_uses(e, KM_TIME) || e->op == KM_SYMBOL || e->op == KM_SUM || e->op == KM_PRODUCT) return false;
    if (e->op == KM_CALL) return e->kind != KM_SIN && e->kind != KM_COS;
    return e->op != KM_POWER || !km_is_integer(e->args[1]) || e->args[1]->value < 0 ||
           e->args[1]->value > HIGHEST_POWER;
}

static bool suits_lanes(const builder *b) {
    if (!km_are_plain_formulas(b->rates) || !km_are_plain_formulas(b->initial) ||
        !km_are_plain_formulas(b->finals.list))
        return false;
    km_exprs nodes = km_nodes(b->arena, b->rates.items, b->rates.count, KM_USES(KM_STATE) | KM_USES(KM_TIME));
    for (int i = 0; i < nodes.count; i++) {
        if (may_hide_pulse(nodes.items[i]) || km_is_switch(nodes.items[i])) return false;
    }
    return true;
}

/* Each lane has its own time, so that becomes the last state, if anything needs it. */
static void add_clock(builder *b, km_lane_model *m) {
    if (km_nodes(b->arena, b->rates.items, b->rates.count, KM_USES(KM_TIME)).count == 0) return;
    km_expr *elapsed = km_symbol(b->pool, KM_STATE, b->rates.count, "elapsed");
    km_rewriter timed = km_rewriter_new(b->pool);
    km_replace(&timed, km_time(b->pool),
               km_add(b->pool, km_real(b->pool, m->plan->model->start_time), elapsed));
    for (int i = 0; i < b->rates.count; i++) b->rates.items[i] = km_rewrite(&timed, b->rates.items[i]);
    KM_PUSH(b->arena, b->rates, km_integer(b->pool, 1));
}

static void compile_programs(builder *b, km_lane_model *m) {
    km_exprs heights = {0}, rises = {0}, start = {b->initial.items, b->initial.count, 0};
    for (int k = 0; k < m->peaks.count; k++) {
        KM_PUSH(b->arena, heights, b->rates.items[m->peaks.items[k]]);
        KM_PUSH(b->arena, rises, time_derivative(b, heights.items[k]));
    }
    m->rates = compile_for_lanes(b, b->rates);
    m->rises = compile_for_lanes(b, rises);
    m->constants = b->constants.list.count;
    KM_APPEND(b->arena, start, m->schedule.first_values);
    m->stops = km_compile_formulas(b->pool, m->schedule.stops);
    m->legs = km_compile_formulas(b->pool, b->constants.list);
    m->start = km_compile_formulas(b->pool, start);
    m->heights = km_compile_formulas(b->pool, heights);
    m->finals = km_compile_formulas(b->pool, b->finals.list);
}

const km_lane_model *km_lane_model_new(const km_sweep_plan *plan) {
    if (!km_plan_follows_paths(plan) || plan->has_random_paths) return NULL;
    km_model *fork = km_model_fork(plan->arena, plan->smooth);
    km_ranges ranges = plan->design.ranges;
    km_lane_model m = {.plan = plan, .states = fork->states.count};
    if (!km_plan_schedule(fork, ranges, &m.schedule)) return NULL;
    builder b = {plan->arena,
                 fork->pool,
                 km_deriver_new(fork->pool, KM_USES(KM_STATE), false),
                 .finals.places.arena = plan->arena,
                 .constants.places.arena = plan->arena,
                 .has_jumps = m.schedule.moves_states};
    b.rates = (km_exprs){KM_NEW(b.arena, km_expr *, m.states), m.states, 0};
    b.initial = (km_exprs){KM_NEW(b.arena, km_expr *, m.states), m.states, 0};
    for (int i = 0; i < m.states; i++) {
        b.rates.items[i] = km_rewrite(&m.schedule.at_present, fork->rates[i]);
        b.initial.items[i] = km_rewrite(&m.schedule.at_start, fork->states.items[i].initial);
    }
    for (int k = 0; k < ranges.count; k++) {
        km_expr *symbol = ranges.items[k].symbol;
        if (symbol->kind == KM_STATE)
            b.initial.items[symbol->index] = km_symbol(b.pool, KM_AUX, k, symbol->name);
    }
    add_subjects(&b, &m.schedule.at_present, &m);
    km_hold_comparisons(&m.schedule, b.rates);
    if (!suits_lanes(&b)) return NULL;
    add_clock(&b, &m);
    m.n = b.rates.count;
    // The classes only guide the tolerance, so those of one point serve all.
    m.classes = km_classify_states(km_signs_new(km_model_at_point(
        plan->arena, plan->smooth, ranges, km_design_probe(plan->arena, &plan->design, 0))));
    compile_programs(&b, &m);
    return KM_CLONE(b.arena, km_lane_model, &m, 1);
}
