#include "model/signs.h"

#include "base/graph.h"
#include "expr/derive.h"
#include "expr/expand.h"

#include <math.h>

/* Larger expressions are judged by their form alone, which keeps a large model's cost linear. */
enum { LARGEST_SUBSTITUTED = 300, MOST_VISITS = 2000 };

struct km_signs {
    km_model *model;
    km_box *box;
    km_interval *states;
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
    *signs = (km_signs){fork, km_box_new(arena), KM_NEW(arena, km_interval, fork->states.count), 0};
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

/* A power p such that e/x^p stays bounded as x falls to zero while the other states stay positive. */
static double order(km_signs *signs, km_expr *e, km_expr *x) {
    if (e->op == KM_SYMBOL) return e == x;
    if (!km_uses(e, KM_STATE) || km_is_wide(e) || signs->visits++ > MOST_VISITS) return 0;
    double first = order(signs, e->args[e->op == KM_IF], x);
    switch (e->op) {
    case KM_PRODUCT:
        for (int i = 1; i < e->count; i++) first += order(signs, e->args[i], x);
        return first;
    case KM_SUM:
    case KM_MAX:
    case KM_IF:
        for (int i = 1; i < e->count; i++) first = fmin(first, order(signs, e->args[i], x));
        return first;
    case KM_MIN: {
        double second = order(signs, e->args[1], x);
        return km_range_of(signs, e).lo >= 0 ? fmax(first, second) : fmin(first, second);
    }
    case KM_POWER: {
        km_interval exponent = km_range_of(signs, e->args[1]);
        return first == 0 ? 0 : first * (first > 0 ? exponent.lo : exponent.hi);
    }
    default: return 0;
    }
}

static double order_in(km_signs *signs, km_expr *e, int state) {
    signs->visits = 0;
    return order(signs, e, km_state_symbol(signs->model, state));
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

const km_sign_class *km_classify_states(km_signs *signs) {
    enum { MOST_ROUNDS = 12 };
    int n = signs->model->states.count;
    km_sign_class *classes = KM_NEW(signs->model->arena, km_sign_class, n);
    for (int round = 0; round < MOST_ROUNDS; round++) {
        bool changed = false;
        for (int i = 0; i < n; i++)
            classes[i] = signs->states[i].lo < 0 ? KM_ANY_SIGN : class_of_state(signs, i);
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
