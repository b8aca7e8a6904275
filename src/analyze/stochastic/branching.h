/* The probability that one introduction starts a major outbreak. While they are few, the infected act
 * independently, and form a branching process with the rates of the flows (Whittle 1955; Allen and van den
 * Driessche 2013). */
#ifndef KM_ANALYZE_STOCHASTIC_BRANCHING_H
#define KM_ANALYZE_STOCHASTIC_BRANCHING_H

#include "analyze/stochastic/stochastic.h"

typedef struct km_major_outbreak {
    double *probabilities; /* for one individual in each infected state, at a random time; NULL if there are
                              none */
    double from_start;     /* for those infected at the start; NaN unless they are whole individuals */
    double error;          /* the largest standard error of a probability; 0 without regimes */
    const char *why_none;
} km_major_outbreak;

/* `stochastic` is NULL for a deterministic model. White noise and jumps are replaced by their means. */
km_status km_find_major_outbreak(const km_analysis *analysis, const km_stochastic *stochastic,
                                 const km_task *task, km_major_outbreak *out);

/* Something that an infected individual does. Infected states are numbered by their places among them. */
typedef struct km_life_event {
    int owner;
    double rate;
    bool is_survived;  /* the individual stays as it is */
    km_ints offspring; /* the others that there are afterwards, one entry for each */
} km_life_event;

typedef KM_LIST(km_life_event) km_life_events;

/* From the flows of an analysis, linearised at x. Returns why they are no branching process, or NULL. */
const char *km_find_life_events(const km_analysis *analysis, const double *x, km_life_events *out);

#endif
