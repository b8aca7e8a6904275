/* A sweep, checked and ready to run. A row holds the varied values, the measures, and then the standard
 * errors of those that are estimated from random paths. */
#ifndef KM_SWEEP_PLAN_H
#define KM_SWEEP_PLAN_H

#include "simulate/simulation.h"
#include "sweep/design.h"
#include "sweep/measures.h"

typedef struct km_sweep_request {
    km_strings vary;
    const char *of;
    uint64_t samples;
    bool wants_indices;
    km_simulation_settings paths; /* how to follow a path; its seed also draws the samples */
} km_sweep_request;

typedef struct km_sweep_plan {
    km_arena *arena;
    const km_model *model;
    const km_model *smooth; /* the deterministic model; the measures' `smooth` are in its pool */
    km_design design;
    uint64_t points;
    km_measures measures;
    km_strings header;
    km_simulation_settings paths; /* with the horizon and the number of paths filled in */
    bool has_random_paths;
    uint64_t first_point; /* those before it have been run already */
} km_sweep_plan;

/* Gives every error that the request holds, before any work. */
km_status km_plan_sweep(km_arena *arena, const km_model *model, km_sweep_request request, const km_task *task,
                        km_sweep_plan *out);

/* R0 alone, over ranges that have their counts. */
km_sweep_plan km_plan_r0_grid(km_arena *arena, const km_model *model, km_ranges ranges);

/* Whether any measure is of a kind from `first` to `last`. */
bool km_plan_measures(const km_sweep_plan *plan, km_measure_kind first, km_measure_kind last);

static inline bool km_plan_follows_paths(const km_sweep_plan *plan) {
    return km_plan_measures(plan, KM_OF_PEAK, KM_OF_TOTAL);
}

#endif
