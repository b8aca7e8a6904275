/* One thread's means of judging a point, and the running of jobs on several threads. */
#ifndef KM_INFER_LIKELIHOOD_WORKER_H
#define KM_INFER_LIKELIHOOD_WORKER_H

#include "infer/likelihood/observation_models.h"
#include "infer/likelihood/solver.h"

typedef struct km_fit_worker {
    km_arena *arena; /* its own; no other thread touches it */
    const km_problem *problem;
    km_task task;
    km_fit_solver *plain, *sensitive;
    double *inputs, *outputs, *shifted[2];
    double *slopes; /* for each row, unknown and output */
    double *scales; /* for each observation, at the last point judged */
    struct km_fit_crew *crew;
} km_fit_worker;

/* A point and what is known there. */
typedef struct km_trial {
    double *z;
    double misfit; /* minus the log-likelihood; infinite where the model cannot be solved */
    double *gradient, *information;
} km_trial;

/* ---- likelihood.c ---- */
km_fit_worker *km_fit_worker_new(km_arena *arena, const km_problem *problem, km_task task);
km_trial km_trial_new(km_arena *arena, int count);
void km_trial_copy(km_trial *to, const km_trial *from, int count);
/* The misfit alone. Afterwards the worker has the outputs and scales at z. */
double km_misfit_at(km_fit_worker *worker, const double *z);
/* Fills in the trial from its z. Slopes may be left out if the misfit is not below `bar`. */
void km_assess(km_fit_worker *worker, km_trial *trial, double bar);
/* One value's share, from the worker's outputs. */
km_misfit km_misfit_of_value(const km_fit_worker *worker, int row, int series);

/* ---- crew.c ---- */
typedef struct km_fit_crew km_fit_crew;
/* A job writes only to memory that is set aside for its number, so that no result depends on the threads. */
typedef void km_fit_job(km_fit_worker *worker, int number, void *context);

km_fit_crew *km_fit_crew_new(km_arena *arena, const km_problem *problem, const km_task *task);
/* The last two are the shares of the whole fit that are done before and afterwards. */
km_status km_run_fit_jobs(km_fit_crew *crew, int count, km_fit_job *job, void *context, double from,
                          double done);
/* The calling thread's worker, for use between jobs. */
km_fit_worker *km_own_worker(km_fit_crew *crew);
/* KM_OK until the fit is cancelled or memory runs out; from then on every point is judged infinitely bad. */
km_status km_crew_status(const km_fit_crew *crew);
bool km_is_stopped(const km_fit_worker *worker);

#endif
