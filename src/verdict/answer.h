/* Everything that `analyze` works out about a model. */
#ifndef KM_VERDICT_ANSWER_H
#define KM_VERDICT_ANSWER_H

#include "analyze/stochastic/branching.h"
#include "verdict/verdict.h"

typedef struct km_question {
    bool in_proportions;
    double moment; /* the order */
} km_question;

typedef struct km_answer {
    const km_model *model;
    km_analysis analysis; /* of the model with its noise averaged out */
    km_evidence evidence;
    km_stochastic *stochastic; /* NULL for a deterministic model */
    km_major_outbreak major_outbreak;
    km_verdict verdict;
} km_answer;

/* The answer points into itself, so it must not be moved. */
km_status km_find_answer(km_arena *arena, const km_model *model, km_question question, const km_task *task,
                         km_answer *out);

/* Turns the verdict on the averaged model into that on the stochastic one. */
void km_judge_stochastic(const km_stochastic *stochastic, km_verdict *verdict);

#endif
