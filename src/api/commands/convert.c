#include "api/commands/command.h"

static const km_option options[] = {{0}};

/* SBML and XPP each take fewer. */
static const km_acceptance accepts = {KM_FEATURE_LIST(
    KM_EVENTS, KM_INPUTS, KM_PERIOD, KM_DELAYS, KM_INTEGRALS, KM_WHITE_NOISE, KM_JUMP_NOISE, KM_REGIMES)};

static km_status settle_format(km_invocation *call) {
    if (call->view.format <= KM_TEXT) call->view.format = KM_EPI;
    if (call->view.format >= KM_EPI) return KM_OK;
    km_error(call->task.diags, KM_NOWHERE, "convert writes a model, which cannot be %s",
             km_text_option(call->options, "format"));
    return km_hint(call->task.diags, "name a file that ends in .epi, .xml or .ode after -o");
}

static km_status compute(km_invocation *call) {
    *KM_FOUND(call, &km_model_report, km_model) = *call->model;
    return KM_OK;
}

const km_command km_convert_command = {
    "convert", options, compute, &accepts, .writes_models = true, .settle_format = settle_format};
