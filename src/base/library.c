#include "base/library.h"

#include <dlfcn.h>

km_status km_load_library(const char *file, const char *const *names, void *functions, const char *purpose,
                          km_diags *diags) {
    void *library = dlopen(file, RTLD_LAZY | RTLD_LOCAL);
    if (!library)
        return km_failure(diags, KM_NOWHERE, "%s needs the library %s: %s", purpose, file, dlerror());
    for (size_t i = 0; names[i]; i++) {
        void *function = dlsym(library, names[i]);
        if (!function)
            return km_failure(diags, KM_NOWHERE, "%s needs %s, which this %s lacks", purpose, names[i], file);
        memcpy((char *)functions + i * sizeof function, &function, sizeof function);
    }
    return KM_OK;
}
