/* Paths of a model with white noise, by the Euler-Maruyama method on the lane engine. */
#ifndef KM_SIMULATE_NOISE_H
#define KM_SIMULATE_NOISE_H

#include "engine/kernels.h"
#include "simulate/ensemble.h"
#include "simulate/prepare.h"

/* The compiled model, which runs of any step size share. */
typedef struct km_noisy_model km_noisy_model;

typedef struct km_noise_run {
    const km_noisy_model *model;
    const km_kernels *kernels;
    km_grid grid;
    km_exprs columns;
    uint64_t seed;
    double step; /* the longest; each stretch between two stops is cut into equal steps */
    /* For comparing two step sizes on the same Brownian paths: one run halves each step, and the other
     * draws the normals of both halves. */
    bool halves_steps, draws_twice;
} km_noise_run;

km_noisy_model *km_noisy_model_new(km_arena *arena, const km_model *model);
/* Its fork and rates, with Stratonovich noise turned into Itô's. */
const km_prepared *km_noisy_rates(const km_noisy_model *model);
km_path_method km_noise_method(km_arena *arena, km_noise_run run);

/* A step from the model's own rates, halved until a pilot run agrees with one at twice the step. It does
 * not depend on the seed, the number of paths or the rows asked for. */
km_status km_choose_step(km_arena *arena, km_noise_run run, const km_task *task, double *step);

#endif
