#include "control/control.h"
#include "api/commands/command.h"

static const km_option options[] = {
    {"by", KM_LIST_OPTION, "NAME[=A..B]",
     "the parameter to change, and where; give two for their combinations"},
    {"proportions", KM_FLAG_OPTION, NULL, "ask about the shares of a population that grows or shrinks"},
    KM_INFECTED_OPTION,
    {0},
};

static const km_acceptance accepts = {KM_FEATURE_LIST(
    KM_EVENTS, KM_INPUTS, KM_PERIOD, KM_DELAYS, KM_INTEGRALS, KM_WHITE_NOISE, KM_JUMP_NOISE, KM_REGIMES)};

static km_status compute(km_invocation *call) {
    km_control_result *control = KM_FOUND(call, &km_control_report, km_control_result);
    control->study = (km_continuation){.arena = call->arena,
                                       .model = call->model,
                                       .in_proportions = km_has_option(call->options, "proportions"),
                                       .task = &call->task};
    KM_TRY(km_read_control_parameters(control, km_list_option(call->options, "by")));
    return km_find_control(control);
}

static km_status illustrate(km_invocation *call) { return km_illustrate_control(call->found); }

const km_command km_control_command = {"control", options, compute, &accepts,
                                       .extras = {{km_shows_figures, illustrate}}};
