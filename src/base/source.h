/* Text files as people save them: UTF-8, UTF-16 or UTF-32 with or without a mark, Windows-1252, any line
 * ends. */
#ifndef KM_BASE_SOURCE_H
#define KM_BASE_SOURCE_H

#include "base/diag.h"

enum { KM_MAX_FILE_BYTES = 128 << 20 };

km_status km_source_decode(km_arena *arena, const char *name, const char *bytes, size_t length,
                           km_diags *diags, const km_source **out);
/* `asked_at` is where the file was named, for the error if it cannot be read. */
km_status km_source_read(km_arena *arena, const char *path, km_span asked_at, km_diags *diags,
                         const km_source **out);

/* The bytes of a file as they are, up to the size limit. */
km_status km_read_bytes(km_text *bytes, const char *path, km_span asked_at, km_diags *diags);

/* A copy in which each byte that is not UTF-8 has become '?'. */
const char *km_valid_utf8(km_arena *arena, const char *string);

#endif
