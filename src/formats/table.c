#include "formats/table.h"

#include "base/source.h"

#include <ctype.h>
#include <strings.h>

typedef struct cell {
    const char *text;
    const char *number; /* NULL if it is none */
    km_span span;
} cell;

typedef KM_LIST(cell) cells;

struct km_table {
    const km_source *source;
    KM_LIST(cells) rows; /* without the empty ones and the titles */
    int width;
};

/* The separator that most lines have. A comma comes last, since it may be a decimal mark. */
static char find_separator(const char *text) {
    static const char candidates[] = "\t;,";
    int lines = 0, lines_with[3] = {0};
    for (const char *line = text; *line; line += *line == '\n') {
        bool quoted = false, has[3] = {false}, is_comment = *line == '#', is_blank = true;
        for (; *line && *line != '\n'; line++) {
            quoted ^= *line == '"';
            is_blank &= *line == ' ';
            for (int k = 0; k < 3; k++) has[k] |= !quoted && *line == candidates[k];
        }
        lines += !is_comment && !is_blank;
        for (int k = 0; k < 3; k++) lines_with[k] += has[k] && !is_comment;
    }
    for (int k = 0; k < 3; k++) {
        if (lines_with[k] > 0 && 2 * lines_with[k] >= lines) return candidates[k];
    }
    return ' ';
}

static bool is_decimal(const char *text) {
    text += *text == '-' || *text == '+';
    size_t whole = strspn(text, "0123456789"),
           decimals = text[whole] == '.' ? strspn(text + whole + 1, "0123456789") : 0;
    text += whole + (text[whole] == '.') + decimals;
    if (whole + decimals == 0) return false;
    if (*text != 'e' && *text != 'E') return !*text;
    text += 1 + (text[1] == '-' || text[1] == '+');
    return isdigit((unsigned char)*text) && !text[strspn(text, "0123456789")];
}

static const char *as_number(km_arena *arena, const char *text, char separator) {
    char *number = km_copy(arena, text);
    if (strncmp(number, "−", 3) == 0) *(number += 2) = '-';
    char *comma = strchr(number, ',');
    // Beside semicolons a comma is a decimal mark. Elsewhere 1,500 could as well be thousands.
    bool may_be_thousands =
        comma && separator != ';' && strlen(comma) == 4 && number[number[0] == '-'] != '0';
    if (comma && !may_be_thousands) *comma = '.';
    return is_decimal(number) ? number : NULL;
}

static int blank_length(const char *at) { return *at == ' ' ? 1 : strncmp(at, "\xC2\xA0", 2) == 0 ? 2 : 0; }

/* Reads the cell at *at, and moves past it and its separator. */
static cell read_cell(km_arena *arena, const km_source *source, const char **at, char separator) {
    const char *next = *at;
    while (blank_length(next)) next += blank_length(next);
    const char *start = next;
    km_text text = {.arena = arena};
    size_t kept = 0;
    for (bool quoted = false; *next && (quoted || (*next != separator && *next != '\n'));) {
        int blank = blank_length(next);
        quoted ^= *next == '"';
        if (*next != '"') km_text_append(&text, blank ? " " : next, 1);
        if (*next != '"' && !blank) kept = text.length;
        next += blank ? blank : 1;
    }
    cell found = {km_copy_part(arena, km_text_string(&text), kept),
                  NULL,
                  {source, (int)(start - source->text), (int)(next - start)}};
    found.number = as_number(arena, found.text, separator);
    *at = next + (*next == separator);
    return found;
}

static cells read_row(km_arena *arena, const km_source *source, const char **at, char separator) {
    cells row = {0};
    if (**at == '#') *at += strcspn(*at, "\n");
    while (**at && **at != '\n') KM_PUSH(arena, row, read_cell(arena, source, at, separator));
    *at += **at == '\n';
    while (row.count > 0 && !row.items[row.count - 1].text[0]) row.count--;
    return row;
}

static bool has_number(cells row) {
    for (int i = 0; i < row.count; i++) {
        if (row.items[i].number) return true;
    }
    return false;
}

km_status km_table_read(km_arena *arena, const char *path, km_span asked_at, km_diags *diags,
                        const km_table **out) {
    km_table *table = KM_NEW(arena, km_table, 1);
    KM_TRY(km_source_read(arena, path, asked_at, diags, &table->source));
    char separator = find_separator(table->source->text);
    for (const char *at = table->source->text; *at;) {
        cells row = read_row(arena, table->source, &at, separator);
        // Of the lines of words at the top, only the last is a header.
        if (row.count > 0 && table->rows.count == 1 && !has_number(table->rows.items[0]) && !has_number(row))
            table->rows.count = 0;
        if (row.count > 0) KM_PUSH(arena, table->rows, row);
    }
    if (table->rows.count == 0) return km_error(diags, asked_at, "'%s' is empty", table->source->name);
    table->width = table->rows.items[table->rows.count - 1].count;
    *out = table;
    return KM_OK;
}

/* Whether the table has this many numbers, besides perhaps a header and a column of labels. What is
 * left out must have a word or a gap in it: a spare row of plain numbers is a mistake, not a header. */
static bool fits(const km_table *table, int rows, int columns) {
    int spare_rows = table->rows.count - rows, spare_columns = table->width - columns;
    if (spare_rows < 0 || spare_rows > 1 || spare_columns < 0 || spare_columns > 1) return false;
    bool corner_is_word = !table->rows.items[0].items[0].number;
    if (spare_rows && !corner_is_word) return false;
    return !spare_columns || corner_is_word || !table->rows.items[table->rows.count - 1].items[0].number;
}

static int find_row(const km_table *table, km_table_place row, bool has_labels) {
    int first = table->rows.count - row.extent;
    for (int i = first; i < table->rows.count && has_labels && row.label; i++) {
        if (strcasecmp(table->rows.items[i].items[0].text, row.label) == 0) return i;
    }
    return first + row.position;
}

/* Counted from the right, since a header may leave out the corner. */
static int find_column(const km_table *table, km_table_place column, bool has_header) {
    cells header = table->rows.items[0];
    for (int back = 1; back <= column.extent && back <= header.count && has_header && column.label; back++) {
        if (strcasecmp(header.items[header.count - back].text, column.label) == 0) return table->width - back;
    }
    return table->width - column.extent + column.position;
}

const char *km_table_number(const km_table *table, km_table_place row, km_table_place column,
                            km_span asked_at, km_diags *diags) {
    if (column.extent == 1 && row.extent > 1 && !fits(table, row.extent, 1) && fits(table, 1, row.extent)) {
        return km_table_number(table, column, row, asked_at, diags);
    }
    if (!fits(table, row.extent, column.extent)) {
        km_error(diags, asked_at, "'%s' has %d rows of %d cells, but %d rows of %d numbers are needed",
                 table->source->name, table->rows.count, table->width, row.extent, column.extent);
        return NULL;
    }
    cells found = table->rows.items[find_row(table, row, table->width > column.extent)];
    if (found.count != table->width) {
        km_error(diags, found.items[found.count - 1].span, "this row has %d cells, but the last row has %d",
                 found.count, table->width);
        return NULL;
    }
    const cell *value = &found.items[find_column(table, column, table->rows.count > row.extent)];
    if (value->number) return value->number;
    km_error(diags, value->span, value->text[0] ? "'%s' is not a number" : "this cell is empty%s",
             value->text);
    if (strchr(value->text, ','))
        km_hint(diags, "write numbers with a decimal point, and without separators of thousands");
    return NULL;
}
