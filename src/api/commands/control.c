#include "api/commands/command.h"
#include "formats/epi/epi.h"
#include "report/continuation/continuation.h"

static const km_option options[] = {
    {"by", KM_LIST_OPTION, "NAME[=A..B]",
     "the parameter to change, and where; give two for their combinations"},
    {"proportions", KM_FLAG_OPTION, NULL, "ask about the shares of a population that grows or shrinks"},
    {"infected", KM_TEXT_OPTION, "E,I", "name the infected states, in place of those inferred"},
    {0},
};

static km_status run(km_invocation *call) {
    km_recipe recipe = call->model->recipe;
    recipe.infected = km_text_option(call->options, "infected");
    if (recipe.infected) KM_TRY(km_reread(call->arena, recipe, call->task.diags, &call->model));
    km_control_result control = {.study = {.arena = call->arena,
                                           .model = call->model,
                                           .in_proportions = km_has_option(call->options, "proportions"),
                                           .task = &call->task}};
    KM_TRY(km_read_control_parameters(&control, km_list_option(call->options, "by")));
    KM_TRY(km_find_control(&control, km_shows_figures(call->to.format)));
    return km_report_control(&control, call->to);
}

const km_command km_control_command = {"control", options, run};
