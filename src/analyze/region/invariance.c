/* No solution leaves a region if, on each of its faces, the drift does not point out and white noise does
 * not cross (Nagumo 1942), and if every leap from inside it lands inside it. */
#include "analyze/region/region.h"

#include "expr/expand.h"
#include "model/conservation_laws.h"
#include "model/jumps.h"
#include "model/terms.h"

#include <math.h>
#include <stdlib.h>

/* What is larger is left as it is on a face, which only widens its range. */
enum { LARGEST_OPENED = 300, DEEPEST_OPENED = 6 };

static bool is_nothing(km_interval range) { return range.lo == 0 && range.hi == 0; }

static const km_motion *enter(km_dynamics *d, int regime) {
    const km_motion *motion = &d->motions.items[regime];
    if (km_model_has(d->fork, KM_JUMP_NOISE)) km_box_bind(d->box, KM_NOISE, motion->sizes);
    return motion;
}

/* ---- Signs ---- */

/* NULL if a divisor vanishes there too. Large parts are opened only `depth` deep. */
static km_expr *at_zero(km_pool *pool, km_expr *e, km_expr *state, int depth) {
    if (e == state) return km_integer(pool, 0);
    bool is_closed = e->size > LARGEST_OPENED && (depth <= 0 || (km_is_wide(e) && depth < DEEPEST_OPENED));
    if (e->count == 0 || !km_uses(e, KM_STATE) || is_closed) return e;
    km_expr **args = KM_NEW(km_pool_arena(pool), km_expr *, e->count);
    for (int i = 0; i < e->count; i++) {
        args[i] = at_zero(pool, e->args[i], state, depth - 1);
        if (!args[i]) return NULL;
        if (e->op == KM_IF && i == 0 && args[0]->op == KM_NUMBER)
            return at_zero(pool, e->args[km_is_zero(args[0]) ? 2 : 1], state, depth - 1);
    }
    if (e->op == KM_POWER && km_is_zero(args[0]) && km_has_minus(args[1])) return NULL;
    return km_apply(pool, e->op, e->kind, args, e->count);
}

static km_interval range_at_zero(km_dynamics *d, km_expr *e, int state) {
    km_expr *there =
        at_zero(d->fork->pool, km_rewrite(&d->constants, e), km_state_symbol(d->fork, state), DEEPEST_OPENED);
    km_interval range = km_range_in(d, there ? there : e);
    return range.lo >= 0 || !there ? range : km_close_range_in(d, there);
}

/* As a multiple of the state, S - p*S shows its sign. */
static bool lands_above_zero(km_dynamics *d, km_assignment change) {
    km_pool *pool = d->fork->pool;
    return km_close_range_in(d, change.value).lo >= 0 ||
           km_close_range_in(d, km_div(pool, change.value, change.target)).lo >= 0;
}

static bool keeps_sign_in(km_dynamics *d, const km_motion *motion, int state) {
    if (!(range_at_zero(d, motion->split.drift[state], state).lo >= 0)) return false;
    for (int k = 0; k < d->fork->noises.count; k++) {
        km_expr *g =
            km_is_jumps(&d->fork->noises.items[k]) ? NULL : km_noise_coefficient(&motion->split, k, state);
        if (g && !is_nothing(range_at_zero(d, g, state))) return false;
    }
    for (const km_leap *leap = motion->leaps.items; leap < motion->leaps.items + motion->leaps.count;
         leap++) {
        for (int k = 0; k < leap->count; k++) {
            if (leap->items[k].target->index == state && !lands_above_zero(d, leap->items[k])) return false;
        }
    }
    return true;
}

bool km_keeps_sign(km_dynamics *d, int state) {
    for (int j = 0; j < d->motions.count; j++) {
        if (!keeps_sign_in(d, enter(d, j), state)) return false;
    }
    return d->motions.count > 0;
}

/* ---- Sums ---- */

static km_expr *balance_of(km_dynamics *d, km_expr *e) {
    return km_expand_balance(d->fork->pool, km_rewrite(&d->constants, e));
}

static km_expr *drift_of(km_dynamics *d, const km_motion *motion, km_sparse_row weights) {
    return balance_of(d, km_weighted_sum(d->fork->pool, weights, motion->split.drift));
}

static km_expr *noise_of(km_dynamics *d, const km_motion *motion, int noise, km_sparse_row weights) {
    km_pool *pool = d->fork->pool;
    km_exprs terms = {0};
    for (int k = 0; k < weights.count && !km_is_jumps(&d->fork->noises.items[noise]); k++) {
        km_expr *g = km_noise_coefficient(&motion->split, noise, weights.items[k].column);
        if (g) KM_PUSH(d->fork->arena, terms, km_mul(pool, weights.items[k].value, g));
    }
    return balance_of(d, km_sum(pool, terms.items, terms.count));
}

static km_expr *leap_of(km_dynamics *d, km_leap leap, km_sparse_row weights) {
    km_pool *pool = d->fork->pool;
    km_exprs terms = {0};
    for (const km_assignment *a = leap.items; a < leap.items + leap.count; a++) {
        for (int k = 0; k < weights.count; k++) {
            if (weights.items[k].column == a->target->index)
                KM_PUSH(d->fork->arena, terms,
                        km_mul(pool, weights.items[k].value, km_sub(pool, a->value, a->target)));
        }
    }
    return balance_of(d, km_sum(pool, terms.items, terms.count));
}

static bool has_white_noise(km_dynamics *d, const km_motion *motion, km_sparse_row weights) {
    for (int k = 0; k < d->fork->noises.count; k++) {
        if (!km_is_zero(noise_of(d, motion, k, weights))) return true;
    }
    return false;
}

bool km_conserves(km_dynamics *d, km_sparse_row weights) {
    for (int j = 0; j < d->motions.count; j++) {
        const km_motion *motion = enter(d, j);
        if (!km_is_zero(drift_of(d, motion, weights)) || has_white_noise(d, motion, weights)) return false;
        for (int k = 0; k < motion->leaps.count; k++) {
            if (!km_is_zero(leap_of(d, motion->leaps.items[k], weights))) return false;
        }
    }
    return d->motions.count > 0;
}

/* What an event adds to each state counts as one more rate, with a shape of its own. */
km_sparse_rows km_conserved_sums(km_dynamics *d) {
    km_pool *pool = d->fork->pool;
    int n = d->fork->states.count, fresh = n;
    km_expr **changes = KM_NEW(d->fork->arena, km_expr *, n);
    for (int i = 0; i < n; i++) changes[i] = km_rewrite(&d->constants, d->fork->rates[i]);
    for (const km_event *e = d->fork->events.items; e < d->fork->events.items + d->fork->events.count; e++) {
        km_expr *firing = km_symbol(pool, KM_STATE, fresh++, "firing");
        for (const km_assignment *a = e->assignments.items; a < e->assignments.items + e->assignments.count;
             a++) {
            if (a->target->kind != KM_STATE) continue;
            km_expr *leap = balance_of(d, km_mul(pool, firing, km_sub(pool, a->value, a->target)));
            changes[a->target->index] = km_add(pool, changes[a->target->index], leap);
        }
    }
    return km_conservation_laws(pool, changes, n);
}

bool km_is_pushed_up(km_dynamics *d, km_ints members) {
    km_sparse_row weights = km_unit_weights(d->fork->pool, members);
    for (int j = 0; j < d->motions.count; j++) {
        const km_motion *motion = enter(d, j);
        if (has_white_noise(d, motion, weights)) return true;
        for (int k = 0; k < motion->leaps.count; k++) {
            if (km_close_range_in(d, leap_of(d, motion->leaps.items[k], weights)).hi > 0) return true;
        }
    }
    return false;
}

static km_interval range_on_face(km_dynamics *d, km_limit limit, km_expr *e) {
    return km_close_range_in(d, km_is_zero(e) ? e : km_on_face(d->fork->pool, limit, e));
}

static bool lands_within(km_dynamics *d, km_limit limit, km_expr *change) {
    km_pool *pool = d->fork->pool;
    if (limit.is_fixed) return is_nothing(range_on_face(d, limit, change));
    if (km_close_range_in(d, change).hi <= 0) return true;
    km_expr *after = km_add(pool, km_state_sum(d->fork, limit.members), change);
    return km_close_range_in(d, km_sub(pool, after, limit.level)).hi <= 0;
}

static bool drifts_within(km_dynamics *d, const km_motion *motion, km_limit limit, km_sparse_row weights) {
    km_interval drift = range_on_face(d, limit, drift_of(d, motion, weights));
    if (limit.is_fixed || drift.hi <= 0) return !limit.is_fixed || is_nothing(drift);
    km_expr *bound = km_attracting_bound(d, motion, limit.members);
    return bound && km_close_range_in(d, km_sub(d->fork->pool, bound, limit.level)).hi <= 0;
}

bool km_keeps_limit(km_dynamics *d, km_limit limit) {
    km_sparse_row weights = km_unit_weights(d->fork->pool, limit.members);
    for (int j = 0; j < d->motions.count; j++) {
        const km_motion *motion = enter(d, j);
        for (int k = 0; k < d->fork->noises.count; k++) {
            if (!is_nothing(range_on_face(d, limit, noise_of(d, motion, k, weights)))) return false;
        }
        for (int k = 0; k < motion->leaps.count; k++) {
            if (!lands_within(d, limit, leap_of(d, motion->leaps.items[k], weights))) return false;
        }
        if (!drifts_within(d, motion, limit, weights)) return false;
    }
    return d->motions.count > 0;
}

bool km_is_invariant(km_dynamics *d, km_region region) {
    km_assume_region(d, region);
    for (int i = 0; i < region.states; i++) {
        if (region.is_non_negative[i] && !km_keeps_sign(d, i)) return false;
    }
    for (const km_limit *limit = region.limits.items; limit < region.limits.items + region.limits.count;
         limit++) {
        if (!km_all_marked(region.is_non_negative, limit->members) || !km_keeps_limit(d, *limit))
            return false;
    }
    return true;
}

/* ---- The start ---- */

km_expr *km_starting_sum(const km_dynamics *d, km_ints members, bool is_past) {
    km_exprs terms = {0};
    for (int k = 0; k < members.count; k++) {
        const km_state *state = &d->fork->states.items[members.items[k]];
        KM_PUSH(d->fork->arena, terms, is_past && state->history ? state->history : state->initial);
    }
    return km_sum(d->fork->pool, terms.items, terms.count);
}

bool km_holds_start(km_dynamics *d, km_region region, bool is_past) {
    km_box *box = km_box_new(d->fork->arena);
    km_box_bind(box, KM_TIME, &(km_interval){-INFINITY, d->fork->start_time});
    for (int i = 0; i < region.states; i++) {
        km_expr *value = km_rewrite(&d->first_values, km_starting_sum(d, (km_ints){&i, 1, 0}, is_past));
        if (region.is_non_negative[i] && !(km_enclose(box, value).lo >= 0)) return false;
    }
    for (const km_limit *limit = region.limits.items; limit < region.limits.items + region.limits.count;
         limit++) {
        km_expr *sum = km_rewrite(&d->first_values, km_starting_sum(d, limit->members, is_past));
        km_interval excess = km_enclose(box, km_sub(d->fork->pool, sum, limit->level));
        if (!(excess.hi <= 0) || (limit->is_fixed && excess.lo < 0)) return false;
    }
    return true;
}
