/* Solving a system again and again, at other values of its inputs. */
#ifndef KM_INFER_LIKELIHOOD_SOLVER_H
#define KM_INFER_LIKELIHOOD_SOLVER_H

#include "infer/likelihood/problem.h"

typedef struct km_fit_solver km_fit_solver;

/* The times rise, and a count covers the period that ends at each. */
typedef struct km_row_times {
    int count;
    const double *times;
    double period;
} km_row_times;

/* The task must outlive it. Its diagnostics, if it has any, get the reason for each failure. */
km_fit_solver *km_fit_solver_new(km_arena *arena, const km_fit_system *system, km_row_times schedule,
                                 const km_task *task);
/* Writes the system's outputs for each time in turn. The result does not depend on earlier calls. */
km_status km_fit_solve(km_fit_solver *solver, const double *inputs, double *outputs);

#endif
