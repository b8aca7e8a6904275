/* One point of a sweep by the general methods, which take any model. Each function fills in the cells of
 * its own measures that are still NaN, and leaves NaN where it fails. */
#ifndef KM_SWEEP_POINT_H
#define KM_SWEEP_POINT_H

#include "analyze/stochastic/exponent.h"
#include "sweep/plan.h"

#include <math.h>

typedef struct km_point_job {
    km_arena *arena; /* for this point alone */
    const km_sweep_plan *plan;
    const km_task *task;
    double *row;
} km_point_job;

/* Fails only if cancelled. The reasons for what stays NaN are in the task's diagnostics. */
km_status km_measure_point(const km_point_job *job);
/* Fails if the model can have no such measure. Sets *is_estimate if it comes from random paths. */
km_status km_check_measure(const km_sweep_plan *plan, const km_measure *measure, const km_task *task,
                           bool *is_estimate);

/* R0 or the exponent at one point, with the analysis that it came from. */
typedef struct km_threshold {
    km_analysis analysis;
    km_estimate estimate;
    km_expr
        *formula; /* over the parameters, in the analysis' pool; NULL if there is none or none was wanted */
} km_threshold;

km_status km_find_threshold(const km_point_job *job, km_measure_kind kind, bool wants_formula,
                            km_threshold *out);

/* The parts of km_measure_point that follow paths. */
km_status km_measure_solution(const km_point_job *job);
km_status km_measure_random_paths(const km_point_job *job);

static inline km_model *km_job_model(const km_point_job *job, const km_model *model) {
    return km_model_at_point(job->arena, model, job->plan->design.ranges, job->row);
}

/* For a trial that is silent, and that no other rank takes part in. */
static inline km_task km_task_alone(const km_task *task) {
    return (km_task){NULL, task->progress, task->context, task->threads};
}

#endif
