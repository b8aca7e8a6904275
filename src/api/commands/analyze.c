#include "api/commands/command.h"
#include "report/analyze/answer.h"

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

static km_status run(km_invocation *call) {
    km_question question = {km_has_option(call->options, "proportions"),
                            km_number_option(call->options, "moment", 2)};
    km_answer answer;
    KM_TRY(km_find_answer(call->arena, call->model, question, &call->task, &answer));
    if (!answer.stochastic && km_has_option(call->options, "moment"))
        km_warning(call->task.diags, KM_NOWHERE,
                   "--moment has no effect on a model without noise or regimes");
    return km_report_answer(&answer, call->to, &call->task);
}

const km_command km_analyze_command = {"analyze", options, run, &accepts};
