/* Recovering flows from rates. */
#include "model/terms.h"

#include <math.h>

/* A state's loss or gain of one shape, as far as it is not yet matched. */
typedef struct side {
    int state;
    km_expr *amount; /* as written, positive */
    km_expr *opened; /* multiplied out, with derived parameters replaced */
} side;

typedef KM_LIST(side) sides;

typedef struct matcher {
    km_model *model;
    km_point *start;
    km_rewriter definitions, steady;
    km_map opened;
    bool *is_read; /* for each state, whether any rate depends on it */
    km_expr *shape;
    km_flows flows;
} matcher;

/* The (1 - x) of beta*y*(1 - x) counts susceptibles, and opening it would hide a contact. A bracket of
 * parameters stays too, so that the -p*beta of (1 - p)*beta is not taken for a loss. */
static bool keeps_bracket(km_expr *sum, km_expr *product) {
    if (!km_uses(sum, KM_STATE)) return !km_uses(sum, KM_NOISE);
    return km_is_remainder(sum) && km_is_times_state(sum, product);
}

static bool keeps_wide_too(km_expr *sum, km_expr *product) {
    return keeps_bracket(sum, product) || km_is_wide_contact(sum, product);
}

/* if(c, x, y) becomes c*x + (not c)*y, so that the terms inside it can be seen. */
static km_expr *open_choice(matcher *m, km_expr *e) {
    if (e->op != KM_IF || !((e->args[1]->uses | e->args[2]->uses) & KM_USES(KM_STATE))) return e;
    km_pool *pool = m->model->pool;
    km_expr *condition = e->args[0];
    km_expr *fixed = km_rewrite(&m->steady, condition);
    if (fixed->op == KM_NUMBER) return km_if(pool, fixed, e->args[1], e->args[2]);
    return km_add(pool, km_mul(pool, condition, e->args[1]),
                  km_mul(pool, km_unary(pool, KM_NOT, condition), e->args[2]));
}

/* The other way, since x may have no value where c is false. */
static km_expr *closed_choices(km_pool *pool, km_expr *shape) {
    km_expr *rest = km_integer(pool, 1), *condition = rest;
    for (int i = 0; i < km_part_count(shape, KM_PRODUCT); i++) {
        km_expr *factor = km_part(shape, KM_PRODUCT, i);
        if (km_is_condition(km_base(factor)))
            condition = km_binary(pool, KM_AND, condition, km_base(factor));
        else
            rest = km_mul(pool, rest, factor);
    }
    return condition->op == KM_NUMBER ? shape : km_if(pool, condition, rest, km_integer(pool, 0));
}

/* Only in sums and products: inside a divisor or a function, a choice hides no flow. */
static km_expr *opened_choices(matcher *m, km_expr *e) {
    if (!(e->uses & KM_USES_SWITCH) || !km_uses(e, KM_STATE) || km_is_wide(e)) return e;
    if (e->op != KM_SUM && e->op != KM_PRODUCT && e->op != KM_IF) return e;
    const km_map_value *known = km_map_find(&m->opened, (uint64_t)e->id);
    if (known) return known->pointer;
    km_expr **args = KM_CLONE(m->model->arena, km_expr *, e->args, e->count);
    for (int i = e->op == KM_IF; i < e->count; i++) args[i] = opened_choices(m, args[i]);
    km_expr *opened = open_choice(m, km_apply(m->model->pool, e->op, e->kind, args, e->count));
    km_map_put(&m->opened, (uint64_t)e->id)->pointer = opened;
    return opened;
}

static void add_flow(matcher *m, int from, int to, km_expr *coefficient) {
    if (km_is_zero(coefficient)) return;
    KM_PUSH(m->model->arena, m->flows,
            (km_flow){from, to, km_mul(m->model->pool, coefficient, m->shape), NULL, KM_NOWHERE});
}

/* The positive terms that two multiplied-out sums have in common. */
static km_expr *overlap(km_pool *pool, km_expr *a, km_expr *b) {
    km_expr *common = km_integer(pool, 0);
    for (int i = 0; i < km_part_count(a, KM_SUM); i++) {
        km_expr *term = NULL, *other = NULL;
        km_expr *weight = km_coefficient(pool, km_part(a, KM_SUM, i), &term);
        for (int k = 0; k < km_part_count(b, KM_SUM) && weight->value > 0; k++) {
            km_expr *other_weight = km_coefficient(pool, km_part(b, KM_SUM, k), &other);
            if (other != term || other_weight->value <= 0) continue;
            common = km_add(pool, common, km_mul(pool, km_binary(pool, KM_MIN, weight, other_weight), term));
        }
    }
    return common;
}

static km_expr *take_away(km_pool *pool, km_expr *from, km_expr *amount) {
    return km_expand(pool, km_sub(pool, from, amount));
}

/* Whether every positive term of `part` is in `whole`; so sigma covers (1 - p)*sigma. */
static bool covers(km_pool *pool, km_expr *whole, km_expr *part) {
    return part == whole || overlap(pool, part, whole) == overlap(pool, part, part);
}

static void transfer(matcher *m, side *source, side *sink, km_expr *amount, km_expr *opened) {
    km_pool *pool = m->model->pool;
    add_flow(m, source->state, sink->state, amount);
    side *ends[] = {source, sink};
    for (int i = 0; i < 2; i++) {
        ends[i]->opened = take_away(pool, ends[i]->opened, opened);
        ends[i]->amount =
            km_is_zero(ends[i]->opened) ? ends[i]->opened : take_away(pool, ends[i]->amount, amount);
    }
}

static void match_source(matcher *m, side *source, sides sinks) {
    km_pool *pool = m->model->pool;
    km_exprs wanted = {0};
    for (int i = 0; i < sinks.count; i++) {
        if (sinks.items[i].state != source->state) KM_PUSH(m->model->arena, wanted, sinks.items[i].opened);
    }
    bool feeds_all = covers(pool, source->opened, km_sum(pool, wanted.items, wanted.count));
    // With plain numbers any loss covers a smaller gain, so a gain that equals it has the first claim.
    for (int i = 0; i < sinks.count; i++) {
        side *sink = &sinks.items[i];
        if (sink->state != source->state && sink->opened == source->opened)
            transfer(m, source, sink, sink->amount, sink->opened);
    }
    // A second round finds p*sigma once (1 - p)*sigma has been taken from sigma.
    for (int round = 0; round < 2; round++) {
        for (int i = 0; i < sinks.count; i++) {
            side *sink = &sinks.items[i];
            if (sink->state == source->state || km_is_zero(sink->opened)) continue;
            if (feeds_all || covers(pool, source->opened, sink->opened))
                transfer(m, source, sink, sink->amount, sink->opened);
        }
    }
}

/* A gain of several times the loss is something produced, such as virus by a cell, and no move. */
static bool is_production(km_pool *pool, const side *source, const side *sink) {
    km_expr *ratio = km_is_zero(source->opened) ? source->opened : km_div(pool, sink->opened, source->opened);
    return ratio->op == KM_NUMBER && ratio->value >= 2;
}

static void match_in_part(matcher *m, side *source, sides sinks) {
    for (int i = 0; i < sinks.count; i++) {
        km_expr *common = overlap(m->model->pool, source->opened, sinks.items[i].opened);
        if (sinks.items[i].state != source->state && !km_is_zero(common) &&
            !is_production(m->model->pool, source, &sinks.items[i]))
            transfer(m, source, &sinks.items[i], common, common);
    }
}

static bool has_factor(km_expr *shape, km_expr *symbol) {
    for (int i = 0; i < km_part_count(shape, KM_PRODUCT); i++) {
        if (km_base(km_part(shape, KM_PRODUCT, i)) == symbol) return true;
    }
    return false;
}

/* The terms of a coefficient that are losses, with their sign turned, or else those that are gains. */
static km_expr *one_side(matcher *m, km_expr *coefficient, bool losses) {
    km_pool *pool = m->model->pool;
    km_expr *total = km_integer(pool, 0);
    for (int i = 0; i < km_part_count(coefficient, KM_SUM); i++) {
        km_expr *term = km_part(coefficient, KM_SUM, i);
        double value = km_evaluate(m->start, term);
        bool is_loss = value == 0 || isnan(value) ? km_has_minus(term) : value < 0;
        if (is_loss == losses) total = km_add(pool, total, losses ? km_neg(pool, term) : term);
    }
    return total;
}

/* The likelier ends come first: a source that is a factor of the shape, a sink that is no mere accumulator.
 */
static sides list_sides(matcher *m, const km_shape *shape, bool losses) {
    sides found = {0};
    for (int likely = 1; likely >= 0; likely--) {
        for (int i = 0; i < shape->shares.count; i++) {
            km_share share = shape->shares.items[i];
            bool is_likely = losses ? has_factor(shape->shape, km_state_symbol(m->model, share.state))
                                    : m->is_read[share.state];
            km_expr *amount = is_likely == likely ? one_side(m, share.coefficient, losses) : NULL;
            if (!amount || km_is_zero(amount)) continue;
            KM_PUSH(
                m->model->arena, found,
                (side){share.state, amount, km_expand(m->model->pool, km_rewrite(&m->definitions, amount))});
        }
    }
    return found;
}

static void match_shape(matcher *m, const km_shape *shape) {
    sides sources = list_sides(m, shape, true), sinks = list_sides(m, shape, false);
    m->shape = closed_choices(m->model->pool, shape->shape);
    for (int i = 0; i < sources.count; i++) match_source(m, &sources.items[i], sinks);
    for (int i = 0; i < sources.count; i++) match_in_part(m, &sources.items[i], sinks);
    for (int i = 0; i < sources.count; i++)
        add_flow(m, sources.items[i].state, KM_OUTSIDE, sources.items[i].amount);
    for (int i = 0; i < sinks.count; i++)
        add_flow(m, KM_OUTSIDE, sinks.items[i].state, sinks.items[i].amount);
}

km_flows km_recover_flows(km_model *fork, km_expr *const *rates) {
    int n = fork->states.count;
    matcher m = {fork,
                 km_model_start(fork->arena, fork),
                 km_model_definitions(fork),
                 km_model_steady_constants(fork),
                 .opened = {.arena = fork->arena},
                 .is_read = KM_NEW(fork->arena, bool, n)};
    km_exprs read = km_nodes(fork->arena, rates, n, KM_USES(KM_STATE));
    for (int i = 0; i < read.count; i++) {
        if (read.items[i]->op == KM_SYMBOL) m.is_read[read.items[i]->index] = true;
    }
    km_expr **plain = KM_NEW(fork->arena, km_expr *, n);
    for (int i = 0; i < n; i++) plain[i] = opened_choices(&m, rates[i]);
    km_keep_fn *keep = km_wide_contacts_balance(fork->pool, plain, n) ? keeps_wide_too : keeps_bracket;
    km_shapes shapes = km_collect_shapes(fork->pool, plain, n, KM_USES(KM_STATE) | KM_USES(KM_NOISE), keep);
    for (int i = 0; i < shapes.count; i++) match_shape(&m, &shapes.items[i]);
    return m.flows;
}
