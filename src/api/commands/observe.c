#include "report/observe/observe.h"
#include "api/commands/data_options.h"

/* The choices of --filter are in the order of km_filter. */
static const km_option options[] = {
    {"filter", KM_CHOICE_OPTION, "high-gain|kalman",
     "the method (default: kalman, unless the data are dense and exact)"},
    {"gain", KM_NUMBER_OPTION, "THETA",
     "the high-gain observer's rate (default: the one that forecasts best)", KM_ABOVE_ZERO, KM_ANY_SIZE},
    KM_DATA_OPTIONS,
    KM_INFECTED_OPTION,
    {0},
};

static const km_acceptance accepts = {
    KM_FEATURE_LIST(KM_EVENTS, KM_INPUTS, KM_PERIOD, KM_WHITE_NOISE, KM_JUMP_NOISE, KM_REGIMES),
    {[KM_DELAYS] = "its state is a whole past, which no rank or finite filter covers; write the delay as a "
                   "chain of stages (the linear chain trick), or use fit",
     [KM_INTEGRALS] = "an integral has no exact power series here; write its closed form or value"}};

static km_status run_without_data(km_invocation *call) {
    for (const km_option *option = options; option->name; option++) {
        if (!km_has_option(call->options, option->name) || strcmp(option->name, "infected") == 0) continue;
        km_error(call->task.diags, KM_NOWHERE, "--%s needs a data file", option->name);
        return km_hint(call->task.diags, "name it after the model");
    }
    km_observability found;
    KM_TRY(km_find_observability(call->arena, call->model, &call->task, &found));
    return km_report_observability(&found, call->to, call->task.diags);
}

static km_status run(km_invocation *call) {
    if (!km_has_option(call->options, "data")) return run_without_data(call);
    km_track_settings settings = {(km_filter)km_choice_option(call, "filter"),
                                  km_number_option(call->options, "gain", 0)};
    if (settings.filter == KM_KALMAN && settings.gain > 0) {
        km_error(call->task.diags, KM_NOWHERE, "--gain is for --filter high-gain");
        return km_hint(call->task.diags, "the Kalman filter works out its own gain");
    }
    km_measurements data;
    km_track track;
    km_observability found = {0};
    KM_TRY(km_read_data(call, &data));
    KM_TRY(km_track_states(call->arena, call->model, &data, settings, &call->task, &track));
    if (call->to.format == KM_JSON)
        KM_TRY(km_find_observability(call->arena, call->model, &call->task, &found));
    return km_report_track(&track, &found, call->to, call->task.diags);
}

const km_command km_observe_command = {"observe", options, run, &accepts};
