#include "api/commands/command.h"
#include "base/output.h"
#include "formats/epi/amend.h"
#include "formats/exchange/exchange.h"

static const km_option options[] = {{0}};

/* SBML and XPP each take fewer. */
static const km_acceptance accepts = {KM_FEATURE_LIST(
    KM_EVENTS, KM_INPUTS, KM_PERIOD, KM_DELAYS, KM_INTEGRALS, KM_WHITE_NOISE, KM_JUMP_NOISE, KM_REGIMES)};

static km_status write_model(km_text *text, const km_invocation *call) {
    km_diags *diags = call->task.diags;
    if (call->to.format == KM_SBML) return km_write_sbml(text, call->model, diags);
    if (call->to.format == KM_XPP) return km_write_xpp(text, call->model, diags);
    if (call->to.format == KM_EPI || call->to.format <= KM_TEXT)
        return km_amend_model(text, call->model, (km_exprs){0}, NULL, diags);
    km_error(diags, KM_NOWHERE, "convert writes a model, which cannot be %s",
             km_text_option(call->options, "format"));
    return km_hint(diags, "name a file that ends in .epi, .xml or .ode after -o");
}

static km_status run(km_invocation *call) {
    km_text text = {.arena = call->arena};
    KM_TRY(write_model(&text, call));
    return km_output_write(call->to.output, km_text_string(&text), text.length, call->task.diags);
}

const km_command km_convert_command = {"convert", options, run, &accepts, .writes_models = true};
