/* The cells of one sheet of a workbook, written out as text. */
#include "base/source.h"
#include "formats/table/grid.h"
#include "formats/table/workbook.h"

#include <stdio.h>
#include <stdlib.h>

enum { LAST_ROW = 1 << 20, LAST_COLUMN = 1 << 14, DAYS_1900_TO_1904 = 1462 };

typedef struct writer {
    const km_workbook *book;
    km_text *out, value;
    long row, column; /* that the text has reached, from 1 */
    long next_row, next_column, style;
    char type[KM_ATTRIBUTE_SIZE];
    bool in_value, has_formula;
} writer;

static bool is(const char *name, const char *wanted) { return strcmp(name, wanted) == 0; }

/* The 28 of "AB7"; 0 if there are no letters. */
static long column_of(const char *reference) {
    long column = 0;
    for (; *reference >= 'A' && *reference <= 'Z' && column <= LAST_COLUMN; reference++)
        column = 26 * column + *reference - 'A' + 1;
    return column <= LAST_COLUMN ? column : LAST_COLUMN;
}

static void open_element(void *context, const km_xml_tag *tag) {
    writer *w = context;
    char value[KM_ATTRIBUTE_SIZE];
    w->in_value = is(tag->name, "v") || is(tag->name, "t");
    w->has_formula |= is(tag->name, "f");
    if (is(tag->name, "c")) {
        long column = column_of(km_xml_attribute(tag, "r", value));
        w->next_column = column > w->next_column ? column : w->next_column + 1;
        w->style = strtol(km_xml_attribute(tag, "s", value), NULL, 10);
        km_xml_attribute(tag, "t", w->type);
        w->value.length = 0;
        w->has_formula = false;
    } else if (is(tag->name, "row")) {
        long row = strtol(km_xml_attribute(tag, "r", value), NULL, 10);
        w->next_row = row > w->next_row && row <= LAST_ROW ? row : w->next_row + 1;
        w->next_column = 0;
    }
}

static void add_text(void *context, const char *bytes, size_t length) {
    writer *w = context;
    if (w->in_value) km_text_append(&w->value, bytes, length);
}

static void write_words(km_text *out, const char *words) {
    size_t start = out->length;
    km_text_add(out, words);
    for (char *at = out->bytes + start; *at; at++) {
        if ((unsigned char)*at < ' ') *at = ' ';
        if (*at == '"') *at = '\'';
    }
}

static void write_number(writer *w, const char *digits) {
    const km_workbook *book = w->book;
    if (w->style >= 0 && w->style < book->date_styles.count && book->date_styles.items[w->style]) {
        double serial = strtod(digits, NULL) + (book->counts_from_1904 ? DAYS_1900_TO_1904 : 0);
        km_arena *scratch = km_arena_child(book->scratch);
        km_text_add(w->out, km_show_date(scratch, serial - KM_SERIAL_OF_1970));
        km_arena_free(scratch);
        return;
    }
    // What was typed as 1.1 is stored as 1.1000000000000001.
    char shorter[32];
    if (strlen(digits) > 16) {
        (void)snprintf(shorter, sizeof shorter, "%.15g", strtod(digits, NULL));
        if (strtod(shorter, NULL) == strtod(digits, NULL)) digits = shorter;
    }
    write_words(w->out, digits);
    // A fourth decimal shows that 1.234 has no thousands in it.
    const char *point = strchr(digits, '.');
    if (point && strlen(point) == 4 && !strpbrk(point, "eE")) km_text_add(w->out, "0");
}

static void write_cell(writer *w) {
    const char *value = w->value.length > 0 ? w->value.bytes : "";
    bool lacks_result = !*value && w->has_formula && !is(w->type, "str");
    if ((!*value && !lacks_result) || w->out->length > KM_MAX_FILE_BYTES) return;
    if (w->next_row > w->row) w->column = 1;
    for (; w->row < w->next_row; w->row++) km_text_add(w->out, "\n");
    for (; w->column < w->next_column; w->column++) km_text_add(w->out, "\t");
    if (lacks_result) {
        km_text_add(w->out, "=formula");
    } else if (is(w->type, "s")) {
        long index = strtol(value, NULL, 10);
        const km_ints *starts = &w->book->word_starts;
        bool is_known = index >= 0 && index < starts->count;
        write_words(w->out, is_known ? km_text_string(&w->book->words) + starts->items[index] : "#REF!");
    } else if (is(w->type, "b")) {
        km_text_add(w->out, is(value, "0") ? "FALSE" : "TRUE");
    } else if (!w->type[0] || is(w->type, "n")) {
        write_number(w, value);
    } else {
        write_words(w->out, value);
    }
}

static void close_element(void *context, const char *name) {
    writer *w = context;
    w->in_value = false;
    if (is(name, "c")) write_cell(w);
}

km_status km_write_worksheet(const km_workbook *book, const char *path, km_text *out) {
    writer w = {book, out, {.arena = book->scratch}, .row = 1, .column = 1};
    return km_archive_read(book->archive, path, &(km_xml_listener){open_element, close_element, add_text},
                           &w);
}
