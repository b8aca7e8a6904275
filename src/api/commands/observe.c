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
    {[KM_DELAYS] = ("its state is a whole past, which no rank or finite filter covers; write the delay as a "
                    "chain of stages (the linear chain trick), or use fit"),
     [KM_INTEGRALS] = "an integral has no exact power series here; write its closed form or value"}};

static km_status compute_without_data(km_invocation *call) {
    for (const km_option *option = options; option->name; option++) {
        if (!km_has_option(call->options, option->name) || strcmp(option->name, "infected") == 0) continue;
        km_error(call->task.diags, KM_NOWHERE, "--%s needs a data file", option->name);
        return km_hint(call->task.diags, "name it after the model");
    }
    return km_find_observability(call->arena, call->model, &call->task,
                                 KM_FOUND(call, &km_observability_report, km_observability));
}

static km_status compute(km_invocation *call) {
    if (!km_has_option(call->options, "data")) return compute_without_data(call);
    km_track_settings settings = {(km_filter)km_choice_option(call, "filter"),
                                  km_number_option(call->options, "gain", 0)};
    if (settings.filter == KM_KALMAN && settings.gain > 0) {
        km_error(call->task.diags, KM_NOWHERE, "--gain is for --filter high-gain");
        return km_hint(call->task.diags, "the Kalman filter works out its own gain");
    }
    km_measurements *data = KM_NEW(call->arena, km_measurements, 1);
    km_observed *found = KM_FOUND(call, &km_track_report, km_observed);
    KM_TRY(km_read_data(call, data));
    return km_track_states(call->arena, call->model, data, settings, &call->task, &found->track);
}

static km_status settle_format(km_invocation *call) {
    if (call->report == &km_track_report && call->view.format == KM_DEFAULT_FORMAT)
        call->view.format = KM_CSV;
    return KM_OK;
}

static bool is_json(km_format_kind format) { return format == KM_JSON; }

static km_status add_observability(km_invocation *call) {
    if (call->report != &km_track_report) return KM_OK;
    km_observed *found = call->found;
    return km_find_observability(call->arena, call->model, &call->task, &found->observability);
}

const km_command km_observe_command = {"observe",
                                       options,
                                       compute,
                                       &accepts,
                                       .settle_format = settle_format,
                                       .extras = {{is_json, add_observability}}};
