#include "api/command.h"

static const km_option options[] = {{0}};

static km_status run(km_invocation *call) {
    return km_error(call->task.diags, KM_NOWHERE, "sweep is not in this release");
}

const km_command km_sweep_command = {"sweep", options, run};
