/* Solving a model's ODE, with or without delays: explicit steps until it turns stiff, with a stop at each
 * switch and event. */
#ifndef KM_SIMULATE_ODE_ODE_H
#define KM_SIMULATE_ODE_ODE_H

#include "base/task.h"
#include "simulate/common/integrator.h"

km_integrator *km_ode_new(km_arena *arena, const km_model *model, km_solver_settings settings,
                          const km_task *task);

typedef struct km_ode_effort {
    long steps;
    int remembered_steps;
    bool is_stiff;
} km_ode_effort;

km_ode_effort km_ode_effort_of(const km_integrator *run);

/* Older names, until their callers have moved to simulate/solve.h. */
typedef km_integrator km_ode;
typedef km_solver_settings km_ode_settings;
bool km_ode_can_restart(const km_integrator *run);
#define km_ode_restart km_reset
#define km_ode_advance km_advance
#define km_ode_point km_present
#define km_ode_peek km_states_at
#define km_ode_states(run) ((const double *)(run)->states)
#define km_ode_integrals(run) ((run)->integrals)

#endif
