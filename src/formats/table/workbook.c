/* The parts of a workbook: its list of sheets, its shared strings and its styles. */
#include "formats/table/workbook.h"

#include "base/map.h"
#include "base/source.h"
#include "formats/table/grid.h"

#include <stdlib.h>

enum { MOST_SHEETS = 200 };

typedef struct reader {
    km_workbook book;
    km_map paths; /* of the parts, by their ids and by their kinds */
    km_strings sheet_names, sheet_ids;
    km_map date_formats;
    bool in_text, in_phonetics, in_cell_styles;
} reader;

static bool is(const char *name, const char *wanted) { return strcmp(name, wanted) == 0; }

static const char *kept_attribute(reader *r, const km_xml_tag *tag, const char *name) {
    char value[KM_ATTRIBUTE_SIZE];
    return km_valid_utf8(r->book.scratch, km_xml_attribute(tag, name, value));
}

static void open_relation(void *context, const km_xml_tag *tag) {
    reader *r = context;
    if (!is(tag->name, "Relationship") || r->paths.count > 10 * MOST_SHEETS) return;
    const char *target = kept_attribute(r, tag, "Target"),
               *kind = strrchr(kept_attribute(r, tag, "Type"), '/');
    const char *path = target[0] == '/' ? target + 1 : km_format(r->book.scratch, "xl/%s", target);
    km_map_put_name(&r->paths, kept_attribute(r, tag, "Id"))->pointer = path;
    if (kind) km_map_put_name(&r->paths, kind)->pointer = path;
}

static void open_in_book(void *context, const km_xml_tag *tag) {
    reader *r = context;
    char value[KM_ATTRIBUTE_SIZE];
    if (is(tag->name, "workbookPr")) {
        km_xml_attribute(tag, "date1904", value);
        r->book.counts_from_1904 |= is(value, "1") || is(value, "true");
    }
    if (!is(tag->name, "sheet") || r->sheet_ids.count == MOST_SHEETS) return;
    if (strstr(km_xml_attribute(tag, "state", value), "idden")) return;
    KM_PUSH(r->book.scratch, r->sheet_names, kept_attribute(r, tag, "name"));
    KM_PUSH(r->book.scratch, r->sheet_ids, kept_attribute(r, tag, "id"));
}

static void open_in_strings(void *context, const km_xml_tag *tag) {
    reader *r = context;
    if (is(tag->name, "si")) KM_PUSH(r->book.scratch, r->book.word_starts, (int)r->book.words.length);
    r->in_phonetics |= is(tag->name, "rPh");
    r->in_text = is(tag->name, "t") && !r->in_phonetics;
}

static void close_in_strings(void *context, const char *name) {
    reader *r = context;
    if (is(name, "si")) km_text_append(&r->book.words, "", 1);
    r->in_phonetics &= !is(name, "rPh");
    r->in_text = false;
}

static void add_to_string(void *context, const char *bytes, size_t length) {
    reader *r = context;
    if (r->in_text) km_text_append(&r->book.words, bytes, length);
}

/* Whether a format has a day or a year in it, outside its quoted and bracketed parts. */
static bool shows_date(const char *code) {
    for (const char *at = code; *at; at++) {
        const char *end = *at == '"' ? strchr(at + 1, '"') : *at == '[' ? strchr(at, ']') : NULL;
        if (strchr("dDyY", *at)) return true;
        if (end) at = end;
        if (!end && strchr("\\_*", *at) && at[1]) at++;
    }
    return false;
}

static bool is_built_in_date(long id) {
    return (id >= 14 && id <= 17) || id == 22 || (id >= 27 && id <= 31) || id == 36 || (id >= 50 && id <= 58);
}

static void open_in_styles(void *context, const km_xml_tag *tag) {
    reader *r = context;
    char value[KM_ATTRIBUTE_SIZE];
    long id = strtol(km_xml_attribute(tag, "numFmtId", value), NULL, 10);
    r->in_cell_styles |= is(tag->name, "cellXfs");
    if (is(tag->name, "numFmt"))
        km_map_put(&r->date_formats, (uint64_t)id)->index =
            shows_date(km_xml_attribute(tag, "formatCode", value));
    if (!is(tag->name, "xf") || !r->in_cell_styles) return;
    const km_map_value *own = km_map_find(&r->date_formats, (uint64_t)id);
    KM_PUSH(r->book.scratch, r->book.date_styles, own ? own->index != 0 : is_built_in_date(id));
}

static void close_in_styles(void *context, const char *name) {
    reader *r = context;
    r->in_cell_styles &= !is(name, "cellXfs");
}

static km_status read_part(reader *r, const char *kind, const char *usual_path, km_xml_listener listener) {
    const km_map_value *named = km_map_find_name(&r->paths, kind);
    const char *path = named ? named->pointer : usual_path;
    return km_archive_has(r->book.archive, path) ? km_archive_read(r->book.archive, path, &listener, r)
                                                 : KM_OK;
}

static km_status read_sheets(km_arena *arena, reader *r, km_diags *diags, km_table *table) {
    size_t total = 0;
    for (int i = 0; i < r->sheet_ids.count; i++) {
        const km_map_value *path = km_map_find_name(&r->paths, r->sheet_ids.items[i]);
        km_text text = {.arena = r->book.scratch};
        KM_TRY(km_write_worksheet(&r->book, path ? path->pointer : "", &text));
        if ((total += text.length) > KM_MAX_FILE_BYTES)
            return km_error(diags, KM_NOWHERE, "the cells of '%s' hold more than the limit of %d MB",
                            table->name, KM_MAX_FILE_BYTES >> 20);
        const char *name = r->sheet_ids.count == 1
                               ? table->name
                               : km_format(arena, "%s[%s]", table->name, r->sheet_names.items[i]);
        const km_source *source = NULL;
        km_sheet sheet = {0};
        KM_TRY(km_source_decode(arena, name, km_text_string(&text), text.length, diags, &source));
        KM_TRY(km_split_whole(arena, source, '\t', diags, &sheet));
        if (sheet.count > 0) KM_PUSH(arena, table->sheets, sheet);
    }
    return KM_OK;
}

static km_status read_book(km_arena *arena, reader *r, km_diags *diags, km_table *table) {
    km_archive *archive = r->book.archive;
    if (!km_archive_has(archive, "xl/workbook.xml")) {
        km_error(diags, KM_NOWHERE, "'%s' is a zip archive, but no .xlsx workbook", table->name);
        return km_hint(diags,
                       "unpack it or, if it is a spreadsheet of another kind, save it as .xlsx or CSV");
    }
    KM_TRY(km_archive_read(archive, "xl/_rels/workbook.xml.rels", &(km_xml_listener){open_relation}, r));
    KM_TRY(km_archive_read(archive, "xl/workbook.xml", &(km_xml_listener){open_in_book}, r));
    KM_TRY(read_part(r, "/sharedStrings", "xl/sharedStrings.xml",
                     (km_xml_listener){open_in_strings, close_in_strings, add_to_string}));
    KM_TRY(read_part(r, "/styles", "xl/styles.xml", (km_xml_listener){open_in_styles, close_in_styles}));
    return read_sheets(arena, r, diags, table);
}

km_status km_read_workbook(km_arena *arena, const char *bytes, size_t length, km_diags *diags,
                           km_table *table) {
    KM_SCRATCH(scratch, arena);
    reader r = {
        {scratch, .words = {.arena = scratch}}, {.arena = scratch}, .date_formats = {.arena = scratch}};
    km_status status = km_archive_open(scratch, table->name, bytes, length, diags, &r.book.archive);
    if (status == KM_OK) status = read_book(arena, &r, diags, table);
    return status;
}
