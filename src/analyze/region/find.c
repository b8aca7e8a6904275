/* Proposes limits, and keeps those that invariance.c bears out. */
#include "analyze/region/region.h"

#include "expr/derive.h"
#include "expr/expand.h"

#include <stdlib.h>

/* Each time that signs are given up, the limits are sought again. */
enum { MOST_ATTEMPTS = 12, MOST_REMAINDERS = 200, MOST_LEFT_OUT = 12 };

typedef struct finder {
    km_dynamics *d;
    km_region_aim aim;
} finder;

static bool is_below(km_pool *pool, km_expr *a, km_expr *b) { return km_has_minus(km_sub(pool, a, b)); }

km_limit km_limit_at_start(km_dynamics *d, km_ints members) {
    km_expr *sum = km_starting_sum(d, members, false),
            *level = km_level_above(d, km_rewrite(&d->first_values, sum));
    return (km_limit){members, level, km_rewrite(&d->constants, sum) == level ? sum : NULL};
}

static bool try_limit(const finder *f, km_limit limit) {
    km_dynamics *d = f->d;
    if (!limit.level || !km_all_marked(d->region.is_non_negative, limit.members)) return false;
    km_region before = d->region;
    km_assume_limit(d, limit);
    if (f->aim == KM_AT_EQUILIBRIA || km_keeps_limit(d, limit)) return true;
    km_assume_region(d, before);
    return false;
}

static bool try_above_start(const finder *f, km_limit limit) {
    km_expr *start = km_limit_at_start(f->d, limit.members).level;
    return start && !is_below(f->d->fork->pool, limit.level, start) && try_limit(f, limit);
}

static bool limit_sum(const finder *f, km_ints members) {
    km_dynamics *d = f->d;
    if (members.count == 0 || !km_all_marked(d->region.is_non_negative, members)) return false;
    if (f->aim == KM_AT_EQUILIBRIA) return try_limit(f, km_attracting_limit(d, members));
    km_limit start = km_limit_at_start(d, members);
    if (!start.level) return false;
    km_limit attracting = km_attracting_limit(d, members);
    bool is_of_use = attracting.level && !km_is_zero(attracting.level) &&
                     (f->aim == KM_SMALL_REGION || !is_below(d->fork->pool, attracting.level, start.level));
    return (is_of_use && try_limit(f, attracting)) || try_limit(f, start);
}

/* A rate with the factor N - E - I, or 1 - (S + I)/K, hints at the limit where that is zero. */
static km_limit limit_of_remainder(km_dynamics *d, km_expr *sum) {
    km_pool *pool = d->fork->pool;
    km_ints members = km_symbols(d->fork->arena, sum, KM_STATE);
    qsort(members.items, (size_t)members.count, sizeof(int), km_compare_ints);
    km_expr *slope = km_derivative(pool, sum, km_state_symbol(d->fork, members.items[0]));
    if (km_uses(slope, KM_STATE) || km_is_zero(slope)) return (km_limit){members};
    km_expr *formula =
        km_expand(pool, km_sub(pool, km_state_sum(d->fork, members), km_div(pool, sum, slope)));
    km_expr *level = km_expand(pool, km_rewrite(&d->constants, formula));
    if (level->op != KM_NUMBER || level->value <= 0) return (km_limit){members};
    return (km_limit){members, level, km_uses(formula, KM_STATE) ? NULL : formula};
}

static km_ints without_limits(const km_dynamics *d, km_ints members) {
    km_ints open = {0};
    for (int k = 0; k < members.count; k++) {
        if (d->tightest[members.items[k]] < 0) KM_PUSH(d->fork->arena, open, members.items[k]);
    }
    return open;
}

/* Only a factor counts: the sum a - m S is a balance of two rates. */
static void limit_remainders(const finder *f) {
    km_dynamics *d = f->d;
    km_exprs nodes =
        km_nodes(d->fork->arena, d->motions.items[0].model->rates, d->region.states, KM_USES(KM_STATE));
    km_numbering sums = {.places.arena = d->fork->arena};
    for (int i = 0; i < nodes.count; i++) {
        for (int k = 0; k < nodes.items[i]->count && nodes.items[i]->op != KM_SUM; k++) {
            km_expr *sum = nodes.items[i]->args[k];
            if (sum->op == KM_SUM && km_uses(sum, KM_STATE) && !(sum->uses & KM_USES_DELAY))
                km_number_of(&sums, sum);
        }
    }
    for (int k = 0; k < sums.list.count && k < MOST_REMAINDERS; k++) {
        km_limit limit = limit_of_remainder(d, sums.list.items[k]);
        if (limit.level && without_limits(d, limit.members).count > 0) try_above_start(f, limit);
    }
}

/* A state that only follows the others, as awareness does, can pass for one of their population. */
static void limit_all_but_one(const finder *f, km_ints members) {
    for (int left_out = members.count - 1; left_out >= 0; left_out--) {
        km_ints rest = {0};
        for (int k = 0; k < members.count; k++) {
            if (k != left_out) KM_PUSH(f->d->fork->arena, rest, members.items[k]);
        }
        if (limit_sum(f, rest)) return;
    }
}

/* A later round limits what is fed by a population that was limited before, as pathogen in water is. */
static void find_limits(const finder *f, km_groups populations) {
    km_dynamics *d = f->d;
    bool is_small = d->region.states <= KM_WIDE, shows_invariance = f->aim != KM_AT_EQUILIBRIA;
    for (int p = 0; p < populations.count && f->aim == KM_THROUGH_START; p++) {
        km_limit fixed = km_limit_at_start(d, populations.members[p]);
        fixed.is_fixed = true;
        if (fixed.members.count > 0 && fixed.formula) try_limit(f, fixed);
    }
    if (is_small && shows_invariance) limit_remainders(f);
    for (int round = 0; round < (is_small ? 4 : 2); round++) {
        for (int p = 0; p < populations.count; p++) {
            km_ints all = populations.members[p], open = without_limits(d, all);
            if (open.count > 0 && round != 2 && !limit_sum(f, all) && open.count < all.count)
                limit_sum(f, open);
            if (is_small && round == 1 && all.count > 2 && all.count <= MOST_LEFT_OUT &&
                without_limits(d, all).count == all.count)
                limit_all_but_one(f, all);
            for (int k = 0; k < open.count && round == 2 && all.count > 1; k++)
                limit_sum(f, (km_ints){open.items + k, 1, 0});
        }
    }
    for (int i = 0; i < d->region.states && is_small && shows_invariance; i++) {
        km_limit share = {{KM_CLONE(d->fork->arena, int, &i, 1), 1, 1}, km_integer(d->fork->pool, 1)};
        if (d->tightest[i] < 0) try_above_start(f, share);
    }
}

/* Returns whether all the signs hold. If not, only those that did are assumed, with no limits. */
static bool confirm_signs(km_dynamics *d) {
    km_region signs = {d->region.states,
                       KM_CLONE(d->fork->arena, bool, d->region.is_non_negative, d->region.states)};
    bool do_all_hold = true;
    for (int i = 0; i < signs.states; i++) {
        if (!signs.is_non_negative[i] || km_keeps_sign(d, i)) continue;
        signs.is_non_negative[i] = do_all_hold = false;
    }
    if (!do_all_hold) km_assume_region(d, signs);
    return do_all_hold;
}

/* Signs and limits may rest on each other, so all the signs are assumed until one fails. */
km_region km_find_region(km_dynamics *d, km_groups populations, km_region_aim aim) {
    finder f = {d, aim};
    int n = d->region.states;
    if (aim == KM_AT_EQUILIBRIA) {
        find_limits(&f, populations);
        return d->region;
    }
    km_region signs = {n, KM_NEW(d->fork->arena, bool, n)};
    for (int i = 0; i < n; i++) signs.is_non_negative[i] = d->fork->initial_values[i] >= 0;
    km_assume_region(d, signs);
    for (int attempt = 0; attempt < MOST_ATTEMPTS && d->motions.count > 0; attempt++) {
        find_limits(&f, populations);
        if (confirm_signs(d)) return d->region;
    }
    km_assume_region(d, (km_region){n, KM_NEW(d->fork->arena, bool, n)});
    return d->region;
}
