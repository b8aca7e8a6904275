/* The points of a sweep. Each is worked out from its number alone, so none is stored. */
#ifndef KM_SWEEP_DESIGN_H
#define KM_SWEEP_DESIGN_H

#include "formats/epi/range.h"

typedef struct km_design {
    km_ranges ranges; /* of a grid, each with its count; the last runs fastest */
    uint64_t samples; /* of a Latin hypercube; 0 for a grid */
    uint64_t seed;
    /* For Sobol indices, the hypercube A is followed by another, B, and then for each range by A with that
     * column taken from B. */
    bool is_crossed;
} km_design;

/* A double, since a grid may ask for more than any integer holds. */
double km_design_size(const km_design *design);
void km_design_point(const km_design *design, uint64_t number, double *values);
/* Repeatable points inside the ranges, at which nothing vanishes by chance. The first is near the middle. */
double *km_design_probe(km_arena *arena, const km_design *design, int number);

km_model *km_model_at_point(km_arena *arena, const km_model *model, km_ranges ranges, const double *values);
/* "beta = 0.3, gamma = 0.1" */
const char *km_point_text(km_arena *arena, km_ranges ranges, const double *values);

#endif
