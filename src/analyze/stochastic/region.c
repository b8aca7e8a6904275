/* The region of the averaged model is only a guess here: a regime or a noise may lead out of it. */
#include "analyze/stochastic/bound.h"

#include "expr/derive.h"
#include "expr/expand.h"
#include "model/jumps.h"
#include "model/signs.h"

#include <math.h>

km_interval km_range_on(const km_model *fork, const km_domain *domain, km_expr *e) {
    km_box *box = km_box_new(fork->arena);
    km_box_bind(box, KM_STATE, km_domain_box(fork->arena, domain));
    return km_enclose(box, e);
}

static km_expr *total_rate(const km_model *fork, km_ints members) {
    return km_expand(fork->pool, km_sum_of(fork->pool, fork->rates, members));
}

static bool keeps_total(const km_model *fork, km_ints members, km_expr *total) {
    km_pool *pool = fork->pool;
    for (int k = 1; k < members.count; k++)
        total = km_sub(pool, total, km_state_symbol(fork, members.items[k]));
    km_expr *first = km_state_symbol(fork, members.items[0]);
    return km_is_zero(km_expand(pool, km_substitute(pool, total_rate(fork, members), first, total)));
}

/* A total with N' <= a - m N ends up below anything above a/m, and one with N' <= 0 stays below its start. */
static double upper_bound_of(const km_model *fork, const km_domain *domain, km_ints members, double start) {
    km_expr *change = total_rate(fork, members);
    km_interval inflow = {0, 0}, *losses = KM_NEW(fork->arena, km_interval, fork->states.count);
    const bool *is_member = km_marks_of(fork->arena, members, fork->states.count);
    if (km_uses(change, KM_NOISE)) return INFINITY;
    for (int k = 0; k < km_part_count(change, KM_SUM); k++) {
        km_expr *term = km_part(change, KM_SUM, k), *shape = NULL;
        km_expr *coefficient = km_split_factors(fork->pool, term, KM_USES(KM_STATE), &shape);
        if (shape->op == KM_SYMBOL && is_member[shape->index]) {
            losses[shape->index] =
                km_interval_sub(losses[shape->index], km_range_on(fork, domain, coefficient));
        } else {
            inflow = km_interval_add(inflow, km_range_on(fork, domain, term));
        }
    }
    double slowest = INFINITY;
    for (int k = 0; k < members.count; k++) slowest = fmin(slowest, losses[members.items[k]].lo);
    if (inflow.hi <= 0 && slowest >= 0) return start;
    return slowest > 0 ? inflow.hi / slowest * (1 + 1e-12) : HUGE_VAL;
}

static bool add_limit(const km_invasion *v, const km_settled_regime *regimes, km_ints members,
                      km_domain *domain) {
    const km_system *s = v->analysis->system;
    km_expr *total = km_rewrite(s->constants, km_sum_of(s->pool, s->initial, members));
    km_interval start = km_range_on(v->model, domain, total);
    bool is_kept = true;
    double bound = 0;
    for (int j = 0; j < v->regimes && is_kept; j++) is_kept = keeps_total(regimes[j].fork, members, total);
    for (int j = 0; j < v->regimes && !is_kept; j++)
        bound = fmax(bound, upper_bound_of(regimes[j].fork, domain, members, start.hi));
    if (isinf(bound) || !(start.lo >= 0 && isfinite(start.hi))) return false;
    KM_PUSH(v->model->arena, domain->limits,
            (km_sum_limit){members, is_kept ? start : (km_interval){0, bound}, is_kept ? total : NULL});
    return true;
}

static bool is_barrier(const km_invasion *v, const km_settled_regime *regimes, const km_domain *domain,
                       int state, km_expr *level) {
    bool holds = level->op == KM_NUMBER && level->value > 0 &&
                 level->value >= v->model->initial_values[state] && !km_model_has(v->model, KM_JUMP_NOISE);
    for (int j = 0; j < v->regimes && holds; j++) {
        const km_model *fork = regimes[j].fork;
        km_expr *there = km_substitute(fork->pool, fork->rates[state], km_state_symbol(fork, state), level);
        holds = !km_uses(there, KM_NOISE) && km_range_on(fork, domain, there).hi <= 0;
    }
    return holds;
}

/* With S written as N - I, the noise vanishes at I = N and the drift points down, so I stays below. */
static void add_barrier(const km_invasion *v, const km_settled_regime *regimes, int state,
                        km_domain *domain) {
    const km_model *fork = regimes[0].fork;
    km_expr *x = km_state_symbol(fork, state);
    km_exprs nodes = km_nodes(fork->arena, &fork->rates[state], 1, KM_USES(KM_STATE));
    for (int k = 0; k < nodes.count; k++) {
        km_expr *slope = nodes.items[k]->op == KM_SUM ? km_derivative(fork->pool, nodes.items[k], x) : x;
        if (slope->op != KM_NUMBER || km_is_zero(slope)) continue;
        km_expr *level =
            km_expand(fork->pool, km_sub(fork->pool, x, km_div(fork->pool, nodes.items[k], slope)));
        if (!is_barrier(v, regimes, domain, state, level)) continue;
        km_sum_limit limit = {{KM_CLONE(fork->arena, int, &state, 1), 1, 1},
                              {0, km_range_on(fork, domain, level).hi}};
        KM_PUSH(fork->arena, domain->limits, limit);
        return;
    }
}

/* A second round limits what is fed by a population limited in the first, as pathogen in water is. Where
 * noise moves a population's total, its single states may still have limits. */
static void add_limits(const km_invasion *v, const km_settled_regime *regimes, km_domain *domain) {
    const km_analysis *a = v->analysis;
    km_groups populations = a->roles.populations;
    bool *is_limited = KM_NEW(a->arena, bool, populations.count);
    for (int step = 0; step < 2 * populations.count; step++) {
        int p = step % populations.count;
        km_ints all = populations.members[p], members = {0};
        for (int k = 0; k < all.count; k++) {
            if (!a->is_accumulator[all.items[k]]) KM_PUSH(a->arena, members, all.items[k]);
        }
        if (!is_limited[p] && members.count > 0) is_limited[p] = add_limit(v, regimes, members, domain);
    }
    for (int i = 0; i < domain->states; i++) {
        if (is_limited[populations.of[i]] || a->is_accumulator[i]) continue;
        if (a->roles.is_infected[i] ||
            !add_limit(v, regimes, (km_ints){KM_CLONE(a->arena, int, &i, 1), 1, 1}, domain))
            add_barrier(v, regimes, i, domain);
    }
}

static km_interval enclose_sizes(const km_model *fork, const km_noise *noise) {
    if (noise->distribution == KM_NORMAL_SIZE) return (km_interval){-INFINITY, INFINITY};
    if (noise->distribution == KM_EXPONENTIAL_SIZE) return (km_interval){0, INFINITY};
    km_box *box = km_box_new(fork->arena);
    km_interval sizes = {INFINITY, -INFINITY};
    for (int k = 0; k < noise->arguments.count / (noise->distribution == KM_CHOICE_SIZE ? 2 : 1); k++) {
        km_interval size = km_enclose(box, noise->arguments.items[k]);
        sizes = (km_interval){fmin(sizes.lo, size.lo), fmax(sizes.hi, size.hi)};
    }
    return sizes;
}

/* The first state that a jump may take below zero, or -1. */
static int overdrawn_by_jumps(const km_invasion *v, const km_settled_regime *regime,
                              const km_domain *domain) {
    const km_model *fork = regime->fork;
    for (int k = 0; k < fork->noises.count; k++) {
        for (int l = 0; km_is_jumps(&fork->noises.items[k]) && l < regime->split.moved[k].count; l++) {
            int i = regime->split.moved[k].items[l];
            km_expr *share =
                km_div(fork->pool, regime->split.coefficients[k].items[l], km_state_symbol(fork, i));
            km_interval range =
                km_range_on(fork, domain, km_tightened(fork->pool, domain, km_expand(fork->pool, share)));
            if (!v->analysis->is_accumulator[i] &&
                km_interval_mul(range, enclose_sizes(fork, &fork->noises.items[k])).lo < -1)
                return i;
        }
    }
    return -1;
}

const char *km_find_noisy_region(const km_invasion *invasion, const km_settled_regime *regimes,
                                 km_domain *out) {
    const km_analysis *a = invasion->analysis;
    *out = (km_domain){invasion->model->states.count, {0}};
    for (int j = 0; j < invasion->regimes; j++) {
        const km_sign_class *classes = km_classify_states(km_signs_new(regimes[j].fork));
        for (int i = 0; i < out->states; i++) {
            if (classes[i] == KM_ANY_SIGN && !a->is_accumulator[i])
                return km_format(a->arena, "'%s' is not shown to stay non-negative under the noise",
                                 km_state_name(a->written, i));
        }
    }
    add_limits(invasion, regimes, out);
    for (int j = 0; j < invasion->regimes; j++) {
        int i = overdrawn_by_jumps(invasion, &regimes[j], out);
        if (i >= 0)
            return km_format(a->arena, "a jump may take '%s' below zero", km_state_name(a->written, i));
    }
    return NULL;
}
