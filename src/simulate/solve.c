#include "simulate/solve.h"

km_trial_run *km_trial_begin(km_arena *arena, const km_model *model, km_solver_settings settings,
                             const km_task *task) {
    km_arena *scratch = km_arena_child(arena);
    km_trial_run *trial = KM_NEW(scratch, km_trial_run, 1);
    *trial = (km_trial_run){.arena = scratch, .task = km_task_silent(task)};
    trial->run = km_solver_new(scratch, model, settings, &trial->task);
    return trial;
}

bool km_trial_advance(km_trial_run *trial, double t) {
    if (trial->status == KM_OK) trial->status = km_advance(trial->run, t);
    return trial->status == KM_OK;
}

km_status km_trial_end(km_trial_run *trial) {
    km_status status = trial->status == KM_ECANCELLED ? KM_ECANCELLED : KM_OK;
    km_arena_free(trial->arena);
    return status;
}
