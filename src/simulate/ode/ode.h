/* Solving a model's ODE, with or without delays: explicit steps until it turns stiff, with a stop at each
 * switch and event. */
#ifndef KM_SIMULATE_ODE_ODE_H
#define KM_SIMULATE_ODE_ODE_H

#include "base/task.h"
#include "simulate/common/integrator.h"

/* Starts from the model's initial values, with each noise at its mean and the rates averaged over regimes. */
km_integrator *km_solver_new(km_arena *arena, const km_model *model, km_solver_settings settings,
                             const km_task *task);

typedef struct km_ode_effort {
    long steps;
    int remembered_steps;
    bool is_stiff;
} km_ode_effort;

km_ode_effort km_ode_effort_of(const km_integrator *run);

#endif
