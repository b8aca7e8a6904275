/* Private to the table reader: the XML files inside a zip archive, read as a stream of elements. */
#ifndef KM_FORMATS_TABLE_ARCHIVE_H
#define KM_FORMATS_TABLE_ARCHIVE_H

#include "base/diag.h"

typedef struct km_archive km_archive;

typedef struct km_xml_tag {
    const char *name; /* without its prefix */
    int count;
    const unsigned char **attributes; /* as libxml2 gives them */
} km_xml_tag;

/* Any of the three may be NULL. */
typedef struct km_xml_listener {
    void (*open)(void *context, const km_xml_tag *tag);
    void (*close)(void *context, const char *name);
    void (*text)(void *context, const char *bytes, size_t length);
} km_xml_listener;

/* The bytes must outlive the arena. */
km_status km_archive_open(km_arena *arena, const char *name, const char *bytes, size_t length,
                          km_diags *diags, km_archive **out);
bool km_archive_has(const km_archive *archive, const char *path);
km_status km_archive_read(km_archive *archive, const char *path, const km_xml_listener *listener,
                          void *context);

enum { KM_ATTRIBUTE_SIZE = 256 };
/* Copies the attribute's value, cut to fit, and returns `value`. It is empty if there is none. */
const char *km_xml_attribute(const km_xml_tag *tag, const char *name, char value[KM_ATTRIBUTE_SIZE]);

#endif
