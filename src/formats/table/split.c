/* Cutting text into rows and cells, with quotes as in RFC 4180. */
#include "formats/table/grid.h"

typedef struct cutter {
    const km_source *source;
    const char *at;
    char separator;
    bool is_spaced;
} cutter;

static const char *past_blanks(const char *at, char kept) {
    for (int size; *at != kept && (size = km_blank_size(at)) > 0;) at += size;
    return at;
}

static bool ends_cell(const cutter *c, const char *at) {
    if (!*at || *at == '\n') return true;
    if (!c->is_spaced) return *at == c->separator;
    return *at == '\t' || (*at == ' ' && (c->separator == KM_SPACES || at[1] == ' '));
}

static km_table_cell trimmed(const cutter *c, const char *start, const char *end) {
    while (start < end && (*start == '\n' || km_blank_size(start)))
        start += *start == '\n' ? 1 : km_blank_size(start);
    while (end > start) {
        const char *last = end - 1;
        while (last > start && ((unsigned char)*last & 0xC0) == 0x80) last--;
        if (*last != '\n' && !km_blank_size(last)) break;
        end = last;
    }
    return (km_table_cell){(int)(start - c->source->text), end > start ? (int)(end - start) : 0};
}

/* The closing quote of the cell that opens at `at`; NULL if the quote is just a character. */
static const char *closing_quote(const cutter *c, const char *at) {
    const char *quote = strchr(at + 1, '"');
    while (quote && quote[1] == '"') quote = strchr(quote + 2, '"');
    if (!quote) return NULL;
    return ends_cell(c, c->is_spaced ? quote + 1 : past_blanks(quote + 1, c->separator)) ? quote : NULL;
}

static const char *cell_end(const cutter *c, const char *at) {
    while (!ends_cell(c, at)) at++;
    return at;
}

/* Where spaces part the cells, "22 Mar 2014" and "2014-03-22 08:00" are still one. */
static const char *end_of_date(const cutter *c, const char *start, const char *end) {
    enum { MOST_WORDS = 5 };
    const char *next = end;
    for (int words = 1; words < MOST_WORDS && *next == ' ' && !ends_cell(c, next + 1); words++) {
        next = cell_end(c, next + 1);
        km_span longer = {c->source, (int)(start - c->source->text), (int)(next - start)};
        if (km_is_date(longer)) end = next;
    }
    return end;
}

static km_table_cell read_cell(cutter *c) {
    const char *start = past_blanks(c->at, c->is_spaced ? '\n' : c->separator);
    // Spreadsheets are told to keep a cell as text by ="...".
    const char *opening = start + (start[0] == '=' && start[1] == '"');
    const char *quote = *opening == '"' ? closing_quote(c, opening) : NULL;
    const char *end = cell_end(c, quote ? quote + 1 : start);
    if (!quote && c->separator == KM_SPACES) end = end_of_date(c, start, end);
    c->at = end + (*end && *end != '\n');
    return quote ? trimmed(c, opening + 1, quote) : trimmed(c, start, end);
}

/* Such as the line under a header in Markdown. */
static bool is_rule(const char *line) {
    size_t length = strspn(line, "-=_+|: \t");
    return length >= 3 && (!line[length] || line[length] == '\n');
}

/* A spreadsheet's errors, such as #N/A and #DIV/0!, begin as comments do. */
static bool is_comment(const char *line) {
    if (line[0] != '#') return false;
    size_t length = strspn(line + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ/0");
    return strncmp(line, "#N/A", 4) != 0 &&
           !(length >= 3 && (line[length + 1] == '!' || line[length + 1] == '?'));
}

static km_grid_row read_row(cutter *c, km_table_cell *room) {
    km_grid_row row = {room, 0, is_comment(c->at)};
    if (is_rule(c->at)) c->at += strcspn(c->at, "\n");
    c->at += row.is_comment;
    for (int count = 0; *c->at && *c->at != '\n';) {
        room[count] = read_cell(c);
        if (room[count++].length > 0) row.count = count;
    }
    c->at += *c->at == '\n';
    return row;
}

static int characters_between(const char *from, const char *to) {
    int count = 0;
    for (; from < to; from++) count += ((unsigned char)*from & 0xC0) != 0x80;
    return count;
}

/* Where each cell begins and ends on its line, as a start and a length in characters. */
static km_table_cell *places_on_line(km_arena *arena, const km_source *source, km_grid_row row) {
    const char *text = source->text, *at = text + row.cells[0].start;
    while (at > text && at[-1] != '\n') at--;
    km_table_cell *places = KM_NEW(arena, km_table_cell, row.count);
    for (int i = 0, column = 0; i < row.count; i++) {
        const char *start = text + row.cells[i].start;
        column += characters_between(at, start);
        places[i] = (km_table_cell){column, characters_between(start, start + row.cells[i].length)};
        at = start;
    }
    return places;
}

/* Puts each cell of a short row under the one column that it touches, if every cell has such a column. */
static void align_row(km_arena *arena, const km_source *source, const km_table_cell *columns, int width,
                      km_grid_row *row) {
    const km_table_cell *places = places_on_line(arena, source, *row);
    km_table_cell *cells = KM_NEW(arena, km_table_cell, width);
    int next = 0;
    for (int i = 0; i < row->count; i++) {
        int start = places[i].start, end = start + places[i].length;
        while (next < width && columns[next].start + columns[next].length <= start)
            cells[next++] = (km_table_cell){row->cells[i].start, 0};
        if (next == width || columns[next].start >= end) return;
        if (next + 1 < width && columns[next + 1].start < end) return;
        cells[next++] = row->cells[i];
    }
    *row = (km_grid_row){cells, next, row->is_comment, true};
}

static bool lines_up(km_arena *arena, const km_sheet *sheet, km_grid_row full, const km_table_cell *columns) {
    for (int i = 0; i < sheet->count && i < KM_SAMPLE_ROWS; i++) {
        km_grid_row row = sheet->rows[i];
        if (row.count != full.count || row.cells <= full.cells ||
            !km_is_value(km_span_at(sheet, i, row.count - 1)))
            continue;
        align_row(arena, sheet->source, columns, full.count, &row);
        if (!row.is_aligned) return false;
    }
    return true;
}

/* In aligned text an empty cell is a gap, which only the places of the others reveal. */
static void align_rows(km_arena *arena, km_sheet *sheet) {
    enum { MOST_COLUMNS = 100 };
    km_grid_row full = {0};
    for (int i = 0; i < sheet->count && i < KM_SAMPLE_ROWS; i++) {
        km_grid_row row = sheet->rows[i];
        bool is_data = !row.is_comment && km_is_value(km_span_at(sheet, i, row.count - 1));
        if (is_data && row.count > full.count) full = row;
    }
    for (int i = 0; i < sheet->count && sheet->rows[i].cells != full.cells; i++) {
        if (sheet->rows[i].count == full.count && !sheet->rows[i].is_comment &&
            !km_is_value(km_span_at(sheet, i, full.count - 1))) {
            full = sheet->rows[i];
            break;
        }
    }
    if (full.count < 2 || full.count > MOST_COLUMNS) return;
    const km_table_cell *columns = places_on_line(arena, sheet->source, full);
    if (!lines_up(arena, sheet, full, columns)) return;
    for (int i = 0; i < sheet->count; i++) {
        if (sheet->rows[i].count < full.count && sheet->rows[i].count > 1)
            align_row(arena, sheet->source, columns, full.count, &sheet->rows[i]);
    }
}

typedef struct extent {
    int rows, cells;
} extent;

/* No fewer than there are. */
static extent measure(const km_source *source, char separator) {
    bool is_spaced = separator == KM_SPACES || separator == KM_WIDE_SPACES;
    extent most = {1, 1};
    for (const char *at = source->text; *at; at++) {
        most.rows += *at == '\n';
        most.cells += is_spaced ? *at == '\t' || (*at == ' ' && at[1] != ' ') : *at == separator;
    }
    most.cells += 2 * most.rows;
    return most;
}

static km_sheet cut(km_arena *arena, const km_source *source, char separator, extent most) {
    cutter c = {source, source->text, separator, separator == KM_SPACES || separator == KM_WIDE_SPACES};
    km_table_cell *room = KM_NEW(arena, km_table_cell, most.cells);
    km_sheet sheet = {source, separator, KM_NEW(arena, km_grid_row, most.rows), 0, c.is_spaced};
    while (*c.at && sheet.count < most.rows) {
        km_grid_row row = read_row(&c, room);
        if (row.count > 0) sheet.rows[sheet.count++] = row;
        room += row.count;
    }
    if (c.is_spaced) align_rows(arena, &sheet);
    return sheet;
}

km_sheet km_split_top(km_arena *arena, const km_source *source, char separator) {
    return cut(arena, source, separator, (extent){KM_SAMPLE_ROWS, measure(source, separator).cells});
}

km_status km_split_whole(km_arena *arena, const km_source *source, char separator, km_diags *diags,
                         km_sheet *out) {
    enum { MOST_ROWS = 5000000, MOST_CELLS = 40000000 };
    extent most = measure(source, separator);
    if (most.rows > MOST_ROWS + 1 || most.cells - 2 * most.rows > MOST_CELLS) {
        return km_error(diags, KM_NOWHERE, "'%s' is larger than the limit of %d rows or %d cells",
                        source->name, MOST_ROWS, MOST_CELLS);
    }
    *out = cut(arena, source, separator, most);
    return KM_OK;
}
