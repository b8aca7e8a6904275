#include "verdict/answer.h"

#include "prove/search/prove.h"

static bool has_the_same_strains(const km_answer *answer, const km_theorem *theorem) {
    for (int k = 0; k < answer->evidence.strains.list.count; k++) {
        bool stays = km_has_strain(&answer->evidence.strains.list.items[k], theorem->equilibrium);
        if (answer->verdict.strains[k] != (stays ? KM_PERSISTENCE : KM_EXTINCTION)) return false;
    }
    return true;
}

/* A verdict becomes proved if a cheap theorem covers the model's own start, and says all that its headline
 * does. */
static void try_to_prove(km_answer *answer, const km_task *task) {
    km_verdict *verdict = &answer->verdict;
    if (verdict->outcome != KM_EXTINCTION && verdict->outcome != KM_PERSISTENCE) return;
    const km_theorem *theorem = km_prove_quickly(&answer->analysis, task);
    if (!theorem || !theorem->starts.has_own || theorem->is_endemic != (verdict->outcome == KM_PERSISTENCE) ||
        !has_the_same_strains(answer, theorem))
        return;
    verdict->basis = KM_PROVED;
    verdict->reason = km_format(answer->analysis.arena, "%s %s", verdict->reason, km_word_stability(theorem));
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
        try_to_prove(out, task);
    }
    out->invariants = km_find_invariants(&out->analysis, model);
    return km_find_major_outbreak(&out->analysis, out->stochastic, task, &out->major_outbreak);
}
