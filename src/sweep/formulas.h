/* Measures that are formulas in the varied values, compiled once for the whole sweep. */
#ifndef KM_SWEEP_FORMULAS_H
#define KM_SWEEP_FORMULAS_H

#include "engine/frame.h"
#include "sweep/plan.h"

/* Replaces nothing yet, but works out each integral that replacements leave without symbols. */
km_rewriter km_formula_rewriter(km_pool *pool);
/* Leaves no parameter: the value of range k is the KM_AUX symbol k, and all else follows or is a number. */
km_rewriter km_over_ranges(const km_model *fork, km_ranges ranges);
/* Whether the engine can run them, given states, time and the values of the ranges. */
bool km_are_plain_formulas(km_exprs formulas);

const km_program *km_compile_formulas(km_pool *pool, km_exprs formulas);
/* Then km_frame_value gives each formula. */
void km_run_formulas(km_frame *frame, const double *varied, const double *states, double time);

/* A measure over the values of the ranges. Where it is NaN, the general methods have to answer. */
typedef struct km_point_formula {
    km_expr *value;            /* NULL if the measure has none */
    const km_program *program; /* NULL if it has an integral, and must be evaluated as it stands */
} km_point_formula;

km_point_formula km_point_formula_of(km_pool *pool, km_expr *value);
/* *out gets one for each measure. */
km_status km_find_point_formulas(const km_sweep_plan *plan, const km_task *task, km_point_formula **out);
/* Of R0 or the exponent. It leaves *out alone unless one formula holds throughout the ranges. */
km_status km_threshold_over_ranges(const km_sweep_plan *plan, km_measure_kind kind, const km_task *task,
                                   km_point_formula *out);

#endif
