#include "api/command.h"

static const km_option options[] = {{0}};

static km_status run(km_invocation *call) {
    return km_error(call->task.diags, KM_NOWHERE, "prove is not in this release");
}

const km_command km_prove_command = {"prove", options, run};
