/* Guards that never act, such as max(S, 0) and if(N > 0, S*I/N, 0), and those of a group with nobody in it.
 *
 * A guard is taken out where the rates with and without it agree at all non-negative states at which the
 * latter are defined. What that relies on is noted, and checked once the method has been. */
#include "prove/check/subject.h"

#include "expr/expand.h"
#include "expr/print.h"

/* A floor under a population, as in max(N, 1e-9), is at most 1 and this many times below its start. */
enum { FLOOR_RATIO = 100 };

static bool relies_on_sign(km_subject *s, km_expr *gap) {
    bool holds = km_is_plainly_non_negative(s, gap) ||
                 (km_is_smooth(s, gap) && km_has_non_negative_coefficients(s, gap, NULL));
    if (holds) km_mark_symbols(s->arena, gap, KM_STATE, s->is_guarded);
    return holds;
}

static bool relies_on_floor(km_subject *s, km_expr *gap) {
    km_total floor;
    bool is_upper_bound = false;
    if (!json_is_true(km_part_of(s, "above_guards")) || !km_as_total(s, gap, &floor, &is_upper_bound) ||
        is_upper_bound)
        return false;
    double start = km_evaluate(km_model_start(s->arena, s->model), km_rewrite(&s->unnamed, floor.sum));
    if (floor.value->value > 1 || !(FLOOR_RATIO * floor.value->value <= start)) return false;
    km_mark_symbols(s->arena, gap, KM_STATE, s->is_guarded);
    KM_PUSH(s->arena, s->guard_floors, floor);
    return true;
}

/* more - less, as a remainder if it is one. */
static km_expr *gap_between(km_subject *s, km_expr *less, km_expr *more) {
    return km_rewrite(&s->named, km_expand(s->pool, km_sub(s->pool, more, less)));
}

static bool is_at_most(km_subject *s, km_expr *less, km_expr *more) {
    km_expr *gap = gap_between(s, less, more);
    return relies_on_sign(s, gap) || relies_on_floor(s, gap);
}

static bool is_below(km_subject *s, km_expr *less, km_expr *more) {
    km_expr *gap = gap_between(s, less, more);
    return (km_never_vanishes(s, gap) && relies_on_sign(s, gap)) || relies_on_floor(s, gap);
}

static km_expr *without_idle_choice(void *subject, km_expr *e) {
    km_subject *s = subject;
    if (km_is_call(e, KM_ABS)) return relies_on_sign(s, e->args[0]) ? e->args[0] : e;
    if (e->op < KM_MIN || e->op > KM_AT_MOST) return e;
    km_expr *a = e->args[0], *b = e->args[1];
    if (e->op == KM_LESS)
        return is_below(s, a, b) ? km_integer(s->pool, 1) : is_at_most(s, b, a) ? km_integer(s->pool, 0) : e;
    if (e->op == KM_AT_MOST)
        return is_at_most(s, a, b) ? km_integer(s->pool, 1) : is_below(s, b, a) ? km_integer(s->pool, 0) : e;
    if (is_at_most(s, a, b)) return e->op == KM_MIN ? a : b;
    if (is_at_most(s, b, a)) return e->op == KM_MIN ? b : a;
    return e;
}

/* The sum of states that a condition such as N > 0 or N == 0 tests for being empty; else NULL. */
static km_expr *tested_sum(km_subject *s, km_expr *e) {
    if (e->op < KM_LESS || e->op > KM_EQUAL) return NULL;
    bool is_reversed = e->op == KM_AT_MOST || (e->op == KM_EQUAL && km_is_zero(e->args[1]));
    km_expr *sum = gap_between(s, e->args[is_reversed], e->args[!is_reversed]);
    return km_linear_weights(s, sum) && km_is_plainly_non_negative(s, sum) ? sum : NULL;
}

/* Such a test is idle if its two outcomes give the same rates where the sum is empty. */
static void drop_test(km_subject *s, km_expr *test, km_expr *sum) {
    bool *is_member = KM_NEW(s->arena, bool, s->n);
    km_mark_symbols(s->arena, sum, KM_STATE, is_member);
    km_rewriter empty = km_emptying(s, is_member);
    km_exprs past = km_nodes(s->arena, s->written, s->n, KM_USES_DELAY);
    for (int k = 0; k < past.count; k++) {
        if (past.items[k]->op == KM_DELAY) km_replace(&empty, past.items[k], past.items[k]);
    }
    km_expr *if_filled = km_integer(s->pool, test->op == KM_LESS),
            *if_empty = km_integer(s->pool, test->op != KM_LESS);
    for (int i = 0; i < s->n; i++) {
        km_expr *filled = km_substitute(s->pool, s->written[i], test, if_filled);
        if (s->roles[i] == KM_ACCUMULATOR || filled == s->written[i]) continue;
        km_expr *gap = km_sub(s->pool, filled, km_substitute(s->pool, s->written[i], test, if_empty));
        if (!km_is_identically_zero(s, km_rewrite(&empty, km_expand(s->pool, gap)))) continue;
        s->written[i] = filled;
        km_mark_symbols(s->arena, sum, KM_STATE, s->is_guarded);
    }
}

/* A total that starts at zero stays there if it gains only in proportion to its own states. */
static bool stays_empty(km_subject *s) {
    km_expr *total = km_state_sum(s->model, km_where(s->arena, s->is_empty, s->model->states.count, true));
    km_expr *change = km_expand(s->pool, km_along(s, s->written, total));
    for (int k = 0; k < km_part_count(change, KM_SUM) && !km_is_zero(change); k++) {
        km_expr *state = NULL,
                *factor = km_split_factors(s->pool, km_part(change, KM_SUM, k), KM_USES(KM_STATE), &state);
        if (!km_is_symbol(state, KM_STATE) || !s->is_empty[state->index] || km_constant_sign(s, factor) == 0)
            return false;
    }
    return true;
}

/* The rate where the group is empty; NULL if that divides by it, or has its past. */
static km_expr *without_group(km_subject *s, km_expr *rate) {
    km_rewriter empty = km_emptying(s, s->is_empty), decided = km_rewriter_new(s->pool);
    km_exprs nodes = km_varying_nodes(s, rate);
    for (int k = 0; k < nodes.count; k++) {
        km_expr *e = nodes.items[k], *value = km_rewrite(&empty, e);
        if (e->op == KM_DELAY && value != e) return NULL;
        if (value->op == KM_NUMBER && (km_is_condition(e) || e->op == KM_MAX)) km_replace(&decided, e, value);
    }
    rate = km_rewrite(&decided, rate);
    nodes = km_varying_nodes(s, rate);
    for (int k = 0; k < nodes.count; k++) {
        km_expr *e = nodes.items[k];
        bool is_singular = km_is_call(e, KM_LOG) || (e->op == KM_POWER && !(e->args[1]->value > 0));
        if (is_singular && km_is_identically_zero(s, km_rewrite(&empty, e->args[0]))) return NULL;
    }
    return km_rewrite(&empty, rate);
}

/* Its states are then set aside, with a rate that keeps them at zero. */
bool km_drop_empty_group(km_subject *s) {
    s->is_empty = km_read_states(s, km_part_of(s, "empty"));
    if (!s->is_empty || json_array_size(km_part_of(s, "empty")) == 0) return s->is_empty;
    if (!stays_empty(s)) return km_reject(s, "the empty group is not shown to stay so");
    for (int i = 0; i < s->n; i++) {
        km_expr *rate = without_group(s, s->written[i]);
        if (!rate || (s->is_empty[i] && (s->remainders[i] || !km_is_identically_zero(s, rate))))
            return km_reject(s, "the rate of %s does not allow an empty group", s->states[i]->name);
        s->written[i] = s->is_empty[i] ? km_neg(s->pool, s->states[i]) : rate;
        if (s->is_empty[i]) s->roles[i] = KM_DRIVEN;
    }
    return true;
}

void km_drop_guards(km_subject *s) {
    s->is_guarded = KM_NEW(s->arena, bool, s->n);
    km_rewriter idle = km_rewriter_by_rule(s->pool, KM_USES(KM_STATE), without_idle_choice, s);
    for (int i = 0; i < s->n; i++) {
        if (s->roles[i] != KM_ACCUMULATOR) s->written[i] = km_rewrite(&idle, s->written[i]);
    }
    km_exprs switches = km_nodes(s->arena, s->written, s->n, KM_USES_SWITCH);
    for (int k = 0; k < switches.count; k++) {
        km_expr *sum = tested_sum(s, switches.items[k]);
        if (sum) drop_test(s, switches.items[k], sum);
    }
}

static bool stays_above(km_subject *s, const km_total *floor) {
    km_expr *terms = km_change_at_face(s, km_along(s, s->written, floor->sum), floor);
    km_expr *margin = s->stars ? km_rewrite(&s->starred, km_sub(s->pool, floor->sum, floor->value)) : NULL;
    return terms && (km_is_zero(terms) || km_has_non_negative_coefficients(s, terms, floor)) &&
           (!margin || km_constant_sign(s, margin) > 0);
}

bool km_check_guards(km_subject *s, bool is_core_shown) {
    // Solutions may start off a conservation law that they only approach, and above an upper bound.
    km_subject wide = *s;
    wide.roles = KM_NEW(s->arena, km_state_role, s->n); // all are core
    wide.upper_bounds = wide.conservation_laws = (km_totals){0};
    for (int p = 0; p < s->conservation_laws.count; p++) {
        if (s->conservation_laws.items[p].kind != KM_APPROACHED)
            KM_PUSH(s->arena, wide.conservation_laws, s->conservation_laws.items[p]);
    }
    bool is_needed = s->guard_floors.count > 0;
    for (int i = 0; i < s->n; i++) {
        if (s->is_guarded[i] && s->roles[i] == KM_ACCUMULATOR)
            return km_reject(s, "a guard depends on %s, which is set aside", s->states[i]->name);
        is_needed |= s->is_guarded[i] && !(is_core_shown && s->roles[i] == KM_CORE);
    }
    for (int i = 0; i < s->n && is_needed; i++) {
        if (s->roles[i] == KM_ACCUMULATOR || (is_core_shown && s->roles[i] == KM_CORE)) continue;
        if (!km_stays_non_negative(&wide, s->written[i], i))
            return km_reject(s, "a guard may act, since %s is not shown to stay non-negative",
                             s->states[i]->name);
    }
    for (int k = 0; k < s->guard_floors.count; k++) {
        if (!stays_above(&wide, &s->guard_floors.items[k]))
            return km_reject(s, "%s is not shown to stay above its guard",
                             km_print(s->arena, s->guard_floors.items[k].sum));
    }
    return true;
}
