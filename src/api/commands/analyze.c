#include "api/command.h"
#include "formats/epi.h"

static const km_option options[] = {
    {"proportions", KM_FLAG_OPTION, NULL, "analyse the shares of a population that grows or shrinks"},
    {"infected", KM_TEXT_OPTION, "E,I", "name the infected states, in place of those inferred"},
    {"verbose", KM_FLAG_OPTION, NULL, "show the working"},
    {0},
};

static km_status run(km_invocation *call) {
    km_recipe recipe = call->model->recipe;
    recipe.infected = km_text_option(call->options, "infected");
    if (recipe.infected) KM_TRY(km_reread(call->arena, recipe, call->task.diags, &call->model));
    km_analysis analysis;
    km_verdict verdict;
    KM_TRY(km_analyse(call->arena, call->model, km_has_option(call->options, "proportions"), &call->task,
                      &analysis));
    KM_TRY(km_judge(&analysis, &call->task, &verdict));
    return km_report_analysis(&analysis, &verdict, call->to, &call->task);
}

const km_command km_analyze_command = {"analyze", options, run};
