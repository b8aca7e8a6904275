#include "verdict/answer.h"

km_status km_find_answer(km_arena *arena, const km_model *model, km_question question, const km_task *task,
                         km_answer *out) {
    *out = (km_answer){.model = model};
    const km_model *averaged = NULL;
    KM_TRY(km_without_chance(arena, model, task->diags, &averaged));
    KM_TRY(km_analyse(arena, averaged, question.in_proportions, task, &out->analysis));
    KM_TRY(km_judge(&out->analysis, task, &out->verdict));
    if (km_is_stochastic(arena, model)) {
        out->stochastic = KM_NEW(arena, km_stochastic, 1);
        KM_TRY(km_analyse_chance(&out->analysis, model, question.moment, task, out->stochastic));
        km_judge_chance(out->stochastic, &out->verdict);
    }
    return km_find_major_outbreak(&out->analysis, out->stochastic, task, &out->major_outbreak);
}
