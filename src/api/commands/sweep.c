#include "report/sweep/sweep.h"
#include "api/commands/command.h"

#include <math.h>

static const km_option options[] = {
    {"vary", KM_LIST_OPTION, "NAME=A..B:N",
     "N values from A to B (default: 100), by even ratios with ':log'; may be repeated"},
    {"of", KM_TEXT_OPTION, "R0,peak(I)",
     "R0 (the default), exponent, reports; peak, peak_time, final, total or endemic of any expression"},
    {"samples", KM_WHOLE_OPTION, "N",
     "a Latin hypercube in place of a grid; all formats but CSV add sensitivity indices", 2, 1e8},
    {"until", KM_NUMBER_OPTION, "T", "the end time (default: the model's 'time', or 100)", -KM_ANY_SIZE,
     KM_ANY_SIZE},
    {"method", KM_CHOICE_OPTION, "ode|sde|exact|tau", "how paths are made, as in simulate"},
    {"rtol", KM_NUMBER_OPTION, "X", "the relative tolerance without noise (default: 1e-9)", 1e-14, 0.1},
    {"atol", KM_NUMBER_OPTION, "X", "the absolute tolerance (default: one that suits each state)",
     KM_ABOVE_ZERO, KM_ANY_SIZE},
    {"paths", KM_WHOLE_OPTION, "N", "the random paths to average at each point (default: 256)", 1, 1e12},
    {"seed", KM_WHOLE_OPTION, "S", "fixes the samples and the paths (default: 0)", 0, 0x1p63},
    {"dt", KM_NUMBER_OPTION, "H", "the step with noise (default: found at each point)", KM_ABOVE_ZERO,
     KM_ANY_SIZE},
    KM_INFECTED_OPTION,
    {0},
};

static const km_acceptance accepts = {KM_FEATURE_LIST(
    KM_EVENTS, KM_INPUTS, KM_PERIOD, KM_DELAYS, KM_INTEGRALS, KM_WHITE_NOISE, KM_JUMP_NOISE, KM_REGIMES)};

static km_status run(km_invocation *call) {
    const km_options *given = call->options;
    km_sweep_request request = {
        .vary = km_list_option(given, "vary"),
        .of = km_has_option(given, "of") ? km_text_option(given, "of") : "R0",
        .samples = km_whole_option(given, "samples", 0),
        .wants_indices = !km_streams_sweep(call->to.format),
        .paths = {.until = km_number_option(given, "until", NAN),
                  .method = (km_method)km_choice_option(call, "method"),
                  .rtol = km_number_option(given, "rtol", 0),
                  .atol = km_number_option(given, "atol", 0),
                  .paths = km_whole_option(given, "paths", 0),
                  .seed = km_whole_option(given, "seed", 0),
                  .step = km_number_option(given, "dt", 0)},
    };
    km_sweep_plan plan;
    KM_TRY(km_plan_sweep(call->arena, call->model, request, &call->task, &plan));
    return km_report_sweep(&plan, call->to, &call->task);
}

const km_command km_sweep_command = {"sweep", options, run, &accepts};
