#include "api/commands/command.h"

static const km_option options[] = {{0}};

static km_status run(km_invocation *call) {
    return km_report_catalogue(call->arena, call->operand, call->to, call->task.diags);
}

const km_command km_models_command = {"models", options, run, .writes_models = true};
