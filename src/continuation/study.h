/* A model with one or two parameters that move: what `control` and `bifurcate` both start from. */
#ifndef KM_CONTINUATION_STUDY_H
#define KM_CONTINUATION_STUDY_H

#include "analyze/analysis.h"
#include "continuation/pseudo_arclength.h"
#include "formats/epi/range.h"

#include <stdlib.h>

enum { KM_MOST_AXES = 2, KM_MOST_SAMPLES = 10000, KM_MOST_CONTINUED_STATES = 300 };

typedef struct km_continuation {
    km_arena *arena;
    const km_model *model;
    km_ranges ranges; /* one for each axis */
    bool in_proportions;
    const km_task *task;

    /* Filled in by km_continuation_open. */
    double present[KM_MOST_AXES]; /* the model's own values */
    double typical[KM_MOST_AXES]; /* a place inside the ranges at which nothing special is likely */
    km_analysis analysis;         /* there, as far as R0 */
    bool is_stochastic;
    const km_model *steady; /* the ODE with a delay model's R0 and equilibria, or NULL */
} km_continuation;

/* Checks the ranges, which `option` gave, and finds the model's structure. */
km_status km_continuation_open(km_continuation *study, const char *option);
/* The model with the axes at these values. */
km_model *km_continuation_model(const km_continuation *study, km_arena *arena, const double *at);

/* The first two may leave the delays out, and then the growth rate has only the right sign. */
typedef enum km_depth { KM_TO_R0, KM_TO_EQUILIBRIA, KM_TO_R0_AS_WRITTEN, KM_TO_FORMULA } km_depth;

/* With any noise averaged out. It says nothing of a failure. */
km_status km_continuation_analyse(const km_continuation *study, km_arena *arena, const double *at,
                                  km_depth depth, km_analysis *out);
/* Whether equilibria say what becomes of the disease. If not, the reason is in *why_not. */
bool km_continuation_has_equilibria(const km_continuation *study, const char **why_not);

km_extent km_continuation_extent(const km_continuation *study, int axis);
/* A value just beside `at`, for a difference quotient. */
double km_continuation_nudge(const km_continuation *study, int axis, double at);
/* Rising values inside the range: `count` evenly spread, and more towards zero. They are short decimals, on
 * which exact algebra is quick. */
km_doubles km_continuation_samples(const km_continuation *study, int axis, int count);

static inline const char *km_axis_name(const km_continuation *study, int axis) {
    return study->ranges.items[axis].symbol->name;
}
/* The nodes with a parameter in the rates, the start and the definitions. */
km_exprs km_parameter_nodes(km_arena *arena, const km_model *model);
/* Whether one of those is a power whose exponent depends on the parameter. */
bool km_is_exponent(km_arena *arena, const km_model *model, km_expr *symbol);
static inline void km_sort_numbers(km_doubles values) {
    if (values.count > 1) qsort(values.items, (size_t)values.count, sizeof(double), km_compare_doubles);
}

#endif
