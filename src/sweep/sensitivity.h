/* Which of the varied values matter to a measure, from the rows of a crossed design. */
#ifndef KM_SWEEP_SENSITIVITY_H
#define KM_SWEEP_SENSITIVITY_H

#include "sweep/plan.h"

/* With its 95% interval. */
typedef struct km_index {
    double value, lower, upper;
} km_index;

typedef enum km_index_kind { KM_PRCC, KM_SOBOL_FIRST, KM_SOBOL_TOTAL, KM_INDEX_KINDS } km_index_kind;

typedef struct km_indices {
    km_index *of_range; /* NULL if they do not exist */
    const char *why_none;
    int samples; /* those used: a sample with a missing value is left out */
} km_indices;

typedef struct km_sensitivity {
    km_indices kinds[KM_INDEX_KINDS];
} km_sensitivity;

km_sensitivity km_find_sensitivity(const km_sweep_plan *plan, const double *rows, int column);

#endif
