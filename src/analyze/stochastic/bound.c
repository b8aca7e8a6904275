/* By Itô's formula, ln I is the integral of its drift plus a martingale, which is o(t) if its noise is
 * bounded. So ln I(t)/t ends up below the average, over the regimes, of the drift's supremum.
 *
 * With several infected states, a weighted sum V of them stands for I. If its mean rate is at most c V, then
 * V exp(-integral of c) is a non-negative supermartingale and so converges, whatever the noise. */
#include "analyze/stochastic/bound.h"

#include "analyze/threshold/subsystem.h"
#include "expr/expand.h"
#include "model/everywhere.h"
#include "model/jumps.h"
#include "model/regimes.h"

#include <math.h>

enum { MOST_STATES = 64, MOST_REGIMES = 64 };

static const double promised = 1e-4, tolerance = 4e-5, most_work = 1e7;

typedef struct bounder {
    const km_invasion *invasion;
    km_growth_bound *bound;
    const double *weights; /* of the infected states, if there are several */
    double work;           /* for one regime */
} bounder;

static km_expr *per_case(const bounder *b, const km_model *fork, km_expr *rate) {
    km_expr *infected = km_state_symbol(fork, b->invasion->infected.items[0]);
    return km_expand(fork->pool, km_div(fork->pool, rate, infected));
}

static km_interval of_one_state(const bounder *b, const km_settled_regime *regime) {
    const km_model *fork = regime->fork;
    km_pool *pool = fork->pool;
    int state = b->invasion->infected.items[0];
    km_expr *drift = per_case(b, fork, regime->split.drift[state]), *jumps = km_integer(pool, 0),
            *plain = drift;
    km_exprs white = {0}, forms = {0};
    for (int k = 0; k < fork->noises.count; k++) {
        const km_noise *noise = &fork->noises.items[k];
        km_expr *coefficient = km_noise_coefficient(&regime->split, k, state);
        if (!coefficient) continue;
        km_expr *g = per_case(b, fork, coefficient);
        km_expr *tight = km_tightened(pool, &b->bound->region, g);
        km_interval range = km_range_on(fork, &b->bound->region, tight);
        b->bound->is_proof &= isfinite(range.lo) && isfinite(range.hi);
        if (km_is_jumps(noise)) {
            km_expr *mean_log = km_above_mean_log(pool, noise, tight);
            if (!mean_log) return (km_interval){-INFINITY, INFINITY};
            jumps = km_add(pool, jumps, km_mul(pool, noise->rate, mean_log));
        } else {
            KM_PUSH(fork->arena, white, g);
            plain = km_sub(pool, plain, km_half_square(pool, g));
        }
    }
    km_expr *ways[] = {plain, km_with_squares_completed(pool, drift, white)};
    KM_PUSH(fork->arena, forms, km_add(pool, plain, jumps));
    for (int k = 0; k < KM_COUNT(ways); k++) {
        km_expr *form = km_add(pool, km_tightened(pool, &b->bound->region, ways[k]), jumps);
        if (form != forms.items[forms.count - 1]) KM_PUSH(fork->arena, forms, form);
    }
    return km_supremum(pool, &b->bound->region, forms, tolerance, b->work);
}

/* The place among the infected of a state that is a factor of the term, or -1. */
static int infected_factor(const km_invasion *v, km_expr *term) {
    for (int k = 0; k < km_part_count(term, KM_PRODUCT); k++) {
        km_expr *factor = km_part(term, KM_PRODUCT, k), *base = km_base(factor);
        if (!km_is_symbol(base, KM_STATE) || (base != factor && !(factor->args[1]->value > 0))) continue;
        if (v->analysis->roles.is_infected[base->index]) return v->analysis->subsystem->places[base->index];
    }
    return -1;
}

/* The drift between jumps, and what they add on average. */
static km_expr *mean_rate(const km_settled_regime *regime, int state) {
    const km_model *fork = regime->fork;
    km_expr *rate = regime->split.drift[state];
    for (int k = 0; k < fork->noises.count; k++) {
        const km_noise *noise = &fork->noises.items[k];
        km_expr *g = km_noise_coefficient(&regime->split, k, state);
        if (g && km_is_jumps(noise))
            rate = km_add(fork->pool, rate, km_mul(fork->pool, km_jump_drift(fork->pool, noise), g));
    }
    return rate;
}

/* The rate of V is a sum of c_l w_l I_l, and so at most the largest c_l times V. */
static km_interval of_several_states(const bounder *b, const km_settled_regime *regime) {
    const km_invasion *v = b->invasion;
    km_model *fork = regime->fork;
    km_pool *pool = fork->pool;
    km_exprs terms = {0}, *columns = KM_NEW(fork->arena, km_exprs, v->infected.count);
    for (int l = 0; l < v->infected.count; l++)
        KM_PUSH(fork->arena, terms,
                km_mul(pool, km_real(pool, b->weights[l]), mean_rate(regime, v->infected.items[l])));
    km_expr *rate = km_expand(pool, km_sum(pool, terms.items, terms.count));
    for (int k = 0; k < km_part_count(rate, KM_SUM) && !km_is_zero(rate); k++) {
        int l = infected_factor(v, km_part(rate, KM_SUM, k));
        if (l < 0) return (km_interval){-INFINITY, INFINITY};
        km_expr *part =
            km_mul(pool, km_real(pool, b->weights[l]), km_state_symbol(fork, v->infected.items[l]));
        KM_PUSH(fork->arena, columns[l], km_div(pool, km_part(rate, KM_SUM, k), part));
    }
    km_interval largest = {-INFINITY, -INFINITY};
    for (int l = 0; l < v->infected.count; l++) {
        km_expr *c = km_sum(pool, columns[l].items, columns[l].count),
                *forms[] = {c, km_tightened(pool, &b->bound->region, c)};
        double work = b->work / v->infected.count;
        largest.hi = fmax(largest.hi,
                          km_supremum(pool, &b->bound->region, (km_exprs){forms, 2, 0}, tolerance, work).hi);
    }
    return largest;
}

/* The reproductive values of the averaged model, made positive: they make all the c_l equal at the
 * disease-free state. Any positive weights would do for rigour. */
static double *find_weights(const km_analysis *a) {
    int m = a->roles.infected.count;
    km_matrix turned = km_matrix_new(a->arena, m, m);
    for (int i = 0; i < m * m; i++) KM_AT(turned, i % m, i / m) = a->r0.f.cells[i] - a->r0.v.cells[i];
    double *weights = KM_NEW(a->arena, double, m), shift = a->r0.growth_rate + 1e-6 * km_largest_cell(turned);
    for (int i = 0; i < m; i++) {
        KM_AT(turned, i, i) -= shift;
        weights[i] = -1;
    }
    bool is_solved = km_solve(a->arena, turned, km_column(weights, m));
    for (int i = 0; i < m; i++) weights[i] = is_solved && weights[i] > 0 ? weights[i] : 1;
    return weights;
}

static km_settled_regime settle(km_model *fork, int regime) {
    km_model *there = KM_CLONE(fork->arena, km_model, fork, 1);
    km_rewriter fixed = km_regime_rewriter(fork, regime), constants = km_model_constants(fork);
    km_rewrite_everywhere(there, &fixed);
    km_rewrite_everywhere(there, &constants);
    return (km_settled_regime){there, km_split_rates(there, there->rates, 1, KM_ITO)};
}

static km_interval share_of(km_model *fork, int regime) {
    km_rewriter constants = km_model_constants(fork);
    const double *values = km_regime_values(fork->arena, fork, regime);
    km_expr *share = km_integer(fork->pool, 1);
    for (int c = 0; c < fork->regimes.count; c++)
        share = km_mul(fork->pool, share, km_chain_distribution_formulas(fork, c)[(int)values[c] - 1]);
    return km_enclose(km_box_new(fork->arena), km_rewrite(&constants, share));
}

static const char *obstacle(const km_invasion *v) {
    if (v->why_none) return v->why_none;
    if (v->analysis->varies_in_time || v->model->period || v->model->events.count > 0)
        return "the rates change with time";
    if (km_model_has(v->model, KM_INTEGRALS)) return "an integral is known only by quadrature";
    if (v->model->states.count > MOST_STATES) return "there are too many states";
    return v->regimes > MOST_REGIMES ? "there are too many regimes" : NULL;
}

km_status km_find_growth_bound(const km_invasion *invasion, const km_task *task, km_growth_bound *out) {
    *out = (km_growth_bound){NAN, .why_none = obstacle(invasion)};
    if (out->why_none) return KM_OK;
    km_model *model = invasion->model;
    km_settled_regime *regimes = KM_NEW(model->arena, km_settled_regime, invasion->regimes);
    for (int j = 0; j < invasion->regimes; j++) regimes[j] = settle(model, j);
    out->why_none = km_find_noisy_region(invasion, regimes, &out->region);
    if (out->why_none) return KM_OK;
    bounder b = {invasion, out, invasion->infected.count > 1 ? find_weights(invasion->analysis) : NULL,
                 most_work / invasion->regimes};
    km_interval sum = {0, 0};
    out->is_proof = true;
    for (int j = 0; j < invasion->regimes; j++) {
        KM_TRY(km_task_progress(task, 0));
        if (invasion->stationary[j] == 0) continue;
        km_interval top = b.weights ? of_several_states(&b, &regimes[j]) : of_one_state(&b, &regimes[j]);
        sum = km_interval_add(sum, km_interval_mul(share_of(model, j), top));
    }
    out->is_sharp = sum.hi - sum.lo <= promised / 2;
    if (sum.hi < HUGE_VAL)
        out->value = sum.hi;
    else
        out->why_none = "no finite bound was found for the drift of ln I";
    return KM_OK;
}
