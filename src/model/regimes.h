/* Markov regimes. The chains of a model are independent; a joint regime is one value of each, numbered from
 * 0 with the last chain running fastest. Paths start in joint regime 0. A model without chains has one. */
#ifndef KM_MODEL_REGIMES_H
#define KM_MODEL_REGIMES_H

#include "model/model.h"
#include "numerics/dense.h"

enum { KM_MAX_JOINT_REGIMES = 1024 };

/* KM_MAX_JOINT_REGIMES + 1 if there are more. What takes or lists joint regimes needs no more than that. */
int km_regime_count(const km_model *model);
/* The value of each chain, counted from 1, to bind as KM_REGIME. */
double *km_regime_values(km_arena *arena, const km_model *model, int joint);
/* "harsh", or "harsh, winter" with two chains. */
const char *km_regime_name(km_arena *arena, const km_model *model, int joint);

/* Cell (i, j) is the rate from i to j, and each row adds up to zero. */
km_matrix km_chain_generator(km_arena *arena, const km_model *model, int chain);
km_matrix km_joint_generator(km_arena *arena, const km_model *model);

/* The stationary distribution as formulas over the parameters, one for each value; NULL if there is no single
 * one. */
km_expr **km_chain_distribution_formulas(const km_model *fork, int chain);
/* The same as numbers, for the joint regimes. */
double *km_stationary_distribution(km_arena *arena, const km_model *model);

/* Fails, with the place and the cause, unless each rate is finite and not negative and each chain has a
 * single stationary distribution. Whatever averages over the regimes calls this first. */
km_status km_check_stationary(km_arena *arena, const km_model *model, km_diags *diags);
/* Its two parts. */
km_status km_check_switches(km_arena *arena, const km_model *model, km_diags *diags);
km_status km_check_chain(km_arena *arena, const km_model *model, int chain, km_diags *diags);

/* Fixes the chains at a joint regime. */
km_rewriter km_regime_rewriter(const km_model *fork, int joint);
/* The average of `e` over the stationary distribution. */
km_expr *km_regime_mean(const km_model *fork, km_expr *e);

/* A fork with no regimes that stays in one of them. Its noises stay. */
km_model *km_model_in_regime(km_arena *arena, const km_model *model, int joint);
/* A fork with no noise left in it: each noise is replaced by its mean, and then each rate, output and
 * report by its average over the regimes. This is the limit of fast switching and weak noise. */
km_model *km_model_averaged(km_arena *arena, const km_model *model);

/* The first step of km_model_finish: replaces every mean(), and checks the chains and the distributions of
 * jumps. */
km_status km_finish_stochastic(km_model *model, km_diags *diags);

#endif
