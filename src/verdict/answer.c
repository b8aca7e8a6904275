#include "verdict/answer.h"

#include "prove/search/prove.h"

/* A verdict that the cheap proofs bear out becomes proved. */
static void try_to_prove(const km_analysis *a, const km_task *task, km_verdict *verdict) {
    if (verdict->outcome != KM_EXTINCTION && verdict->outcome != KM_PERSISTENCE) return;
    const km_theorem *theorem = km_prove_quickly(a, task);
    if (!theorem || !theorem->starts.has_own || theorem->is_endemic != (verdict->outcome == KM_PERSISTENCE))
        return;
    verdict->basis = KM_PROVED;
    verdict->reason = km_format(a->arena, "%s %s", verdict->reason, km_word_stability(theorem));
}

km_status km_find_answer(km_arena *arena, const km_model *model, km_question question, const km_task *task,
                         km_answer *out) {
    *out = (km_answer){.model = model};
    const km_model *averaged = NULL;
    KM_TRY(km_deterministic_skeleton(arena, model, task->diags, &averaged));
    KM_TRY(km_analyse(arena, averaged, question.in_proportions, task, &out->analysis));
    KM_TRY(km_gather_evidence(&out->analysis, task, &out->evidence));
    KM_TRY(km_find_verdict(&out->evidence, task, &out->verdict));
    if (km_is_stochastic(arena, model)) {
        out->stochastic = KM_NEW(arena, km_stochastic, 1);
        KM_TRY(km_analyse_stochastic(&out->analysis, model, question.moment, task, out->stochastic));
        KM_TRY(km_judge_stochastic(out, task));
    } else {
        try_to_prove(&out->analysis, task, &out->verdict);
    }
    out->invariants = km_find_invariants(&out->analysis, model);
    return km_find_major_outbreak(&out->analysis, out->stochastic, task, &out->major_outbreak);
}
