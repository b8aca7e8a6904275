/* Compound Poisson noise: the distributions of its sizes, as formulas and as numbers. */
#ifndef KM_MODEL_JUMPS_H
#define KM_MODEL_JUMPS_H

#include "expr/interval.h"
#include "model/model.h"

static inline bool km_is_jumps(const km_noise *noise) {
    return noise->kind == KM_JUMPS || noise->kind == KM_RAW_JUMPS;
}

/* E Z^order, over parameters and regimes. */
km_expr *km_size_moment(km_pool *pool, const km_noise *noise, int order);
/* rate*E Z: what the jumps add in a unit of time on average, and what compensating takes away. */
km_expr *km_jump_drift(km_pool *pool, const km_noise *noise);

/* Replaces each noise of a fork by its mean, which is zero for all but raw jumps. It then has no noises. */
void km_model_average_noise(km_model *fork);

/* A distribution with numbers for its arguments. */
typedef struct km_jump_distribution {
    km_size_distribution kind;
    double rate;
    km_doubles arguments; /* as in km_noise, but the weights of a choice add up to 1 */
} km_jump_distribution;

/* The point must have the parameters and, if the distribution uses them, the regimes. */
km_jump_distribution km_jump_distribution_at(km_arena *arena, km_point *point, const km_noise *noise);
/* The least and the largest size that can occur; they may be infinite. */
km_interval km_size_range(const km_jump_distribution *distribution);

/* E f(Z) is the sum of weights[i]*f(sizes[i]): exactly for a discrete distribution, and otherwise to about
 * 1e-12 for a smooth f, which may have an integrable singularity where the sizes end. Every weight is
 * positive. */
typedef struct km_size_rule {
    km_doubles sizes, weights;
} km_size_rule;

km_size_rule km_size_rule_of(km_arena *arena, const km_jump_distribution *distribution);

/* Fails, with the place and the cause, if a distribution has bad arguments in any regime. */
km_status km_check_jumps(km_arena *arena, const km_model *model, km_diags *diags);

#endif
