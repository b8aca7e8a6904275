/* From a file's bytes to its sheets. */
#include "base/source.h"
#include "formats/table/grid.h"

static bool starts_with(const char *bytes, size_t length, const char *mark) {
    return length >= strlen(mark) && memcmp(bytes, mark, strlen(mark)) == 0;
}

static km_status refuse_other_kinds(const char *name, const char *bytes, size_t length, km_diags *diags) {
    static const struct {
        const char *mark, *kind, *hint;
    } kinds[] = {
        {"\xD0\xCF\x11\xE0", "an old .xls workbook, or one with a password",
         "save it as .xlsx without a password, or as CSV"},
        {"\x1F\x8B", "compressed with gzip", "unpack it first"},
        {"%PDF-", "a PDF document", "copy its table into a spreadsheet"},
    };
    for (int i = 0; i < KM_COUNT(kinds); i++) {
        if (!starts_with(bytes, length, kinds[i].mark)) continue;
        km_error(diags, KM_NOWHERE, "'%s' is %s", name, kinds[i].kind);
        return km_hint(diags, "%s", kinds[i].hint);
    }
    return KM_OK;
}

km_status km_table_parse(km_arena *arena, const char *name, const char *bytes, size_t length, km_diags *diags,
                         const km_table **out) {
    km_table *table = KM_NEW(arena, km_table, 1);
    table->name = km_valid_utf8(arena, name);
    KM_TRY(refuse_other_kinds(table->name, bytes, length, diags));
    if (starts_with(bytes, length, "PK\x03\x04")) {
        KM_TRY(km_read_workbook(arena, bytes, length, diags, table));
    } else {
        const km_source *source = NULL;
        KM_TRY(km_source_decode(arena, name, bytes, length, diags, &source));
        km_sheet sheet = {0};
        KM_TRY(km_split_whole(arena, source, km_find_separator(arena, source), diags, &sheet));
        if (sheet.count > 0) KM_PUSH(arena, table->sheets, sheet);
    }
    if (table->sheets.count == 0) return km_error(diags, KM_NOWHERE, "'%s' is empty", table->name);
    *out = table;
    return KM_OK;
}

km_status km_table_read(km_arena *arena, const char *path, km_span asked_at, km_diags *diags,
                        const km_table **out) {
    KM_SCRATCH(scratch, arena);
    km_text bytes = {.arena = scratch};
    KM_TRY(km_read_bytes(&bytes, path, asked_at, diags));
    return km_table_parse(arena, path, km_text_string(&bytes), bytes.length, diags, out);
}
