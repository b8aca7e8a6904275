#include "report/sweep/sweep.h"
#include "api/commands/command.h"
#include "base/output.h"
#include "sweep/run.h"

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

typedef struct csv_stream {
    const km_invocation *call;
    km_text header; /* until it is written */
} csv_stream;

static km_status stream_bytes(void *context, const char *bytes, size_t length) {
    csv_stream *s = context;
    KM_TRY(km_output_write(s->call->output, s->header.bytes, s->header.length, s->call->task.diags));
    s->header.length = 0;
    return km_output_write(s->call->output, bytes, length, s->call->task.diags);
}

static km_status stream_csv(const km_invocation *call, const km_sweep_plan *plan) {
    csv_stream stream = {call, {.arena = call->arena}};
    km_write_csv_header(&stream.header, plan->header);
    return km_run_sweep(plan, (km_sweep_sink){km_write_csv_rows, stream_bytes, &stream}, &call->task);
}

static km_status compute(km_invocation *call) {
    const km_options *given = call->options;
    km_sweep_request request = {
        .vary = km_list_option(given, "vary"),
        .of = km_has_option(given, "of") ? km_text_option(given, "of") : "R0",
        .samples = km_whole_option(given, "samples", 0),
        .wants_indices = call->output && !km_may_stream(call),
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
    if (km_may_stream(call)) return stream_csv(call, &plan);
    if (call->output) KM_TRY(km_check_sweep_size(&plan, KM_MOST_SHOWN_VALUES, call->task.diags));
    KM_FOUND(call, &km_sweep_report, km_swept)->plan = plan;
    return km_collect_swept(call->found, &call->task);
}

static km_status settle_format(km_invocation *call) {
    if (call->view.format == KM_DEFAULT_FORMAT) call->view.format = KM_CSV;
    return KM_OK;
}

static km_status add_indices(km_invocation *call) {
    km_swept *swept = call->found;
    KM_TRY(km_check_sweep_size(&swept->plan, KM_MOST_SHOWN_VALUES, call->task.diags));
    return swept->plan.design.samples > 0 ? km_find_indices(swept, &call->task) : KM_OK;
}

static km_status illustrate(km_invocation *call) {
    km_swept *swept = call->found;
    if (swept->plan.design.samples > 0) return KM_OK;
    if (km_draws_maps(&swept->plan)) KM_TRY(km_find_r0_grid(swept, &call->task));
    return km_find_families(swept, &call->task);
}

const km_command km_sweep_command = {
    "sweep",
    options,
    compute,
    &accepts,
    .settle_format = settle_format,
    .extras = {{km_is_not_csv, add_indices}, {km_shows_figures, illustrate}}};
