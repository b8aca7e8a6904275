#include "analyze/analysis.h"
#include "api/commands/command.h"
#include "base/output.h"
#include "formats/epi/epi.h"
#include "model/effective_r.h"
#include "simulate/trajectories.h"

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
    bool has_room = !km_may_stream(call);
    if (has_burn_in && !has_room) {
        km_warning(call->task.diags, KM_NOWHERE, "--burn-in has no effect on CSV");
        km_hint(call->task.diags, "time averages and histograms come with --json and -o report.html");
    }
    return (km_questions){has_room || has_level, has_level, has_burn_in,
                          km_number_option(call->options, "extinct-below", 0),
                          km_number_option(call->options, "burn-in", 0)};
}

typedef struct csv_stream {
    const km_invocation *call;
    km_text text;
    int width;
} csv_stream;

static km_status flush(csv_stream *s) {
    size_t length = s->text.length;
    s->text.length = 0;
    return km_output_write(s->call->output, s->text.bytes, length, s->call->task.diags);
}

static km_status stream_row(void *context, const double *row) {
    enum { BUFFER_BYTES = 1 << 16 };
    csv_stream *s = context;
    km_write_csv_rows(&s->text, row, 1, s->width);
    return s->text.length < BUFFER_BYTES ? KM_OK : flush(s);
}

/* The rows before a failure are written too, since they show how it came about. */
static km_status stream_csv(const km_invocation *call, km_simulation *simulation) {
    csv_stream stream = {call, {.arena = call->arena}, simulation->header.count};
    km_write_csv_header(&stream.text, simulation->header);
    km_status status = km_simulation_run(simulation, stream_row, &stream, &call->task);
    if (status == KM_OK || status == KM_EFAILED) KM_TRY(flush(&stream));
    return status;
}

static km_status check_size(km_invocation *call) {
    const km_trajectories *found = call->found;
    return km_check_table_size(&found->simulation, KM_MOST_SHOWN_VALUES, call->task.diags);
}

static km_status settle_format(km_invocation *call) {
    if (call->view.format <= KM_TEXT) call->view.format = KM_CSV;
    return KM_OK;
}

static km_status compute(km_invocation *call) {
    const km_options *given = call->options;
    const char *columns = km_text_option(given, "columns");
    if (columns) KM_TRY(km_read_columns(call->arena, "--columns", columns, call->task.diags, &call->model));
    const km_quantity *with_r = km_first_with_r(columns ? call->model->columns : call->model->outputs);
    if (with_r)
        KM_TRY(km_prepare_effective_r(call->arena, call->model, with_r->span, &call->task, &call->model));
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
    if (km_may_stream(call)) return stream_csv(call, &simulation);
    KM_FOUND(call, &km_simulation_report, km_trajectories)->simulation = simulation;
    if (call->output) KM_TRY(check_size(call));
    return km_collect_trajectories(call->found, &call->task);
}

const km_command km_simulate_command = {"simulate",
                                        options,
                                        compute,
                                        &accepts,
                                        .settle_format = settle_format,
                                        .extras = {{km_is_not_csv, check_size}}};
