#include "api/command.h"

static const km_option options[] = {{0}};

static km_status run(km_invocation *call) {
    return km_error(call->task.diags, KM_NOWHERE, "observe is not in this release");
}

const km_command km_observe_command = {"observe", options, run};
