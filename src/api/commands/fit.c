#include "infer/fit/fit.h"
#include "api/commands/data_options.h"
#include "formats/epi/epi.h"

#include <math.h>
#include <stdlib.h>

static const km_option options[] = {
    {"free", KM_TEXT_OPTION, "beta,gamma,I",
     "what to estimate; a state means its initial value (default: all with a range)"},
    {"until", KM_TEXT_OPTION, "T", "forecast up to this time or date"},
    KM_DATA_OPTIONS,
    KM_INFECTED_OPTION,
    {0},
};

static const km_acceptance accepts = {KM_FEATURE_LIST(
    KM_EVENTS, KM_INPUTS, KM_PERIOD, KM_DELAYS, KM_INTEGRALS, KM_WHITE_NOISE, KM_JUMP_NOISE, KM_REGIMES)};

static km_status read_free(const km_invocation *call, km_exprs *free) {
    const km_model *model = call->model;
    const char *names = km_text_option(call->options, "free");
    if (names) KM_TRY(km_read_variables(call->arena, model, "--free", names, call->task.diags, free));
    for (int i = 0; i < model->params.count && !names; i++) {
        const km_param *param = &model->params.items[i];
        if (param->lower < param->upper && !param->is_size) KM_PUSH(call->arena, *free, param->symbol);
    }
    if (free->count > 0) return KM_OK;
    km_error(call->task.diags, KM_NOWHERE, "nothing is free to be fitted");
    return km_hint(call->task.diags, "name what to estimate, as in --free beta,gamma");
}

static km_status read_until(const km_invocation *call, const km_measurements *data, double *until) {
    const char *text = km_text_option(call->options, "until");
    char *end = NULL;
    *until = text ? strtod(text, &end) : NAN;
    if (!text || (end > text && !*end && isfinite(*until))) return KM_OK;
    if (!data->has_dates)
        return km_error(call->task.diags, KM_NOWHERE, "--until needs a number, not '%s'", text);
    KM_TRY(km_read_date(text, "--until", (km_date_order)km_choice_option(call, "date-format"),
                        call->task.diags, until));
    *until -= data->origin;
    return KM_OK;
}

static km_status settle_format(km_invocation *call) {
    if (call->view.format <= KM_EPI) return KM_OK;
    km_error(call->task.diags, KM_NOWHERE, "fit writes the fitted model only as .epi");
    return km_hint(call->task.diags, "turn that into another format with convert");
}

static km_status compute(km_invocation *call) {
    km_measurements *data = KM_NEW(call->arena, km_measurements, 1);
    km_fit_settings settings = {0};
    KM_TRY(km_read_data(call, data));
    KM_TRY(read_free(call, &settings.free));
    KM_TRY(read_until(call, data, &settings.until));
    return km_fit_model(call->arena, call->model, data, settings, &call->task,
                        KM_FOUND(call, &km_fit_report, km_fit_result));
}

static km_status illustrate(km_invocation *call) { return km_fit_curves(call->found, &call->task); }

const km_command km_fit_command = {"fit",
                                   options,
                                   compute,
                                   &accepts,
                                   .writes_models = true,
                                   .settle_format = settle_format,
                                   .extras = {{km_draws_figures, illustrate}}};
