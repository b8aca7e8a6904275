/* Proofs of global stability. A search proposes certificates, and only what the checker accepts counts. */
#ifndef KM_PROVE_SEARCH_PROVE_H
#define KM_PROVE_SEARCH_PROVE_H

#include "analyze/analysis.h"
#include "prove/check/theorem.h"

typedef struct km_proof_request {
    km_claim_kind claim; /* for one of the user's own, the model has its expressions as columns */
    bool all_parameters;
} km_proof_request;

typedef struct km_proof {
    km_proof_request question;
    const km_model *model;
    const km_theorem *theorem; /* NULL if the answer is unknown */
    json_t *certificate;       /* the same; it stands alone */
    const char *reason;        /* why it is unknown */
    const double *candidate;   /* the equilibrium that was tried, or NULL */
    const char *candidate_kind;
} km_proof;

/* Fails only on bad input or when cancelled. */
km_status km_find_proof(km_arena *arena, const km_model *model, km_proof_request question,
                        const km_task *task, km_proof *out);

/* A theorem of global stability by the cheap methods, in the analysis's arena; or NULL. See its `starts` for
 * whether it covers the model's own. Bounded by work, to a few milliseconds on a small model. It proves
 * nothing of a model with noise, regimes, events or rates that vary in time. */
const km_theorem *km_prove_quickly(const km_analysis *analysis, const km_task *task);

#endif
