#include "api/commands/command.h"
#include "formats/epi/epi.h"

#include <math.h>

static const km_option options[] = {
    {"until", KM_NUMBER_OPTION, "T", "the end time (default: the model's 'time', or 100)", -KM_ANY_SIZE,
     KM_ANY_SIZE},
    {"every", KM_NUMBER_OPTION, "H", "the time between rows (default: some 200 rows)", KM_ABOVE_ZERO,
     KM_ANY_SIZE},
    {"columns", KM_TEXT_OPTION, "S,I/N", "any expressions, in place of the states and outputs"},
    {"method", KM_CHOICE_OPTION, "ode|sde|exact|tau",
     "'ode' leaves noise out; the last two move whole individuals"},
    {"rtol", KM_NUMBER_OPTION, "X", "the relative tolerance without noise (default: 1e-9)", 1e-14, 0.1},
    {"atol", KM_NUMBER_OPTION, "X", "the absolute tolerance (default: one that suits each state)",
     KM_ABOVE_ZERO, KM_ANY_SIZE},
    {"paths", KM_WHOLE_OPTION, "N", "the number of random paths to summarise", 1, 1e12},
    {"each-path", KM_FLAG_OPTION, NULL, "write every path, not their summary"},
    {"seed", KM_WHOLE_OPTION, "S", "fixes the random numbers (default: 0)", 0, 0x1p63},
    {"dt", KM_NUMBER_OPTION, "H", "the step with noise (default: found by a pilot run)", KM_ABOVE_ZERO,
     KM_ANY_SIZE},
    {"scheme", KM_CHOICE_OPTION, "euler|milstein", "for white noise (default: euler)"},
    {"extinct-below", KM_NUMBER_OPTION, "X", "adds the probability that the total infected has fallen to X",
     0, KM_ANY_SIZE},
    {"burn-in", KM_NUMBER_OPTION, "T", "when time averages and histograms begin (default: half way)",
     -KM_ANY_SIZE, KM_ANY_SIZE},
    KM_INFECTED_OPTION,
    {0},
};

static const km_acceptance accepts = {KM_FEATURE_LIST(
    KM_EVENTS, KM_INPUTS, KM_PERIOD, KM_DELAYS, KM_INTEGRALS, KM_WHITE_NOISE, KM_JUMP_NOISE, KM_REGIMES)};

static km_questions questions_of(const km_invocation *call) {
    bool has_level = km_has_option(call->options, "extinct-below"),
         has_burn_in = km_has_option(call->options, "burn-in");
    bool has_room = call->to.format == KM_JSON || km_shows_figures(call->to.format);
    if (has_burn_in && !has_room) {
        km_warning(call->task.diags, KM_NOWHERE, "--burn-in has no effect on CSV");
        km_hint(call->task.diags, "time averages and histograms come with --json and -o report.html");
    }
    return (km_questions){has_room || has_level, has_level, has_burn_in,
                          km_number_option(call->options, "extinct-below", 0),
                          km_number_option(call->options, "burn-in", 0)};
}

static km_status run(km_invocation *call) {
    const km_options *given = call->options;
    const char *columns = km_text_option(given, "columns");
    if (columns) KM_TRY(km_read_columns(call->arena, "--columns", columns, call->task.diags, &call->model));
    km_simulation_settings settings = {
        .until = km_number_option(given, "until", NAN),
        .every = km_number_option(given, "every", 0),
        .rtol = km_number_option(given, "rtol", 0),
        .atol = km_number_option(given, "atol", 0),
        .step = km_number_option(given, "dt", 0),
        .paths = km_whole_option(given, "paths", 0),
        .seed = km_whole_option(given, "seed", 0),
        .method = (km_method)km_choice_option(call, "method"),
        .each_path = km_has_option(given, "each-path"),
        .is_milstein = km_choice_option(call, "scheme") == 2,
        .questions = questions_of(call),
        .tabulates_extinction = km_has_option(given, "extinct-below"),
    };
    km_simulation simulation;
    KM_TRY(km_simulation_plan(call->arena, call->model, settings, call->task.diags, &simulation));
    return km_report_simulation(&simulation, call->to, &call->task);
}

const km_command km_simulate_command = {"simulate", options, run, &accepts};
