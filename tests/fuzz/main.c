/* libFuzzer's way in. The environment variable KERMACK_FUZZ names the target. */
#include "fuzz.h"

#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const char *bytes, size_t length);

int LLVMFuzzerTestOneInput(const char *bytes, size_t length) {
    const char *name = getenv("KERMACK_FUZZ");
    const fuzz_target *target = fuzz_targets;
    while (name && target->name && strcmp(target->name, name) != 0) target++;
    if (!name || !target->name) abort();
    target->run(bytes, length);
    return 0;
}
