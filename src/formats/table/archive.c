#include "formats/table/archive.h"

#include "base/library.h"

#include <libxml/parser.h>
#include <zip.h>

enum { MOST_UNPACKED_BYTES = 256 << 20 };

#define ZIP_FUNCTIONS(F)                                                                                     \
    F(zip_source_buffer_create)                                                                              \
    F(zip_source_free)                                                                                       \
    F(zip_open_from_source) F(zip_discard) F(zip_stat) F(zip_fopen) F(zip_fread) F(zip_fclose)
#define XML_FUNCTIONS(F)                                                                                     \
    F(xmlInitParser)                                                                                         \
    F(xmlCreatePushParserCtxt) F(xmlCtxtUseOptions) F(xmlParseChunk) F(xmlStopParser) F(xmlFreeParserCtxt)

struct km_archive {
    km_arena *arena;
    const char *name;
    km_diags *diags;
    struct {
        ZIP_FUNCTIONS(KM_FUNCTION_FIELD)
    } zip;
    struct {
        XML_FUNCTIONS(KM_FUNCTION_FIELD)
    } xml;
    zip_t *files;
    zip_uint64_t unpacked;

    /* Of the file being read. */
    zip_file_t *file;
    xmlParserCtxtPtr parser;
    const km_xml_listener *listener;
    void *context;
};

static void close_file(km_archive *a) {
    if (a->parser) a->xml.xmlFreeParserCtxt(a->parser);
    if (a->file) a->zip.zip_fclose(a->file);
    a->parser = NULL;
    a->file = NULL;
}

static void close_archive(void *archive) {
    km_archive *a = archive;
    close_file(a);
    if (a->files) a->zip.zip_discard(a->files);
}

static km_status refuse_damaged(const km_archive *a) {
    km_error(a->diags, KM_NOWHERE, "the workbook '%s' is damaged", a->name);
    return km_hint(a->diags, "open it in a spreadsheet program and save it again");
}

static km_status refuse_size(const km_archive *a) {
    return km_error(a->diags, KM_NOWHERE, "'%s' unpacks to more than the limit of %d MB", a->name,
                    MOST_UNPACKED_BYTES >> 20);
}

km_status km_archive_open(km_arena *arena, const char *name, const char *bytes, size_t length,
                          km_diags *diags, km_archive **out) {
    static const char *const zip_names[] = {ZIP_FUNCTIONS(KM_FUNCTION_NAME) NULL};
    static const char *const xml_names[] = {XML_FUNCTIONS(KM_FUNCTION_NAME) NULL};
    km_archive *a = *out = KM_CLONE(arena, km_archive, (&(km_archive){arena, name, diags}), 1);
    KM_TRY(km_load_library(KM_SONAME_zip, zip_names, &a->zip, "reading a workbook", diags));
    KM_TRY(km_load_library(KM_SONAME_xml2, xml_names, &a->xml, "reading a workbook", diags));
    a->xml.xmlInitParser();
    km_arena_defer(arena, close_archive, a);
    zip_source_t *source = a->zip.zip_source_buffer_create(bytes, length, 0, NULL);
    if (!source) return KM_ENOMEM;
    a->files = a->zip.zip_open_from_source(source, ZIP_RDONLY, NULL);
    if (a->files) return KM_OK;
    a->zip.zip_source_free(source);
    return refuse_damaged(a);
}

bool km_archive_has(const km_archive *archive, const char *path) {
    zip_stat_t about;
    return archive->zip.zip_stat(archive->files, path, ZIP_FL_NOCASE, &about) == 0;
}

const char *km_xml_attribute(const km_xml_tag *tag, const char *name, char value[KM_ATTRIBUTE_SIZE]) {
    enum { NAME, VALUE = 3, END, FIELDS };
    value[0] = '\0';
    for (int i = 0; i < tag->count; i++) {
        const unsigned char **fields = tag->attributes + FIELDS * i;
        if (strcmp((const char *)fields[NAME], name) != 0) continue;
        size_t length = (size_t)(fields[END] - fields[VALUE]);
        if (length >= KM_ATTRIBUTE_SIZE) length = KM_ATTRIBUTE_SIZE - 1;
        memcpy(value, fields[VALUE], length);
        value[length] = '\0';
    }
    return value;
}

#define UNUSED __attribute__((unused))

static void on_open(void *archive, const xmlChar *name, UNUSED const xmlChar *prefix,
                    UNUSED const xmlChar *uri, UNUSED int namespace_count, UNUSED const xmlChar **namespaces,
                    int count, UNUSED int defaulted, const xmlChar **attributes) {
    km_archive *a = archive;
    if (a->listener->open)
        a->listener->open(a->context, &(km_xml_tag){(const char *)name, count, attributes});
}

static void on_close(void *archive, const xmlChar *name, UNUSED const xmlChar *prefix,
                     UNUSED const xmlChar *uri) {
    km_archive *a = archive;
    if (a->listener->close) a->listener->close(a->context, (const char *)name);
}

static void on_text(void *archive, const xmlChar *bytes, int length) {
    km_archive *a = archive;
    if (a->listener->text) a->listener->text(a->context, (const char *)bytes, (size_t)length);
}

/* No workbook declares entities, which could swell without limit or name other files. */
static void on_doctype(void *archive, UNUSED const xmlChar *name, UNUSED const xmlChar *id,
                       UNUSED const xmlChar *uri) {
    km_archive *a = archive;
    a->xml.xmlStopParser(a->parser);
}

/* Without it libxml2 would print. */
static void on_error(UNUSED void *archive, UNUSED const xmlError *error) {}

static km_status stream(km_archive *a, zip_uint64_t declared) {
    char block[1 << 14];
    for (zip_uint64_t total = 0;;) {
        zip_int64_t got = a->zip.zip_fread(a->file, block, sizeof block);
        if (got < 0 || (total += (zip_uint64_t)got) > declared) return refuse_damaged(a);
        if (a->xml.xmlParseChunk(a->parser, block, (int)got, got == 0) != 0) return refuse_damaged(a);
        if (got == 0) return KM_OK;
    }
}

km_status km_archive_read(km_archive *archive, const char *path, const km_xml_listener *listener,
                          void *context) {
    km_archive *a = archive;
    zip_stat_t about;
    if (a->zip.zip_stat(a->files, path, ZIP_FL_NOCASE, &about) != 0) return refuse_damaged(a);
    if (about.size > MOST_UNPACKED_BYTES - a->unpacked) return refuse_size(a);
    a->unpacked += about.size;
    xmlSAXHandler handler = {.internalSubset = on_doctype,
                             .characters = on_text,
                             .cdataBlock = on_text,
                             .initialized = XML_SAX2_MAGIC,
                             .startElementNs = on_open,
                             .endElementNs = on_close,
                             .serror = (xmlStructuredErrorFunc)on_error};
    a->listener = listener;
    a->context = context;
    a->file = a->zip.zip_fopen(a->files, path, ZIP_FL_NOCASE);
    a->parser = a->xml.xmlCreatePushParserCtxt(&handler, a, NULL, 0, NULL);
    if (a->parser) a->xml.xmlCtxtUseOptions(a->parser, XML_PARSE_NONET | XML_PARSE_NOENT);
    km_status status = !a->parser ? KM_ENOMEM : a->file ? stream(a, about.size) : refuse_damaged(a);
    close_file(a);
    return status;
}
