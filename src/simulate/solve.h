/* Deterministic solutions of a model: the solver, and trial runs. */
#ifndef KM_SIMULATE_SOLVE_H
#define KM_SIMULATE_SOLVE_H

#include "simulate/ode/ode.h"

/* A solution that an analysis follows for as long as it likes. That it fails is no news to the user: it just
 * goes no further.
 *
 *     km_trial_run *trial = km_trial_begin(arena, model, settings, task);
 *     for (int k = 0; k < count && !is_enough && km_trial_advance(trial, time_of(k)); k++)
 *         is_enough = look_at(trial->run->states);
 *     return km_trial_end(trial);
 */
typedef struct km_trial_run {
    km_integrator *run;
    km_arena *arena; /* freed at its end */
    km_task task;
    km_status status;
} km_trial_run;

km_trial_run *km_trial_begin(km_arena *arena, const km_model *model, km_solver_settings settings,
                             const km_task *task);
/* False once it has failed or been cancelled. */
bool km_trial_advance(km_trial_run *trial, double t);
/* Frees it. Returns KM_ECANCELLED if it was cancelled, and otherwise KM_OK. */
km_status km_trial_end(km_trial_run *trial);

#endif
