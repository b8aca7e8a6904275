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

/* What the cheap methods show for the start of an analysed model. */
typedef enum km_quick_result { KM_NOT_PROVED, KM_PROVED_EXTINCTION, KM_PROVED_PERSISTENCE } km_quick_result;

/* Bounded by work, to a few milliseconds on a small model. It proves nothing of a model with noise, regimes,
 * events or rates that vary in time. *reason gets a sentence on a result that is proved. */
km_quick_result km_prove_quickly(const km_analysis *analysis, const km_task *task, const char **reason);

#endif
