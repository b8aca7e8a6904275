#include "model/signs.h"

#include "base/graph.h"
#include "expr/derive.h"
#include "model/terms.h"

#include <math.h>

/* Larger expressions are judged by their form alone, which keeps a large model's cost linear. */
enum { LARGEST_SUBSTITUTED = 300, MOST_VISITS = 2000 };

struct km_signs {
    km_model *model;
    km_box *box;
    km_interval *states;
    bool *is_falling;
    int visits;
};

static const km_interval anything = {-INFINITY, INFINITY}, non_negative = {0, INFINITY};

/* Widens the range of each parameter that an event changes to its sign, if the events keep that. */
static void widen_changing_params(km_signs *signs, km_interval *params) {
    const km_model *model = signs->model;
    for (bool changed = true; changed;) {
        changed = false;
        km_box_bind(signs->box, KM_PARAM, params);
        for (int i = 0; i < model->events.count; i++) {
            const km_event *event = &model->events.items[i];
            for (int k = 0; k < event->assignments.count; k++) {
                km_assignment change = event->assignments.items[k];
                if (!km_is_symbol(change.target, KM_PARAM)) continue;
                km_interval *range = &params[change.target->index],
                            value = km_enclose(signs->box, change.value);
                if (value.lo >= range->lo && value.hi <= range->hi) continue;
                km_interval both = {fmin(range->lo, value.lo), fmax(range->hi, value.hi)};
                bool can_repeat = change.value->uses & ~KM_USES(KM_CONSTANT);
                if (can_repeat && value.lo < range->lo) both.lo = both.lo >= 0 ? 0 : -HUGE_VAL;
                if (can_repeat && value.hi > range->hi) both.hi = INFINITY;
                *range = both;
                changed = true;
            }
        }
    }
}

km_signs *km_signs_new(km_model *fork) {
    km_arena *arena = fork->arena;
    km_signs *signs = KM_NEW(arena, km_signs, 1);
    *signs = (km_signs){fork, km_box_new(arena), KM_NEW(arena, km_interval, fork->states.count),
                        KM_NEW(arena, bool, fork->states.count), 0};
    for (int i = 0; i < fork->states.count; i++)
        signs->states[i] = fork->initial_values[i] >= 0 ? non_negative : anything;
    km_interval *params = KM_NEW(arena, km_interval, fork->params.count);
    for (int i = 0; i < fork->params.count; i++) {
        double value = fork->param_values.items[i];
        params[i] = isnan(value) ? anything : km_exactly(value);
    }
    km_interval time = {fork->start_time, INFINITY};
    km_box_bind(signs->box, KM_TIME, KM_CLONE(arena, km_interval, &time, 1));
    km_box_bind(signs->box, KM_STATE, signs->states);
    widen_changing_params(signs, params);
    return signs;
}

km_interval km_range_of(km_signs *signs, km_expr *e) { return km_enclose(signs->box, e); }

km_interval *km_state_ranges(const km_signs *signs) {
    return KM_CLONE(signs->model->arena, km_interval, signs->states, signs->model->states.count);
}

km_interval km_range_within(km_signs *signs, km_expr *e, const km_interval *states) {
    km_box_bind(signs->box, KM_STATE, states);
    km_interval range = km_enclose(signs->box, e);
    km_box_bind(signs->box, KM_STATE, signs->states);
    return range;
}

/* A power p such that e/x^p stays bounded as the falling states, of size x, go to zero while the
 * others stay positive. */
static double order(km_signs *signs, km_expr *e) {
    if (e->op == KM_SYMBOL) return e->kind == KM_STATE && signs->is_falling[e->index];
    if (km_is_zero(e)) return 1; // any power would do for the 0 of a guard
    if (!km_uses(e, KM_STATE) || km_is_wide(e) || signs->visits++ > MOST_VISITS) return 0;
    double first = order(signs, e->args[e->op == KM_IF]);
    switch (e->op) {
    case KM_PRODUCT:
        for (int i = 1; i < e->count; i++) first += order(signs, e->args[i]);
        return first;
    case KM_SUM:
    case KM_MAX:
    case KM_IF:
        for (int i = 1; i < e->count; i++) first = fmin(first, order(signs, e->args[i]));
        return first;
    case KM_MIN: {
        double second = order(signs, e->args[1]);
        return km_range_of(signs, e).lo >= 0 ? fmax(first, second) : fmin(first, second);
    }
    case KM_POWER: {
        km_interval exponent = km_range_of(signs, e->args[1]);
        return first == 0 ? 0 : first * (first > 0 ? exponent.lo : exponent.hi);
    }
    default: return 0;
    }
}

static double joint_order(km_signs *signs, km_expr *e, km_ints states) {
    signs->visits = 0;
    km_mark_all(signs->is_falling, states);
    double power = order(signs, e);
    for (int k = 0; k < states.count; k++) signs->is_falling[states.items[k]] = false;
    return power;
}

static double order_in(km_signs *signs, km_expr *e, int state) {
    return joint_order(signs, e, (km_ints){&state, 1, 1});
}

bool km_can_run_out(km_signs *signs, km_ints states) {
    const km_model *model = signs->model;
    km_exprs rates = {0};
    for (int k = 0; k < states.count; k++) KM_PUSH(model->arena, rates, model->rates[states.items[k]]);
    km_expr *change = km_expand_balance(model->pool, km_sum(model->pool, rates.items, rates.count));
    for (int i = 0; i < km_part_count(change, KM_SUM); i++) {
        km_expr *term = km_part(change, KM_SUM, i);
        if (joint_order(signs, term, states) < 1 && km_range_of(signs, term).lo < 0) return true;
    }
    return false;
}

static km_interval range_at_zero(km_signs *signs, km_expr *e, int state) {
    km_pool *pool = signs->model->pool;
    if (e->size > LARGEST_SUBSTITUTED) return km_range_of(signs, e);
    return km_range_of(signs,
                       km_substitute(pool, e, km_state_symbol(signs->model, state), km_integer(pool, 0)));
}

bool km_can_overdraw(km_signs *signs, km_expr *rate, int state) {
    if (signs->states[state].lo < 0 || order_in(signs, rate, state) > 0) return false;
    return range_at_zero(signs, rate, state).hi > 0;
}

static km_sign_class class_of_term(km_signs *signs, km_expr *term, int state) {
    double power = order_in(signs, term, state);
    if (power >= 1 || km_range_of(signs, term).lo >= 0) return KM_STAYS_POSITIVE;
    return power > 0 || range_at_zero(signs, term, state).lo >= 0 ? KM_NON_NEGATIVE : KM_ANY_SIGN;
}

static km_sign_class weakest_class(km_signs *signs, km_expr *const *terms, int count, int state,
                                   bool may_expand) {
    km_sign_class weakest = KM_STAYS_POSITIVE;
    for (int i = 0; i < count && weakest != KM_ANY_SIGN; i++) {
        km_sign_class found = class_of_term(signs, terms[i], state);
        if (found != KM_STAYS_POSITIVE && may_expand && terms[i]->size <= LARGEST_SUBSTITUTED) {
            // mu*(1 - S) is a gain and a loss in one bracket.
            km_exprs inner = {0};
            km_expand_into(signs->model->pool, terms[i], NULL, &inner);
            km_sign_class opened = weakest_class(signs, inner.items, inner.count, state, false);
            if (opened > found) found = opened;
        }
        if (found < weakest) weakest = found;
    }
    return weakest;
}

static km_sign_class class_of_state(km_signs *signs, int state) {
    km_expr *rate = signs->model->rates[state];
    bool is_sum = rate->op == KM_SUM;
    km_sign_class found =
        weakest_class(signs, is_sum ? rate->args : &rate, is_sum ? rate->count : 1, state, true);
    return found == KM_ANY_SIGN && range_at_zero(signs, rate, state).lo >= 0 ? KM_NON_NEGATIVE : found;
}

/* Gives up on all that depends on a state of any sign. It ends the search in a long chain of states. */
static void give_up_downstream(km_signs *signs, km_sign_class *classes) {
    const km_model *model = signs->model;
    int n = model->states.count;
    km_exprs nodes = km_nodes(model->arena, model->rates, n, KM_USES(KM_STATE));
    km_graph uses = km_graph_new(model->arena, km_pool_size(model->pool));
    bool *tainted = KM_NEW(model->arena, bool, uses.count);
    for (int i = 0; i < nodes.count; i++) {
        for (int k = 0; k < nodes.items[i]->count; k++)
            km_graph_link(&uses, nodes.items[i]->args[k]->id, nodes.items[i]->id);
    }
    for (int i = 0; i < n; i++) {
        km_graph_link(&uses, model->rates[i]->id, km_state_symbol(model, i)->id);
        tainted[km_state_symbol(model, i)->id] = classes[i] == KM_ANY_SIGN;
    }
    km_graph_spread(&uses, tainted);
    for (int i = 0; i < n; i++) {
        if (!tainted[km_state_symbol(model, i)->id]) continue;
        classes[i] = KM_ANY_SIGN;
        signs->states[i] = anything;
    }
    km_box_bind(signs->box, KM_STATE, signs->states);
}

/* An event that may set a state below zero takes it out of the non-negative ones. */
static void apply_events(km_signs *signs, km_sign_class *classes) {
    const km_model *model = signs->model;
    for (int i = 0; i < model->events.count; i++) {
        const km_event *event = &model->events.items[i];
        for (int k = 0; k < event->assignments.count; k++) {
            km_assignment change = event->assignments.items[k];
            if (!km_is_symbol(change.target, KM_STATE)) continue;
            // As slope*S + rest, S - p*S shows its sign.
            km_expr *slope = km_derivative(model->pool, change.value, change.target);
            km_expr *rest = km_expand(
                model->pool, km_sub(model->pool, change.value, km_mul(model->pool, slope, change.target)));
            bool is_safe = km_range_of(signs, change.value).lo >= 0 ||
                           (km_range_of(signs, slope).lo >= 0 && km_range_of(signs, rest).lo >= 0);
            if (!is_safe) classes[change.target->index] = KM_ANY_SIGN;
        }
    }
}

static void mark_divisors(km_expr *e, km_map *seen, bool *is_divisor) {
    if (!km_uses(e, KM_STATE) || km_map_put(seen, (uint64_t)e->id)->index++ > 0) return;
    if (e->op == KM_POWER && km_is_symbol(e->args[0], KM_STATE) && e->args[1]->op == KM_NUMBER)
        is_divisor[e->args[0]->index] |= e->args[1]->value < 0;
    for (int i = 0; i < e->count && (e->op == KM_SUM || e->op == KM_PRODUCT); i++)
        mark_divisors(e->args[i], seen, is_divisor);
}

/* A solution ends where a state that the rates divide by is zero, so without noise it does not get past. */
static void keep_divisors(const km_signs *signs, km_sign_class *classes) {
    const km_model *model = signs->model;
    KM_SCRATCH(scratch, model->arena);
    bool *is_divisor = KM_NEW(scratch, bool, model->states.count);
    km_map seen = {.arena = scratch};
    for (int i = 0; i < model->states.count; i++) mark_divisors(model->rates[i], &seen, is_divisor);
    for (int i = 0; i < model->states.count; i++) {
        if (is_divisor[i] && classes[i] == KM_ANY_SIGN && signs->states[i].lo == 0)
            classes[i] = KM_NON_NEGATIVE;
    }
}

const km_sign_class *km_classify_states(km_signs *signs) {
    enum { MOST_ROUNDS = 12 };
    int n = signs->model->states.count;
    km_sign_class *classes = KM_NEW(signs->model->arena, km_sign_class, n);
    for (int round = 0; round < MOST_ROUNDS; round++) {
        bool changed = false;
        for (int i = 0; i < n; i++)
            classes[i] = signs->states[i].lo < 0 ? KM_ANY_SIGN : class_of_state(signs, i);
        if (signs->model->noises.count == 0) keep_divisors(signs, classes);
        apply_events(signs, classes);
        for (int i = 0; i < n; i++) {
            changed |= classes[i] == KM_ANY_SIGN && signs->states[i].lo == 0;
            if (classes[i] == KM_ANY_SIGN) signs->states[i] = anything;
        }
        if (!changed) return classes;
        km_box_bind(signs->box, KM_STATE, signs->states);
    }
    give_up_downstream(signs, classes);
    return classes;
}
