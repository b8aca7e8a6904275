#include "model/jumps.h"

#include "model/everywhere.h"
#include "model/regimes.h"

#include <math.h>

static km_expr *power(km_pool *pool, km_expr *x, int order) {
    return km_pow(pool, x, km_integer(pool, order));
}

/* By the recurrence E Z^k = m E Z^(k-1) + (k-1) s^2 E Z^(k-2). */
static km_expr *normal_moment(km_pool *pool, km_expr *mean, km_expr *spread, int order) {
    km_expr *before = km_integer(pool, 0), *moment = km_integer(pool, 1);
    for (int k = 1; k <= order; k++) {
        km_expr *width = km_mul(pool, km_integer(pool, k - 1), power(pool, spread, 2));
        km_expr *next = km_add(pool, km_mul(pool, mean, moment), km_mul(pool, width, before));
        before = moment;
        moment = next;
    }
    return moment;
}

km_expr *km_size_moment(km_pool *pool, const km_noise *noise, int order) {
    km_expr **x = noise->arguments.items, *total = km_integer(pool, 0);
    int choices = noise->arguments.count / 2;
    switch (noise->distribution) {
    case KM_UNIFORM_SIZE:
        for (int k = 0; k <= order; k++)
            total = km_add(pool, total, km_mul(pool, power(pool, x[0], k), power(pool, x[1], order - k)));
        return km_div(pool, total, km_integer(pool, order + 1));
    case KM_NORMAL_SIZE: return normal_moment(pool, x[0], x[1], order);
    case KM_EXPONENTIAL_SIZE:
        total = power(pool, x[0], order);
        for (int k = 2; k <= order; k++) total = km_mul(pool, km_integer(pool, k), total);
        return total;
    case KM_CHOICE_SIZE:
        for (int k = 0; k < choices; k++)
            total = km_add(pool, total, km_mul(pool, x[choices + k], power(pool, x[k], order)));
        return km_div(pool, total, km_sum(pool, x + choices, choices));
    default: return power(pool, x[0], order);
    }
}

km_expr *km_jump_drift(km_pool *pool, const km_noise *noise) {
    return km_mul(pool, noise->rate, km_size_moment(pool, noise, 1));
}

void km_model_average_noise(km_model *fork) {
    if (fork->noises.count == 0) return;
    km_rewriter means = km_rewriter_new(fork->pool);
    for (int i = 0; i < fork->noises.count; i++) {
        const km_noise *noise = &fork->noises.items[i];
        km_replace(&means, noise->symbol,
                   noise->kind == KM_RAW_JUMPS ? km_jump_drift(fork->pool, noise)
                                               : km_integer(fork->pool, 0));
    }
    km_rewrite_everywhere(fork, &means);
    fork->noises.count = 0;
    fork->features[KM_WHITE_NOISE] = fork->features[KM_JUMP_NOISE] = KM_NOWHERE;
}

km_jump_distribution km_jump_distribution_at(km_arena *arena, km_point *point, const km_noise *noise) {
    int count = noise->arguments.count;
    km_jump_distribution distribution = {
        noise->distribution, km_evaluate(point, noise->rate), {KM_NEW(arena, double, count), count, count}};
    for (int i = 0; i < count; i++)
        distribution.arguments.items[i] = km_evaluate(point, noise->arguments.items[i]);
    if (distribution.kind != KM_CHOICE_SIZE) return distribution;
    double total = 0, *x = distribution.arguments.items;
    for (int i = distribution.arguments.count / 2; i < distribution.arguments.count; i++) total += fabs(x[i]);
    for (int i = distribution.arguments.count / 2; i < distribution.arguments.count && total > 0; i++)
        x[i] /= total;
    return distribution;
}

km_interval km_size_range(const km_jump_distribution *distribution) {
    const double *x = distribution->arguments.items;
    km_interval range = {INFINITY, -INFINITY};
    int choices = distribution->arguments.count / 2;
    switch (distribution->kind) {
    case KM_UNIFORM_SIZE: return (km_interval){x[0], x[1]};
    case KM_NORMAL_SIZE: return x[1] > 0 ? (km_interval){-INFINITY, INFINITY} : km_exactly(x[0]);
    case KM_EXPONENTIAL_SIZE: return (km_interval){0, x[0] > 0 ? HUGE_VAL : 0};
    case KM_CHOICE_SIZE:
        for (int k = 0; k < choices; k++) {
            if (x[choices + k] > 0) range = (km_interval){fmin(range.lo, x[k]), fmax(range.hi, x[k])};
        }
        return range;
    default: return km_exactly(x[0]);
    }
}

static void add_node(km_arena *arena, km_size_rule *rule, double size, double weight) {
    if (!(weight > 0)) return;
    KM_PUSH(arena, rule->sizes, size);
    KM_PUSH(arena, rule->weights, weight);
}

/* The tanh-sinh rule (Takahasi and Mori 1974) on the quantiles. A uniform distribution stops short of where
 * its sizes would round to their ends. */
static void add_quantile_nodes(km_arena *arena, const km_jump_distribution *distribution,
                               km_size_rule *rule) {
    const double step = 1.0 / 12, pi = acos(-1), *x = distribution->arguments.items;
    bool is_uniform = distribution->kind == KM_UNIFORM_SIZE;
    for (int k = -37; k <= (is_uniform ? 37 : 54); k++) {
        double s = pi * sinh(k * step), below = 1 / (1 + exp(-s)), above = 1 / (1 + exp(s));
        double size = is_uniform ? x[0] * above + x[1] * below : x[0] * log1p(exp(s));
        add_node(arena, rule, size, step * pi * cosh(k * step) * below * above);
    }
}

km_size_rule km_size_rule_of(km_arena *arena, const km_jump_distribution *distribution) {
    const double *x = distribution->arguments.items;
    km_size_rule rule = {0};
    km_interval range = km_size_range(distribution);
    if (range.lo == range.hi) {
        add_node(arena, &rule, range.lo, 1);
    } else if (distribution->kind == KM_CHOICE_SIZE) {
        for (int k = 0, n = distribution->arguments.count / 2; k < n; k++)
            add_node(arena, &rule, x[k], x[n + k]);
    } else if (distribution->kind == KM_NORMAL_SIZE) {
        // The trapezoid rule converges geometrically under a Gaussian weight.
        const double step = 0.125, height = step / sqrt(2 * acos(-1));
        for (int k = -80; k <= 80; k++)
            add_node(arena, &rule, x[0] + x[1] * k * step, height * exp(-k * k * step * step / 2));
    } else {
        add_quantile_nodes(arena, distribution, &rule);
    }
    return rule;
}

/* What is wrong with a distribution, or NULL. */
static const char *fault_of(const km_jump_distribution *distribution) {
    const double *x = distribution->arguments.items;
    int count = distribution->arguments.count;
    if (!isfinite(distribution->rate)) return "their rate is not a finite number";
    if (distribution->rate < 0) return "their rate cannot be negative";
    for (int i = 0; i < count; i++) {
        if (!isfinite(x[i])) return "an argument of their size is not a finite number";
    }
    if (distribution->kind == KM_UNIFORM_SIZE && x[0] > x[1])
        return "uniform(a, b) needs its lower end first";
    if (distribution->kind == KM_NORMAL_SIZE && x[1] < 0)
        return "the spread of normal(m, s) cannot be negative";
    if (distribution->kind == KM_EXPONENTIAL_SIZE && x[0] < 0)
        return "the mean of exponential(mean) cannot be negative";
    if (distribution->kind != KM_CHOICE_SIZE) return NULL;
    double total = 0;
    for (int i = count / 2; i < count; i++) {
        if (x[i] < 0) return "a weight cannot be negative";
        total += x[i];
    }
    return total > 0 ? NULL : "choice needs a positive weight for one value at least";
}

static km_status check_distribution(km_arena *arena, const km_model *model, const km_noise *noise,
                                    km_diags *diags) {
    unsigned uses = noise->rate->uses;
    for (int i = 0; i < noise->arguments.count; i++) uses |= noise->arguments.items[i]->uses;
    bool varies = uses & KM_USES(KM_REGIME);
    km_point *point = km_model_start(arena, model);
    for (int joint = 0; joint < (varies ? km_regime_count(model) : 1); joint++) {
        km_point_bind(point, KM_REGIME, km_regime_values(arena, model, joint));
        km_jump_distribution distribution = km_jump_distribution_at(arena, point, noise);
        const char *fault = fault_of(&distribution);
        if (!fault) continue;
        const char *where =
            varies ? km_format(arena, " in the regime %s", km_regime_name(arena, model, joint)) : "";
        return km_error(diags, noise->span, "the jumps '%s' have no distribution%s: %s", noise->symbol->name,
                        where, fault);
    }
    return KM_OK;
}

km_status km_check_jumps(km_arena *arena, const km_model *model, km_diags *diags) {
    km_status status = KM_OK;
    for (int i = 0; i < model->noises.count; i++) {
        const km_noise *noise = &model->noises.items[i];
        if (km_is_jumps(noise) && check_distribution(arena, model, noise, diags) != KM_OK) status = KM_EINPUT;
    }
    return status;
}
