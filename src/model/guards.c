#include "model/guards.h"

#include "expr/derive.h"
#include "expr/expand.h"
#include "model/everywhere.h"
#include "model/roles.h"
#include "model/signs.h"
#include "model/terms.h"

#include <math.h>

/* Larger expressions are judged by their form alone. */
enum { LARGEST_OPENED = 2000 };

typedef struct finder {
    km_model *model;
    km_pool *pool;
    km_signs *signs;
    km_rewriter steady; /* puts in the value of each parameter that no event changes */
    km_point *start;
    double population; /* the sum of all states at the start */
    bool *is_empty, *is_assigned;
    km_guards found;
    bool has_empty_group;
} finder;

/* `when_true` holds where margin > 0, and `when_false` where margin < 0. */
typedef struct choice {
    km_expr *written, *margin, *when_true, *when_false;
} choice;

static choice turned(km_pool *pool, choice c) {
    return (choice){c.written, km_neg(pool, c.margin), c.when_false, c.when_true};
}

static km_expr *opened(finder *f, km_expr *e) {
    e = km_rewrite(&f->steady, e);
    return e->size < LARGEST_OPENED ? km_expand(f->pool, e) : e;
}

/* The first positive divisor in a sum's terms, or NULL. */
static km_expr *divisor_of(finder *f, km_expr *sum) {
    for (int i = 0; i < km_part_count(sum, KM_SUM); i++) {
        km_expr *term = km_part(sum, KM_SUM, i);
        for (int k = 0; k < km_part_count(term, KM_PRODUCT); k++) {
            km_expr *factor = km_part(term, KM_PRODUCT, k);
            if (factor->op == KM_POWER && km_has_minus(factor->args[1]) &&
                km_range_of(f->signs, factor->args[0]).lo >= 0)
                return km_pow(f->pool, factor, km_integer(f->pool, -1));
        }
    }
    return NULL;
}

/* As it stands, multiplied out, or over a common denominator, as 1 - I/N needs. */
static bool is_non_negative(finder *f, km_expr *e) {
    enum { MOST_DIVISORS = 3 };
    if (km_range_of(f->signs, e).lo >= 0) return true;
    for (int round = 0; round <= MOST_DIVISORS && e->size < LARGEST_OPENED; round++) {
        e = opened(f, e);
        if (km_range_of(f->signs, e).lo >= 0) return true;
        km_expr *divisor = divisor_of(f, e);
        if (!divisor) break;
        km_exprs terms = {0};
        for (int i = 0; i < km_part_count(e, KM_SUM); i++)
            KM_PUSH(f->model->arena, terms, km_mul(f->pool, divisor, km_part(e, KM_SUM, i)));
        e = km_sum(f->pool, terms.items, terms.count);
    }
    return false;
}

/* While a total is below a floor, so is each of its members. */
static bool rises_below_floor(finder *f, km_expr *margin, km_partials slopes, km_expr *change) {
    km_interval *ranges = km_state_ranges(f->signs);
    double floor = -km_range_of(f->signs, margin).lo;
    for (int k = 0; k < slopes.count; k++) {
        double weight = km_evaluate(f->start, slopes.items[k].derivative);
        if (!(weight > 0 && floor < HUGE_VAL)) return false;
        ranges[slopes.items[k].symbol->index].hi = floor / weight;
    }
    return km_range_within(f->signs, opened(f, change), ranges).lo >= 0;
}

static bool rises_when_overdrawn(finder *f, km_expr *remainder, km_partials slopes, km_expr *change) {
    km_pool *pool = f->pool;
    km_expr *debt = km_call(pool, KM_ABS, km_symbol(pool, KM_AUX, 0, "debt"));
    change = km_substitute(pool, change, remainder, km_neg(pool, debt));
    if (is_non_negative(f, change)) return true;
    for (int k = 0; k < slopes.count && k < KM_WIDE; k++) {
        km_partial pivot = slopes.items[k];
        km_expr *shift = km_div(pool, km_add(pool, remainder, debt), pivot.derivative);
        km_expr *beyond = km_expand(pool, km_sub(pool, pivot.symbol, shift));
        if (is_non_negative(f, km_substitute(pool, change, pivot.symbol, beyond))) return true;
    }
    return false;
}

/* Whether a margin that is linear in the states, such as N - I - R, or a total less a floor, starts positive
 * and cannot fall wherever it is not. So a cap that this start happens not to reach is no guard. */
static bool is_never_crossed(finder *f, choice c) {
    km_expr *margin = c.margin;
    const km_model *model = f->model;
    if ((km_rewrite(&f->steady, margin)->uses & ~(KM_USES(KM_CONSTANT) | KM_USES(KM_STATE))) ||
        !(km_evaluate(f->start, margin) > 0) ||
        km_uses_marked(model->arena, margin, KM_STATE, f->is_assigned))
        return false;
    km_partials slopes = km_gradient(km_deriver_new(f->pool, KM_USES(KM_STATE), false), margin);
    for (int k = 0; k < slopes.count; k++) {
        if (km_uses(slopes.items[k].derivative, KM_STATE)) return false;
    }
    km_exprs rates = {model->rates, model->states.count, model->states.count};
    km_expr *change = km_lie_derivative(f->pool, slopes, rates);
    if (change->size / LARGEST_OPENED > slopes.count) return false;
    if (km_is_remainder(margin)) return rises_when_overdrawn(f, margin, slopes, change);
    return rises_below_floor(f, margin, slopes, km_substitute(f->pool, change, c.written, c.when_true));
}

static bool divides_by(km_arena *arena, km_expr *e, km_expr *margin) {
    km_exprs nodes = km_nodes(arena, &e, 1, margin->uses);
    for (int i = 0; i < nodes.count; i++) {
        km_expr *node = nodes.items[i];
        if (node->op == KM_POWER && node->args[0] == margin && km_has_minus(node->args[1])) return true;
    }
    return false;
}

static bool is_total_of_states(km_expr *e) {
    for (int i = 0; i < km_part_count(e, KM_SUM); i++) {
        if (!km_is_symbol(km_part(e, KM_SUM, i), KM_STATE)) return false;
    }
    return true;
}

/* For a margin that is never negative: whether it does not get to zero, or nothing jumps there. So
 * if(I > 0, h, 0), treatment at a fixed rate, is no guard. */
static bool is_safe_at_zero(finder *f, choice c) {
    km_expr *gap = km_sub(f->pool, c.when_true, c.when_false);
    if (!divides_by(f->model->arena, gap, c.margin) &&
        km_is_zero(km_substitute(f->pool, gap, c.margin, km_integer(f->pool, 0))))
        return true;
    if (km_range_of(f->signs, c.margin).lo < 0) return !km_is_remainder(c.margin) && is_never_crossed(f, c);
    return is_total_of_states(c.margin) && km_evaluate(f->start, c.margin) > 0 &&
           !km_can_run_out(f->signs, km_symbols(f->model->arena, c.margin, KM_STATE));
}

static bool is_always_true(finder *f, choice c, bool is_continuous) {
    if (km_range_of(f->signs, c.margin).lo > 0) return true;
    return (is_non_negative(f, c.margin) || is_never_crossed(f, c)) &&
           (is_continuous || is_safe_at_zero(f, c));
}

static bool is_empty_group(finder *f, km_expr *total) {
    if (!km_uses(total, KM_STATE)) return km_is_zero(km_rewrite(&f->steady, total));
    km_ints members = km_symbols(f->model->arena, total, KM_STATE);
    for (int k = 0; k < members.count; k++) {
        if (!f->is_empty[members.items[k]]) return false;
    }
    return is_total_of_states(total);
}

static km_expr *drop(finder *f, km_expr *written, km_expr *plain, bool is_cutoff) {
    KM_PUSH(f->model->arena, f->found, (km_guard){written, plain, is_cutoff});
    return plain;
}

/* For a margin x - c in which c is too small to mean anything, such as 1e-12, the x; else NULL. */
static km_expr *without_cutoff(finder *f, km_expr *margin) {
    km_expr *cutoff = NULL;
    for (int i = 0; i < margin->count && margin->op == KM_SUM; i++) {
        if (!(margin->args[i]->uses & ~KM_CONSTANT_USES)) cutoff = margin->args[i];
    }
    double size = cutoff ? -km_range_of(f->signs, cutoff).lo : 0;
    return size > 0 && size <= 1.01 * fmin(1e-6, 1e-9 * f->population) ? km_sub(f->pool, margin, cutoff)
                                                                       : NULL;
}

static km_expr *settle(finder *f, choice c, bool is_continuous) {
    km_expr *e = c.written;
    for (int side = 0; side < 2; side++, c = turned(f->pool, c)) {
        bool guards_division = !is_continuous && divides_by(f->model->arena, c.when_true, c.margin);
        if (guards_division && is_empty_group(f, c.margin)) {
            f->has_empty_group = true;
            return drop(f, e, c.when_false, false);
        }
        if (!guards_division && !km_uses(c.margin, KM_STATE)) continue;
        if (is_always_true(f, c, is_continuous)) return drop(f, e, c.when_true, false);
    }
    for (int side = 0; side < 2 && km_uses(c.margin, KM_STATE); side++, c = turned(f->pool, c)) {
        choice at_zero = {e, without_cutoff(f, c.margin), c.when_true, c.when_false};
        if (!at_zero.margin || !is_non_negative(f, at_zero.margin)) continue;
        if (is_continuous ? is_empty_group(f, at_zero.margin) : !is_safe_at_zero(f, at_zero)) continue;
        return drop(f, e, c.when_true, true);
    }
    return e;
}

/* if(condition, yes, no), which stands for `e`. */
static km_expr *settle_if(finder *f, km_expr *e, km_expr *condition, km_expr *yes, km_expr *no) {
    km_pool *pool = f->pool;
    km_expr *first = condition->args[0], *second = condition->args[condition->count - 1];
    if (condition->op == KM_NOT) return settle_if(f, e, first, no, yes);
    if (condition->op == KM_LESS || condition->op == KM_AT_MOST)
        return settle(f, (choice){e, km_sub(pool, second, first), yes, no}, false);
    if (condition->op == KM_EQUAL) {
        km_expr *margin = km_is_zero(first) ? second : km_sub(pool, first, second);
        return is_non_negative(f, margin) ? settle(f, (choice){e, margin, no, yes}, false) : e;
    }
    // Each side of a conjunction may be idle by itself.
    bool is_and = condition->op == KM_AND;
    for (int side = 0; side < 2; side++) {
        km_expr *tested = condition->args[side], *other = condition->args[1 - side];
        if (!km_is_condition(tested) || !km_is_condition(other)) continue;
        km_expr *kept = settle_if(f, e, tested, yes, no);
        if (kept == e) continue;
        if ((kept == yes) != is_and) return kept;
        km_expr *rest = km_if(pool, other, yes, no);
        f->found.items[f->found.count - 1].plain = rest;
        return settle_if(f, rest, other, yes, no);
    }
    return e;
}

/* A factor such as (N > 0), or NULL. */
static km_expr *condition_in(km_expr *product) {
    for (int i = 0; i < product->count && product->op == KM_PRODUCT; i++) {
        if (km_is_condition(product->args[i]) && km_uses(product->args[i], KM_STATE)) return product->args[i];
    }
    return NULL;
}

static bool is_choice(km_expr *e) {
    if (e->op == KM_IF) return km_is_condition(e->args[0]);
    return e->op == KM_MIN || e->op == KM_MAX || (e->op == KM_CALL && e->kind == KM_ABS) || condition_in(e);
}

static km_expr *settle_node(void *context, km_expr *e) {
    finder *f = context;
    if (!is_choice(e)) return e;
    km_expr *condition = condition_in(e);
    if (condition) return settle_if(f, e, condition, km_div(f->pool, e, condition), km_integer(f->pool, 0));
    km_expr *a = e->args[0], *b = e->op == KM_CALL ? km_neg(f->pool, a) : e->args[1];
    if (e->op == KM_IF) return settle_if(f, e, a, b, e->args[2]);
    km_expr *margin = e->op == KM_CALL ? a : km_sub(f->pool, a, b);
    return settle(f, e->op == KM_MIN ? (choice){e, margin, b, a} : (choice){e, margin, a, b}, true);
}

/* The largest set of states that start at zero and stay there. */
static bool *find_empty(finder *f) {
    const km_model *model = f->model;
    int n = model->states.count;
    bool *is_empty = KM_NEW(model->arena, bool, n);
    for (int i = 0; i < n; i++)
        is_empty[i] = model->initial_values[i] == 0 && !f->is_assigned[i] && !model->states.items[i].history;
    for (bool has_shrunk = true; has_shrunk;) {
        has_shrunk = false;
        km_interval *ranges = km_state_ranges(f->signs);
        for (int i = 0; i < n; i++) ranges[i] = is_empty[i] ? km_exactly(0) : ranges[i];
        for (int i = 0; i < n; i++) {
            if (!is_empty[i]) continue;
            km_interval rate = km_range_within(f->signs, model->rates[i], ranges);
            if (rate.lo == 0 && rate.hi == 0) continue;
            is_empty[i] = false;
            ranges[i] = km_range_of(f->signs, km_state_symbol(model, i));
            has_shrunk = true;
        }
    }
    return is_empty;
}

static bool has_choices(const km_model *model) {
    KM_SCRATCH(scratch, model->arena);
    km_exprs nodes = km_nodes(scratch, model->rates, model->states.count, KM_USES(KM_STATE));
    for (int i = 0; i < nodes.count; i++) {
        if (is_choice(nodes.items[i])) return true;
    }
    return false;
}

km_guards km_drop_idle_guards(km_model *fork) {
    if (!has_choices(fork)) return (km_guards){0};
    km_model *written = KM_CLONE(fork->arena, km_model, fork, 1);
    finder f = {written,
                fork->pool,
                km_signs_new(written),
                km_model_steady_constants(written),
                km_model_start(fork->arena, written),
                .is_assigned = km_model_assigned_states(fork->arena, fork)};
    for (int i = 0; i < fork->states.count; i++) f.population += fabs(fork->initial_values[i]);
    km_classify_states(f.signs);
    f.is_empty = find_empty(&f);
    km_rewriter settler = km_rewriter_by_rule(fork->pool, KM_USES(KM_STATE), settle_node, &f);
    km_rewrite_all(&settler, fork->rates, fork->states.count);
    km_guards in_rates = f.found;
    // An empty group has infected states like any other, though its infections are about to be dropped.
    if (f.has_empty_group && fork->infected.count == 0) fork->infected = km_find_roles(written).infected;
    km_rewrite_everywhere(fork, &settler);
    return in_rates;
}
