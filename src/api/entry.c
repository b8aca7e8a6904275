/* The way into the library. */
#include "api/internal.h"

#include <fenv.h>
#include <locale.h>

const char *km_version(void) { return KM_VERSION; }

km_status km_enter(km_arena *arena, km_diags *diags, km_status (*body)(void *), void *context) {
    locale_t plain = arena ? newlocale(LC_ALL_MASK, "C", (locale_t)0) : (locale_t)0;
    km_status status = KM_ENOMEM;
    if (plain) {
        locale_t callers = uselocale(plain);
        fenv_t rounding;
        fegetenv(&rounding);
        fesetenv(FE_DFL_ENV);
        status = km_arena_guard(arena, body, context);
        fesetenv(&rounding);
        uselocale(callers);
        freelocale(plain);
    }
    if (status == KM_ENOMEM) km_error(diags, KM_NOWHERE, "there is not enough memory");
    return status;
}
