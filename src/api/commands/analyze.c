#include "api/commands/command.h"
#include "verdict/illustration.h"

static const km_option options[] = {
    {"proportions", KM_FLAG_OPTION, NULL, "analyse the shares of a population that grows or shrinks"},
    {"moment", KM_NUMBER_OPTION, "P", "the order of the moment exponent of a stochastic model (2)",
     KM_ABOVE_ZERO, 100},
    KM_INFECTED_OPTION,
    {"verbose", KM_FLAG_OPTION, NULL, "show the working"},
    {0},
};

static const km_acceptance accepts = {KM_FEATURE_LIST(
    KM_EVENTS, KM_INPUTS, KM_PERIOD, KM_DELAYS, KM_INTEGRALS, KM_WHITE_NOISE, KM_JUMP_NOISE, KM_REGIMES)};

static km_status compute(km_invocation *call) {
    km_question question = {km_has_option(call->options, "proportions"),
                            km_number_option(call->options, "moment", 2)};
    km_answer *answer = &KM_FOUND(call, &km_answer_report, km_illustrated_answer)->answer;
    KM_TRY(km_find_answer(call->arena, call->model, question, &call->task, answer));
    if (!answer->stochastic && km_has_option(call->options, "moment"))
        km_warning(call->task.diags, KM_NOWHERE,
                   "--moment has no effect on a model without noise or regimes");
    return KM_OK;
}

static km_status illustrate(km_invocation *call) {
    km_illustrated_answer *found = call->found;
    return km_illustrate_answer(&found->answer, &call->task, &found->illustration);
}

const km_command km_analyze_command = {"analyze", options, compute, &accepts,
                                       .extras = {{km_shows_figures, illustrate}}};
