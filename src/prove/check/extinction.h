/* The checker's theorem on extinction under noise. It takes nothing on trust but the model. */
#ifndef KM_PROVE_CHECK_EXTINCTION_H
#define KM_PROVE_CHECK_EXTINCTION_H

#include "analyze/region/region.h"
#include "base/task.h"
#include "prove/check/starts.h"

typedef struct km_extinction_proposal {
    km_ints infected;
    const double *weights; /* of each of those, in the sum V that stands for them all */
    km_region region;
} km_extinction_proposal;

/* From every start in `starts`, and in any regime, limsup ln V(t)/t <= rate almost surely. */
typedef struct km_extinction_theorem {
    km_starts starts;   /* the model's own is among them */
    km_region region;   /* the same as a region, which no path leaves */
    km_region eventual; /* every path from there enters it in time, and stays */
    double rate;        /* NaN if there is none */
    bool is_sharp;      /* it is within 1e-4 of the average of the suprema of the drift of ln I */
    /* NULL if all the hypotheses hold. Otherwise the one that is not shown; a rate then bounds only that
     * drift. */
    const char *open_hypothesis;
} km_extinction_theorem;

/* `dynamics` are those of the model as written, and have the region's levels in their pool. */
km_status km_check_extinction(km_dynamics *dynamics, km_extinction_proposal proposal, const km_task *task,
                              km_extinction_theorem *out);

static inline bool km_proves_extinction(const km_extinction_theorem *t) {
    return t->rate < 0 && !t->open_hypothesis;
}

#endif
