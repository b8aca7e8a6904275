/* Errors and warnings that point at a place in a text. */
#ifndef KM_BASE_DIAG_H
#define KM_BASE_DIAG_H

#include "base/text.h"

/* Decoded text: valid UTF-8 whose lines end in '\n', with a '\0' after it. */
typedef struct km_source {
    const char *name, *text;
    int length;
    /* For a translation: where each of its lines comes from. Diagnostics point there. Else NULL. */
    const struct km_span *origins;
} km_source;

/* A zeroed span is no place at all. */
typedef struct km_span {
    const km_source *source;
    int start, length;
} km_span;

#define KM_NOWHERE ((km_span){0})

km_span km_span_join(km_span first, km_span last);
const char *km_span_text(km_arena *arena, km_span span);
int km_span_line(km_span span);

/* Returns `status`. A repeat of the same diagnostic is dropped, as are all after the first few dozen. */
km_status km_diagnose(km_status status, km_diags *diags, km_span span, const char *format, ...) KM_PRINTF(4);
/* An error of the input, one of the computation, and a warning. */
#define km_error(...) km_diagnose(KM_EINPUT, __VA_ARGS__)
#define km_failure(...) km_diagnose(KM_EFAILED, __VA_ARGS__)
#define km_warning(...) km_diagnose(KM_OK, __VA_ARGS__)
/* Adds the next step to the diagnostic just made. Returns KM_EINPUT. */
km_status km_hint(km_diags *diags, const char *format, ...) KM_PRINTF(2);

#endif
