/* What a model's observations determine, before any data. docs/observing.md has the method. */
#ifndef KM_INFER_IDENTIFIABILITY_OBSERVABILITY_H
#define KM_INFER_IDENTIFIABILITY_OBSERVABILITY_H

#include "infer/identifiability/rank.h"

typedef struct km_observability {
    km_arena *arena;
    const km_model *written, *fork;
    km_state_rank states;
    km_exprs params; /* those that are no size and follow no other */
    km_param_rank param_rank;
    const char *why_no_params; /* NULL if their rank was found */
    bool *is_absent;           /* for each of `params`: no rate, observation or event has it */
    bool is_lower_bound;       /* switches, inputs or events may reveal more */
    int pieces;
    km_exprs singular;           /* the derivatives that give the rank lose it where one of these is zero */
    const char *why_no_singular; /* NULL if they were found */
} km_observability;

km_status km_find_observability(km_arena *arena, const km_model *model, const km_task *task,
                                km_observability *out);

/* ---- singular.c ---- */
void km_find_singular_set(km_observability *o, km_watched system);

#endif
