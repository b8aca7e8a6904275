#include "api/commands/command.h"
#include "base/source.h"
#include "prove/search/prove.h"

#include <sys/stat.h>

static const km_option options[] = {{"verbose", KM_FLAG_OPTION, NULL, "show the model and the proof too"},
                                    {0}};

/* A file that is there but is no text is a damaged certificate; any other trouble is bad input. */
static km_status compute(km_invocation *call) {
    const km_source *source = NULL;
    struct stat info;
    if (!call->operand)
        return km_error(call->task.diags, KM_NOWHERE, "verify needs the file of a certificate");
    km_status status = km_source_read(call->arena, call->operand, KM_NOWHERE, call->task.diags, &source);
    if (status != KM_OK)
        return stat(call->operand, &info) == 0 && S_ISREG(info.st_mode) ? KM_EFAILED : status;
    km_theorem *theorem = KM_NEW(call->arena, km_theorem, 1);
    const char *reason = km_check_bytes(call->arena, source->text, (size_t)source->length, theorem);
    if (reason)
        return km_failure(call->task.diags, KM_NOWHERE, "the certificate '%s' is not valid: %s", source->name,
                          reason);
    *KM_FOUND(call, &km_verification_report, km_proof) =
        (km_proof){{theorem->claim}, theorem->subject->model, theorem};
    return KM_OK;
}

const km_command km_verify_command = {"verify", options, compute, .settle_format = km_refuse_csv};
