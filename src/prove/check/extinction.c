/* By Itô's formula, ln I is the integral of its drift plus a martingale, which is o(t) if its noise is
 * bounded. So ln I(t)/t ends up below the average, over the regimes, of the drift's supremum.
 *
 * With several infected states, a weighted sum V of them stands for I. If its mean rate is at most c V, then
 * V exp(-integral of c) is a non-negative supermartingale and so converges, whatever the noise. */
#include "prove/check/extinction.h"

#include "analyze/stochastic/invasion.h"
#include "analyze/stochastic/supremum.h"
#include "expr/expand.h"
#include "model/everywhere.h"
#include "model/jumps.h"
#include "model/regimes.h"

#include <math.h>

enum { MOST_STATES = 64 };
static const double promised = 1e-4, tolerance = 4e-5, most_work = 1e7;
static const km_interval unknown = {-INFINITY, INFINITY};

typedef struct checker {
    km_dynamics *d;
    km_extinction_proposal given;
    km_extinction_theorem *theorem;
    km_model *model; /* in the regime in hand, with the parameters' values put in */
    km_split split;
} checker;

/* ---- The hypotheses ---- */

static const char *check_model(const km_dynamics *d) {
    const km_model *model = d->fork;
    unsigned uses = 0;
    for (int i = 0; i < model->states.count; i++) uses |= model->rates[i]->uses;
    for (const km_noise *noise = model->noises.items; noise < model->noises.items + model->noises.count;
         noise++) {
        unsigned of_jumps = km_is_jumps(noise) ? noise->rate->uses : 0;
        for (int k = 0; k < noise->arguments.count; k++) of_jumps |= noise->arguments.items[k]->uses;
        if (of_jumps & (KM_USES(KM_STATE) | KM_USES(KM_TIME)))
            return "the jumps depend on the states or the time";
    }
    if (model->events.count > 0 || (uses & KM_USES(KM_TIME))) return "the rates change with time";
    if (uses & (KM_USES_DELAY | KM_USES_INTEGRAL)) return "a rate has a delay or an integral";
    if (model->states.count > MOST_STATES) return "there are too many states";
    return d->motions.count == 0 ? "there are too many regimes" : NULL;
}

static km_starts starts_in(km_model *fork, km_region region) {
    bool *is_any = KM_NEW(fork->arena, bool, region.states);
    for (int i = 0; i < region.states; i++) is_any[i] = !region.is_non_negative[i];
    km_starts starts = {fork, .is_any = is_any};
    for (const km_limit *limit = region.limits.items; limit < region.limits.items + region.limits.count;
         limit++)
        KM_PUSH(fork->arena, starts.region,
                km_binary(fork->pool, limit->is_fixed ? KM_EQUAL : KM_AT_MOST,
                          km_state_sum(fork, limit->members), limit->level));
    km_check_own_start(&starts);
    return starts;
}

static const char *check_region(const checker *c) {
    const km_model *model = c->d->fork;
    km_region region = c->given.region;
    km_ints needed = km_symbols_in(model->arena, model->rates, model->states.count, KM_STATE);
    KM_APPEND(model->arena, needed, c->given.infected);
    for (int k = 0; k < needed.count; k++) {
        if (!region.is_non_negative[needed.items[k]])
            return km_format(model->arena, "'%s' may go below zero under the noise",
                             km_state_name(model, needed.items[k]));
    }
    for (int l = 0; l < c->given.infected.count; l++) {
        if (!(c->given.weights[l] > 0 && isfinite(c->given.weights[l]))) return "a weight is not positive";
    }
    if (!km_is_invariant(c->d, region)) return "paths are not shown to stay in the region";
    c->theorem->starts = starts_in(c->d->fork, region);
    return c->theorem->starts.has_own ? NULL : "the start is not shown to lie in the region";
}

/* The drift between jumps, and what they add on average. */
static km_expr *mean_rate(const checker *c, int state) {
    km_pool *pool = c->model->pool;
    km_expr *rate = c->split.drift[state];
    for (int k = 0; k < c->model->noises.count; k++) {
        const km_noise *noise = &c->model->noises.items[k];
        km_expr *g = km_noise_coefficient(&c->split, k, state);
        if (g && km_is_jumps(noise)) rate = km_add(pool, rate, km_mul(pool, km_jump_drift(pool, noise), g));
    }
    return rate;
}

static bool is_at_most_linear(const checker *c, km_expr *term) {
    km_ints states = km_symbols(c->model->arena, term, KM_STATE);
    bool holds = km_close_range_in(c->d, term).hi < HUGE_VAL;
    for (int k = 0; k < states.count && !holds; k++) {
        km_expr *per_head = km_div(c->model->pool, term, km_state_symbol(c->model, states.items[k]));
        holds = km_close_range_in(c->d, per_head).hi < HUGE_VAL;
    }
    return holds;
}

/* No path goes to infinity in a finite time if the mean rate of the states that have no limit is at most
 * linear (Khasminskii's test, with their sum). A state that no rate reads cannot feed itself. */
static bool cannot_explode(const checker *c) {
    km_pool *pool = c->model->pool;
    km_ints read = km_symbols_in(c->model->arena, c->model->rates, c->model->states.count, KM_STATE);
    km_expr *rate = km_integer(pool, 0);
    for (int k = 0; k < read.count; k++) {
        if (c->d->tightest[read.items[k]] < 0) rate = km_add(pool, rate, mean_rate(c, read.items[k]));
    }
    rate = km_expand(pool, rate);
    for (int k = 0; k < km_part_count(rate, KM_SUM); k++) {
        if (!is_at_most_linear(c, km_part(rate, KM_SUM, k))) return false;
    }
    return true;
}

/* A sum that falls towards a level gets below any higher one in a finite time. */
static km_region eventual_region(km_dynamics *d, km_region region) {
    km_pool *pool = d->fork->pool;
    KM_OWN(d->fork->arena, region.limits);
    for (km_limit *limit = region.limits.items; limit < region.limits.items + region.limits.count; limit++) {
        km_assume_region(d, region);
        km_expr *level = limit->is_fixed ? NULL : km_attracting_limit(d, limit->members).level;
        if (!level || km_is_zero(level) || km_is_pushed_up(d, limit->members)) continue;
        level = km_mul(pool, level, km_decimal(pool, "1.000000001"));
        if (km_has_minus(km_sub(pool, level, limit->level))) *limit = (km_limit){limit->members, level};
    }
    km_assume_region(d, region);
    return d->region;
}

/* ---- The rate ---- */

static km_interval supremum_of(const checker *c, km_exprs forms, int parts) {
    return km_supremum(c->model->pool, &c->theorem->eventual, forms, tolerance,
                       most_work / c->d->motions.count / parts);
}

static km_interval of_one_state(const checker *c) {
    km_arena *arena = c->model->arena;
    km_pool *pool = c->model->pool;
    const km_region *region = &c->theorem->eventual;
    int state = c->given.infected.items[0];
    km_expr *infected = km_state_symbol(c->model, state);
    km_expr *drift = km_expand(pool, km_div(pool, c->split.drift[state], infected));
    km_expr *jumps = km_integer(pool, 0), *plain = drift;
    km_exprs white = {0}, forms = {0};
    for (int k = 0; k < c->model->noises.count; k++) {
        const km_noise *noise = &c->model->noises.items[k];
        km_expr *coefficient = km_noise_coefficient(&c->split, k, state);
        if (!coefficient) continue;
        km_expr *g = km_expand(pool, km_div(pool, coefficient, infected));
        km_interval range = km_close_range_in(c->d, g);
        if (!isfinite(range.hi - range.lo)) c->theorem->open_hypothesis = "the noise on ln I is unbounded";
        if (km_is_jumps(noise)) {
            km_expr *mean_log = km_above_mean_log(pool, noise, km_tightened(pool, region, g));
            if (!mean_log) return unknown;
            jumps = km_add(pool, jumps, km_mul(pool, noise->rate, mean_log));
        } else {
            KM_PUSH(arena, white, g);
            plain = km_sub(pool, plain, km_half_square(pool, g));
        }
    }
    km_expr *ways[] = {plain, km_with_squares_completed(pool, drift, white)};
    KM_PUSH(arena, forms, km_add(pool, plain, jumps));
    for (int k = 0; k < KM_COUNT(ways); k++) {
        km_expr *form = km_add(pool, km_tightened(pool, region, ways[k]), jumps);
        if (form != forms.items[forms.count - 1]) KM_PUSH(arena, forms, form);
    }
    return supremum_of(c, forms, 1);
}

/* The place among the infected of a state that is a factor of the term, or -1. */
static int infected_factor(km_ints infected, km_expr *term) {
    for (int k = 0; k < km_part_count(term, KM_PRODUCT); k++) {
        km_expr *factor = km_part(term, KM_PRODUCT, k), *base = km_base(factor);
        if (!km_is_symbol(base, KM_STATE) || (base != factor && !(factor->args[1]->value > 0))) continue;
        for (int l = 0; l < infected.count; l++) {
            if (infected.items[l] == base->index) return l;
        }
    }
    return -1;
}

/* The rate of V is a sum of c_l w_l I_l, and so at most the largest c_l times V. */
static km_interval of_several_states(const checker *c) {
    km_arena *arena = c->model->arena;
    km_pool *pool = c->model->pool;
    km_ints infected = c->given.infected;
    km_exprs terms = {0}, *columns = KM_NEW(arena, km_exprs, infected.count);
    for (int l = 0; l < infected.count; l++)
        KM_PUSH(arena, terms,
                km_mul(pool, km_real(pool, c->given.weights[l]), mean_rate(c, infected.items[l])));
    km_expr *rate = km_expand(pool, km_sum(pool, terms.items, terms.count));
    for (int k = 0; k < km_part_count(rate, KM_SUM) && !km_is_zero(rate); k++) {
        int l = infected_factor(infected, km_part(rate, KM_SUM, k));
        if (l < 0) return unknown;
        km_expr *part =
            km_mul(pool, km_real(pool, c->given.weights[l]), km_state_symbol(c->model, infected.items[l]));
        KM_PUSH(arena, columns[l], km_div(pool, km_part(rate, KM_SUM, k), part));
    }
    km_interval largest = {-INFINITY, -INFINITY};
    for (int l = 0; l < infected.count; l++) {
        km_expr *rise = km_sum(pool, columns[l].items, columns[l].count);
        km_expr *forms[] = {rise, km_tightened(pool, &c->theorem->eventual, rise)};
        largest.hi = fmax(largest.hi, supremum_of(c, (km_exprs){forms, 2, 0}, infected.count).hi);
    }
    return largest;
}

static void enter(checker *c, int regime) {
    c->model = KM_CLONE(c->d->fork->arena, km_model, c->d->motions.items[regime].model, 1);
    km_rewrite_everywhere(c->model, &c->d->constants);
    c->split = km_split_rates(c->model, c->model->rates, 1, KM_ITO);
}

static km_expr *share_of(km_dynamics *d, int regime) {
    km_model *fork = d->fork;
    const double *values = km_regime_values(fork->arena, fork, regime);
    km_expr *share = km_integer(fork->pool, 1);
    for (int c = 0; c < fork->regimes.count; c++)
        share = km_mul(fork->pool, share, km_chain_distribution_formulas(fork, c)[(int)values[c] - 1]);
    return km_rewrite(&d->constants, share);
}

km_status km_check_extinction(km_dynamics *dynamics, km_extinction_proposal proposal, const km_task *task,
                              km_extinction_theorem *out) {
    checker c = {dynamics, proposal, out};
    *out = (km_extinction_theorem){
        .region = proposal.region, .rate = NAN, .open_hypothesis = check_model(dynamics)};
    if (!out->open_hypothesis) out->open_hypothesis = check_region(&c);
    if (out->open_hypothesis) return KM_OK;
    for (int j = 0; j < dynamics->motions.count; j++) {
        enter(&c, j);
        if (!cannot_explode(&c)) out->open_hypothesis = "a path may go to infinity in a finite time";
    }
    out->eventual = eventual_region(dynamics, proposal.region);
    km_interval sum = {0, 0};
    for (int j = 0; j < dynamics->motions.count; j++) {
        KM_TRY(km_task_progress(task, 0));
        km_expr *share = share_of(dynamics, j);
        if (km_is_zero(share)) continue;
        enter(&c, j);
        km_interval top = proposal.infected.count > 1 ? of_several_states(&c) : of_one_state(&c);
        sum = km_interval_add(sum, km_interval_mul(km_range_in(dynamics, share), top));
    }
    out->is_sharp = sum.hi - sum.lo <= promised / 2;
    if (sum.hi < HUGE_VAL) {
        out->rate = sum.hi;
    } else {
        out->open_hypothesis = "no finite bound was found for the drift of ln I";
    }
    return KM_OK;
}
