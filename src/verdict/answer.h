/* Everything that `analyze` works out about a model. */
#ifndef KM_VERDICT_ANSWER_H
#define KM_VERDICT_ANSWER_H

#include "analyze/stochastic/branching.h"
#include "prove/check/extinction.h"
#include "verdict/verdict.h"

typedef struct km_question {
    bool in_proportions;
    double moment; /* the order */
} km_question;

/* What is shown of the model as written. */
typedef struct km_invariants {
    km_region region;
    bool holds_start, holds_history;
    bool *is_conserved; /* for each limit of the region: nothing changes its sum */
    bool *is_law_kept;  /* for each conservation law of the system, which knows no events, time or noise */
} km_invariants;

typedef struct km_answer {
    const km_model *model;
    km_analysis analysis; /* of the model with its noise averaged out */
    km_evidence evidence;
    km_stochastic *stochastic;        /* NULL for a deterministic model */
    km_extinction_theorem extinction; /* only with `stochastic` */
    km_invariants invariants;
    km_major_outbreak major_outbreak;
    km_verdict verdict;
} km_answer;

/* The answer points into itself, so it must not be moved. */
km_status km_find_answer(km_arena *arena, const km_model *model, km_question question, const km_task *task,
                         km_answer *out);

/* Turns the verdict on the averaged model into that on the stochastic one. */
km_status km_judge_stochastic(km_answer *answer, const km_task *task);
km_invariants km_find_invariants(const km_analysis *a, const km_model *model);

#endif
