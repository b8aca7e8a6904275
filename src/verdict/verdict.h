/* The answer of `analyze`: does the disease die out or persist, and how do we know? */
#ifndef KM_VERDICT_VERDICT_H
#define KM_VERDICT_VERDICT_H

#include "verdict/evidence.h"

typedef enum km_outcome {
    KM_EXTINCTION,
    KM_PERSISTENCE,
    KM_DEPENDS_ON_START,
    KM_OUTBREAK,
    KM_UNDECIDED
} km_outcome;
typedef enum km_basis { KM_PROVED, KM_LOCAL, KM_SIMULATED } km_basis;
/* What the outcome is a statement about. */
typedef enum km_sense {
    KM_DETERMINISTIC,
    KM_ALMOST_SURE, /* all paths, in the long run, but for a set of probability zero */
    KM_BY_HORIZON,  /* nearly all simulated paths from the model's start, at its horizon */
    KM_AVERAGED     /* only the model with its noise averaged out */
} km_sense;

typedef struct km_verdict {
    km_outcome outcome;
    km_basis basis;
    const char *headline; /* a few words */
    const char *reason;   /* a sentence or two */
    km_sense sense;
    km_outcome *strains; /* of each, where there are several */
} km_verdict;

km_status km_find_verdict(const km_evidence *evidence, const km_task *task, km_verdict *out);

const char *km_outcome_name(km_outcome outcome);
const char *km_basis_name(km_basis basis);
const char *km_sense_name(km_sense sense);

#endif
