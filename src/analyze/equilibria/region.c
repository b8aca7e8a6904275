/* The region that solutions stay in. A total N with N' <= a - m N never rises above a/m. */
#include "analyze/analysis.h"

#include "algebra/tidy.h"
#include "model/signs.h"
#include "model/terms.h"

#include <math.h>

typedef struct finder {
    const km_system *system;
    km_region *region;
    km_box *box;
    km_expr **upper_bounds; /* for each state, its limit so far, or NULL */
} finder;

static km_interval range_of(finder *f, km_expr *e) {
    km_box_bind(f->box, KM_STATE, f->region->bounds);
    return km_enclose(f->box, km_rewrite(f->system->constants, e));
}

static void bound_by_conservation(finder *f) {
    for (int p = 0; p < f->system->conservation_laws.count; p++) {
        const km_conservation_law *law = &f->system->conservation_laws.items[p];
        bool is_positive = true;
        for (int k = 0; k < law->weights.count; k++) is_positive &= law->weights.items[k].value->value > 0;
        for (int k = 0; k < law->weights.count && is_positive; k++) {
            km_nonzero weight = law->weights.items[k];
            km_interval *bound = &f->region->bounds[weight.column];
            bound->hi = fmin(bound->hi, range_of(f, km_div(f->system->pool, law->total, weight.value)).hi);
            f->upper_bounds[weight.column] = km_div(f->system->pool, law->total, weight.value);
        }
    }
}

static void add_upper_bound(finder *f, km_ints members, km_expr *bound) {
    KM_PUSH(f->system->arena, f->region->upper_bounds,
            (km_upper_bound){members, bound, km_evaluate(f->system->point, bound)});
    for (int k = 0; k < members.count; k++) f->upper_bounds[members.items[k]] = bound;
}

/* The derivative of a total, sorted: N' <= inflow + sum(gains[k]*x - crowding[k]*x^2) over its members x. */
typedef struct balance {
    km_expr *inflow, **gains, **crowding;
} balance;

/* The most that coefficient*shape can add, or NULL if it has no limit. */
static km_expr *most_gained(finder *f, km_expr *coefficient, km_expr *shape) {
    km_pool *pool = f->system->pool;
    double most = range_of(f, km_mul(pool, coefficient, shape)).hi;
    if (!isfinite(most)) return NULL;
    if (most <= 0) return km_integer(pool, 0);
    if (!km_uses(shape, KM_STATE)) return km_mul(pool, coefficient, shape);
    if (shape->op == KM_SYMBOL && f->upper_bounds[shape->index] &&
        isfinite(f->region->bounds[shape->index].hi))
        return km_mul(pool, coefficient, f->upper_bounds[shape->index]);
    double factor = most / km_evaluate(f->system->point, coefficient);
    return isfinite(factor)
               ? km_mul(pool, coefficient, km_decimal(pool, km_format(f->system->arena, "%.9g", factor)))
               : NULL;
}

static bool find_balance(finder *f, km_ints members, balance *out) {
    const km_system *s = f->system;
    km_expr *zero = km_integer(s->pool, 0);
    *out = (balance){zero, KM_NEW(s->arena, km_expr *, members.count),
                     KM_NEW(s->arena, km_expr *, members.count)};
    km_map places = {.arena = s->arena};
    for (int k = 0; k < members.count; k++) {
        out->gains[k] = out->crowding[k] = zero;
        km_map_put(&places, (uint64_t)s->states[members.items[k]]->id)->index = k;
    }
    km_expr *change = km_sum_of(s->pool, s->model->rates, members);
    if (km_is_large(s)) change = km_expand_balance(s->pool, change);
    km_shapes shapes = km_collect_shapes(s->pool, &change, 1, KM_USES(KM_STATE), NULL);
    for (int i = 0; i < shapes.count; i++) {
        if (shapes.items[i].shares.count == 0) continue;
        km_expr *shape = shapes.items[i].shape, *coefficient = shapes.items[i].shares.items[0].coefficient;
        const km_map_value *place = km_map_find(&places, (uint64_t)km_base(shape)->id);
        if (place && shape->op == KM_SYMBOL) {
            out->gains[place->index] = coefficient;
        } else if (place && km_is_number(shape->args[1], 2) && range_of(f, coefficient).hi < 0) {
            out->crowding[place->index] = km_neg(s->pool, coefficient);
        } else {
            km_expr *gain = most_gained(f, coefficient, shape);
            if (!gain) return false;
            out->inflow = km_add(s->pool, out->inflow, gain);
        }
    }
    return true;
}

/* The least rate of loss among the members that are not crowded; where all are, the first one's growth. */
static km_expr *slowest_loss(finder *f, const balance *b, int count) {
    km_expr *slowest = NULL;
    for (int k = 0; k < count; k++) {
        km_expr *loss = km_expand(f->system->pool, km_neg(f->system->pool, b->gains[k]));
        if (!km_is_zero(b->crowding[k]) && !(range_of(f, loss).lo > 0)) continue;
        if (!slowest || range_of(f, loss).lo < range_of(f, slowest).lo) slowest = loss;
    }
    return slowest ? slowest : b->gains[0];
}

static void bound_population(finder *f, km_ints members) {
    km_pool *pool = f->system->pool;
    balance b;
    if (!find_balance(f, members, &b)) return;
    km_expr *loss = slowest_loss(f, &b, members.count);
    if (!(range_of(f, loss).lo > 0)) return;
    for (int k = 0; k < members.count; k++) {
        // Logistic growth: g x - c x^2 <= (g + m)^2/(4 c) - m x.
        if (km_is_zero(b.crowding[k]) || range_of(f, b.gains[k]).hi < 0) continue;
        km_expr *top = km_pow(pool, km_add(pool, b.gains[k], loss), km_integer(pool, 2));
        b.inflow =
            km_add(pool, b.inflow, km_div(pool, top, km_mul(pool, km_integer(pool, 4), b.crowding[k])));
    }
    km_expr *bound = km_tidy(pool, km_div(pool, b.inflow, loss));
    add_upper_bound(f, members, bound);
    for (int k = 0; k < members.count; k++)
        f->region->bounds[members.items[k]].hi = range_of(f, bound).hi * (1 + 1e-8);
}

static void bound_what_is_open(finder *f, km_ints all, bool one_by_one) {
    km_ints open = {0};
    for (int k = 0; k < all.count; k++) {
        if (f->upper_bounds[all.items[k]]) continue;
        KM_PUSH(f->system->arena, open, all.items[k]);
        if (one_by_one) bound_population(f, (km_ints){all.items + k, 1, 0});
    }
    if (open.count > 0 && !one_by_one) bound_population(f, open);
}

/* A share cannot pass 1 if its rate there is never positive. That says nothing of equilibria beyond it. */
static void bound_share(finder *f, int state) {
    const km_system *s = f->system;
    km_expr *one = km_integer(s->pool, 1), *rate = s->model->rates[state];
    if (s->model->initial_values[state] > 1 || !km_uses(rate, KM_STATE) || rate->size > 1000) return;
    if (range_of(f, km_substitute(s->pool, rate, s->states[state], one)).hi <= 0)
        add_upper_bound(f, (km_ints){KM_CLONE(s->arena, int, &state, 1), 1, 1}, one);
}

void km_find_region(km_analysis *a) {
    const km_system *s = a->system;
    a->region = (km_region){.is_non_negative = KM_NEW(a->arena, bool, s->n),
                            .bounds = KM_NEW(a->arena, km_interval, s->n)};
    finder f = {s, &a->region, km_box_new(a->arena), KM_NEW(a->arena, km_expr *, s->n)};
    km_model absolute = *s->model; // shares are non-negative where the numbers are
    if (a->in_proportions) absolute.rates = a->shown_rates;
    const km_sign_class *classes = km_classify_states(km_signs_new(&absolute));
    for (int i = 0; i < s->n; i++) {
        a->region.is_non_negative[i] = classes[i] != KM_ANY_SIGN;
        a->region.bounds[i] = (km_interval){0, INFINITY};
    }
    bound_by_conservation(&f);
    // Later rounds bound what is fed by a population bounded before, as pathogen in water is.
    for (int round = 0; round < (s->n <= KM_WIDE ? 3 : 2); round++) {
        for (int p = 0; p < a->roles.populations.count; p++)
            bound_what_is_open(&f, a->roles.populations.members[p], round == 2);
    }
    for (int i = 0; i < s->n; i++) {
        if (!f.upper_bounds[i]) bound_share(&f, i);
    }
}
