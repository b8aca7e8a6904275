/* Text files that the build compiles into the library (cmake/Embed.cmake). */
#ifndef KM_BASE_EMBEDDED_H
#define KM_BASE_EMBEDDED_H

#include <string.h>

typedef struct km_embedded {
    const char *name, *text;
} km_embedded;

/* Each list is sorted by name, and ends with a NULL one. Models are named without their ending. */
extern const km_embedded km_catalogue_files[], km_page_files[];

/* NULL for an unknown name. */
static inline const char *km_embedded_text(const km_embedded *files, const char *name) {
    while (files->name && strcmp(files->name, name) != 0) files++;
    return files->text;
}

#endif
