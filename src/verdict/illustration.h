/* The simulations that let a reader see an answer: what the figures of `analyze` show. */
#ifndef KM_VERDICT_ILLUSTRATION_H
#define KM_VERDICT_ILLUSTRATION_H

#include "simulate/trajectories.h"
#include "verdict/answer.h"
#include "verdict/portrait.h"

/* A run that fails, or does not apply, has no rows. */
typedef struct km_illustration {
    km_trajectories states; /* the states or their arrays, and last the total infected if there are any */
    /* With noise, the total infected on each of several paths: as it is, and as a check on the exponent. */
    km_trajectories samples, growth;
    bool is_seeded; /* `growth` starts from a tiny seed, and not from the model's own start */
    km_portrait portrait;
} km_illustration;

typedef struct km_illustrated_answer {
    km_answer answer;
    km_illustration illustration; /* needed for figures alone */
} km_illustrated_answer;

km_status km_illustrate_answer(const km_answer *answer, const km_task *task, km_illustration *out);

#endif
