#include "api/commands/command.h"
#include "base/embedded.h"
#include "base/source.h"

static const km_option options[] = {{0}};

static km_status settle_format(km_invocation *call) {
    if (call->operand || call->view.format < KM_EPI) return KM_OK;
    return km_error(call->task.diags, KM_NOWHERE, "name the model to write");
}

static km_status compute(km_invocation *call) {
    const char *name = call->operand;
    call->report = &km_catalogue_report;
    if (!name) return KM_OK;
    km_embedded *file = KM_FOUND(call, &km_built_in_report, km_embedded);
    *file = (km_embedded){name, km_embedded_text(km_catalogue_files, name)};
    if (file->text) return KM_OK;
    km_error(call->task.diags, KM_NOWHERE, "there is no built-in model '%s'",
             km_valid_utf8(call->arena, name));
    km_hint_at_catalogue(call->arena, name, call->task.diags);
    return KM_EINPUT;
}

const km_command km_models_command = {"models", options, compute, .writes_models = true,
                                      .settle_format = settle_format};
