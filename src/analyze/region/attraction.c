/* A sum N with N' <= a - m N and m > 0 never rises above the highest a/m, and from above it falls towards it.
 */
#include "analyze/region/region.h"

#include "algebra/tidy.h"
#include "model/terms.h"

#include <math.h>

/* The drift of a sum, sorted: at most inflow + sum(gains[k]*x - crowding[k]*x^2) over its members x. */
typedef struct balance {
    km_expr *inflow, **gains, **crowding;
} balance;

/* The most that coefficient*shape can add, or NULL if it has no limit. */
static km_expr *most_gained(km_dynamics *d, km_expr *coefficient, km_expr *shape) {
    km_pool *pool = d->fork->pool;
    km_expr *term = km_mul(pool, coefficient, shape);
    if (km_range_in(d, term).hi <= 0) return km_integer(pool, 0);
    if (km_is_number(shape, 1)) return term;
    if (km_range_in(d, coefficient).lo < 0) return km_level_above(d, term);
    int limit = km_is_symbol(shape, KM_STATE) ? d->tightest[shape->index] : -1;
    const km_limit *own = limit >= 0 ? &d->region.limits.items[limit] : NULL;
    km_expr *most = !own ? km_level_above(d, shape) : own->formula ? own->formula : own->level;
    return most ? km_mul(pool, coefficient, most) : NULL;
}

static bool find_balance(km_dynamics *d, const km_motion *motion, km_ints members, balance *out) {
    km_arena *arena = d->fork->arena;
    km_pool *pool = d->fork->pool;
    km_expr *zero = km_integer(pool, 0);
    *out = (balance){zero, KM_NEW(arena, km_expr *, members.count), KM_NEW(arena, km_expr *, members.count)};
    km_map places = {.arena = arena};
    for (int k = 0; k < members.count; k++) {
        out->gains[k] = out->crowding[k] = zero;
        km_map_put(&places, (uint64_t)km_state_symbol(d->fork, members.items[k])->id)->index = k;
    }
    km_expr *change = km_expand_balance(pool, km_sum_of(pool, motion->split.drift, members));
    km_shapes shapes = km_collect_shapes(pool, &change, 1, KM_USES(KM_STATE) | KM_USES(KM_AUX), NULL);
    for (int i = 0; i < shapes.count; i++) {
        if (shapes.items[i].shares.count == 0) continue;
        km_expr *shape = shapes.items[i].shape, *coefficient = shapes.items[i].shares.items[0].coefficient;
        const km_map_value *place = km_map_find(&places, (uint64_t)km_base(shape)->id);
        if (place && shape->op == KM_SYMBOL) {
            out->gains[place->index] = coefficient;
        } else if (place && km_is_number(shape->args[1], 2) && km_range_in(d, coefficient).hi < 0) {
            out->crowding[place->index] = km_neg(pool, coefficient);
        } else {
            km_expr *gain = most_gained(d, coefficient, shape);
            if (!gain) return false;
            out->inflow = km_add(pool, out->inflow, gain);
        }
    }
    return true;
}

/* A rate at which every member that is not crowded is lost, at all times; NULL if none is above zero. Where
 * all are crowded any rate would do, and the first one's growth gives the carrying capacity. */
static km_expr *slowest_loss(km_dynamics *d, const balance *b, int count) {
    km_pool *pool = d->fork->pool;
    km_exprs losses = {0};
    km_expr *slowest = NULL;
    for (int k = 0; k < count; k++) {
        km_expr *loss = km_expand(pool, km_neg(pool, b->gains[k]));
        if (!km_is_zero(b->crowding[k]) && !(km_range_in(d, loss).lo > 0)) continue;
        KM_PUSH(d->fork->arena, losses, loss);
        if (!slowest || km_range_in(d, loss).lo < km_range_in(d, slowest).lo) slowest = loss;
    }
    if (!slowest) slowest = b->gains[0];
    double least = km_range_in(d, slowest).lo;
    if (!(least > 0)) return NULL;
    for (int k = 0; k < losses.count; k++) {
        if (km_close_range_in(d, km_sub(pool, losses.items[k], slowest)).lo < 0) return km_real(pool, least);
    }
    return slowest;
}

km_expr *km_attracting_bound(km_dynamics *d, const km_motion *motion, km_ints members) {
    km_pool *pool = d->fork->pool;
    balance b;
    km_expr *loss = find_balance(d, motion, members, &b) ? slowest_loss(d, &b, members.count) : NULL;
    if (!loss) return NULL;
    for (int k = 0; k < members.count; k++) {
        // Logistic growth: g x - c x^2 <= (g + m)^2/(4 c) - m x.
        km_expr *excess = km_add(pool, b.gains[k], loss);
        if (km_is_zero(b.crowding[k]) || km_close_range_in(d, excess).hi <= 0) continue;
        km_expr *top = km_pow(pool, excess, km_integer(pool, 2));
        b.inflow =
            km_add(pool, b.inflow, km_div(pool, top, km_mul(pool, km_integer(pool, 4), b.crowding[k])));
    }
    return km_tidy(pool, km_div(pool, b.inflow, loss));
}

km_limit km_attracting_limit(km_dynamics *d, km_ints members) {
    km_limit limit = {members};
    for (int j = 0; j < d->motions.count; j++) {
        km_expr *bound = km_attracting_bound(d, &d->motions.items[j], members);
        km_expr *level = bound ? km_level_above(d, bound) : NULL;
        if (!level) return (km_limit){members};
        level =
            km_binary(d->fork->pool, KM_MAX, level, limit.level ? limit.level : km_integer(d->fork->pool, 0));
        if (level != limit.level)
            limit = (km_limit){members, level, km_rewrite(&d->constants, bound) == level ? bound : NULL};
    }
    return limit;
}
