/* A table as a matrix of a known size, with or without labels. */
#include "formats/table/grid.h"

#include <math.h>

typedef struct block {
    const km_sheet *sheet;
    km_ints rows;
    int width;  /* labels included */
    int header; /* a row, or -1 */
} block;

static bool has_number(const km_sheet *sheet, int row) {
    km_grid_row cells = sheet->rows[row];
    if (cells.is_comment || km_is_summary(km_span_at(sheet, row, 0))) return false;
    int numbers = 0;
    for (int k = 0; k < cells.count; k++) numbers += km_is_numeric(km_span_at(sheet, row, k));
    return numbers > 1 || km_is_numeric(km_span_at(sheet, row, cells.count - 1));
}

/* The length that most rows of numbers have (Boyer and Moore's vote); the later one wins a tie. */
static int usual_width(const km_sheet *sheet) {
    int width = 0, lead = 0;
    for (int i = 0; i < sheet->count; i++) {
        if (!has_number(sheet, i)) continue;
        if (lead == 0 || (lead == 1 && sheet->rows[i].count > width)) {
            width = sheet->rows[i].count;
            lead = 0;
        }
        lead += sheet->rows[i].count == width ? 1 : -1;
    }
    return width;
}

/* A first or last row of the wrong length is still a row, unless it begins with a word as a title does. */
static bool may_end_block(const km_sheet *sheet, int row, int width) {
    if (!has_number(sheet, row)) return false;
    return sheet->rows[row].count == width ||
           (sheet->rows[row].count > 1 && km_is_numeric(km_span_at(sheet, row, 0)));
}

static block find_block(km_arena *arena, const km_sheet *sheet) {
    block b = {sheet, {0}, usual_width(sheet), -1};
    int first = 0, end = sheet->count;
    while (first < end && !may_end_block(sheet, first, b.width)) first++;
    while (end > first && !may_end_block(sheet, end - 1, b.width)) end--;
    for (int i = first; i < end; i++) {
        if (!sheet->rows[i].is_comment) KM_PUSH(arena, b.rows, i);
    }
    int above = first > 0 ? sheet->rows[first - 1].count : 0;
    if (above > 0 && (above == b.width || above == b.width - 1)) b.header = first - 1;
    return b;
}

/* Whether the cells are whole numbers that rise, as indexes and ages do. */
static bool counts_up(const block *b, int column) {
    double last = -INFINITY;
    for (int i = 0; i < b->rows.count; i++) {
        double number = km_cell_number(km_span_at(b->sheet, b->rows.items[i], column), KM_ANY_MARK);
        if (!(number > last) || number != floor(number)) return false;
        last = number;
    }
    return true;
}

/* A spare row of numbers is a header only if its corner shows that it is no row like the others. */
static bool starts_with_header(const block *b, int columns) {
    km_grid_row first = b->sheet->rows[b->rows.items[0]];
    km_span corner = km_span_at(b->sheet, b->rows.items[0], 0),
            label = km_span_at(b->sheet, b->rows.items[1], 0);
    if (first.count == columns && b->width == columns + 1) return true;
    if (b->width == columns || km_is_numeric(corner)) return false;
    if (corner.length == 0) return label.length > 0;
    bool labels_differ = km_is_digit(*km_span_start(label)) && !km_is_digit(*km_span_start(corner));
    return b->header < 0 && labels_differ;
}

/* A spare column of numbers is taken for labels only under a header, and if it counts up. */
static bool holds_labels(const block *b, int column) {
    for (int i = 0; i < b->rows.count; i++) {
        if (!km_is_numeric(km_span_at(b->sheet, b->rows.items[i], column))) return true;
    }
    return b->header >= 0 && b->rows.count > 1 && counts_up(b, column);
}

static bool fit_block(block *b, int rows, int columns) {
    if (b->width < columns) return false;
    if (b->rows.count == rows + 1 && starts_with_header(b, columns)) {
        b->header = b->rows.items[0];
        b->rows = (km_ints){b->rows.items + 1, rows, 0};
    }
    if (b->rows.count != rows) return false;
    for (int k = 0; k < b->width - columns; k++) {
        if (!holds_labels(b, k)) return false;
    }
    return true;
}

/* Where each member is: by label if the table has them all, and otherwise in order. */
static km_status place_members(km_arena *arena, km_table_axis axis, const km_span *labels, km_diags *diags,
                               int **out) {
    int *places = *out = KM_NEW(arena, int, axis.extent), moved = -1, absent = -1;
    for (int i = 0; i < axis.extent; i++) {
        int best = 0;
        places[i] = i;
        for (int k = 0; k < axis.extent && labels && i < axis.labels.count && best < 2; k++) {
            int place = (i + k) % axis.extent, likeness = km_likeness(labels[place], axis.labels.items[i]);
            if (likeness > best) places[i] = place;
            if (likeness > best) best = likeness;
        }
        if (best == 0) absent = i;
        if (places[i] != i) moved = i;
    }
    if (moved < 0 || absent < 0 || !labels) return KM_OK;
    km_error(diags, labels[places[moved]],
             "the labels are in another order than the set's, and '%s' is not among them",
             axis.labels.items[absent]);
    return km_hint(diags, "use the names of the set's members for all the labels");
}

static km_span *row_labels(km_arena *arena, const block *b, int columns) {
    if (b->width == columns) return NULL;
    km_span *labels = KM_NEW(arena, km_span, b->rows.count);
    for (int i = 0; i < b->rows.count; i++)
        labels[i] = km_span_at(b->sheet, b->rows.items[i], b->width - columns - 1);
    return labels;
}

/* Counted from the right, since a header may leave out the corner. */
static km_span *column_labels(km_arena *arena, const block *b, int columns) {
    int skipped = b->header < 0 ? -1 : b->sheet->rows[b->header].count - columns;
    if (skipped < 0) return NULL;
    km_span *labels = KM_NEW(arena, km_span, columns);
    for (int k = 0; k < columns; k++) labels[k] = km_span_at(b->sheet, b->header, skipped + k);
    return labels;
}

static km_status read_numbers(km_arena *arena, const km_sheet *sheet, const km_span *cells, int count,
                              km_diags *diags, const char ***out) {
    km_decimal_mark mark = KM_ANY_MARK;
    KM_TRY(km_settle_mark(arena, sheet, cells, count, false, diags, &mark));
    *out = KM_NEW(arena, const char *, count);
    for (int i = 0; i < count; i++) {
        char plain[KM_NUMBER_SIZE];
        if (cells[i].length == 0)
            return km_error(diags, cells[i], "this cell is empty, and a number is needed");
        if (!km_plain_number(cells[i], mark, plain))
            return km_error(diags, cells[i], "'%s' is not a number", km_cell_text(arena, cells[i]));
        (*out)[i] = km_copy(arena, plain);
    }
    return KM_OK;
}

static km_status read_block(km_arena *arena, const block *b, km_table_axis down, km_table_axis across,
                            km_diags *diags, const char ***out) {
    int *rows = NULL, *columns = NULL, skipped = b->width - across.extent;
    KM_TRY(place_members(arena, down, row_labels(arena, b, across.extent), diags, &rows));
    KM_TRY(place_members(arena, across, column_labels(arena, b, across.extent), diags, &columns));
    km_span *cells = KM_NEW(arena, km_span, (size_t)down.extent * (size_t)across.extent);
    for (int i = 0; i < down.extent; i++) {
        int row = b->rows.items[rows[i]], count = b->sheet->rows[row].count;
        if (count != b->width)
            return km_error(diags, km_span_at(b->sheet, row, count - 1),
                            "this row has %d cells, but the others have %d", count, b->width);
        for (int k = 0; k < across.extent; k++)
            cells[i * across.extent + k] = km_span_at(b->sheet, row, skipped + columns[k]);
    }
    return read_numbers(arena, b->sheet, cells, down.extent * across.extent, diags, out);
}

/* "0,5" on each line looks like two columns, until the size that is wanted says otherwise. */
static bool fits_as_one_column(km_arena *arena, const km_sheet *sheet, int rows, block *b) {
    km_sheet *whole = KM_NEW(arena, km_sheet, 1);
    if (km_split_whole(arena, sheet->source, KM_ONE_COLUMN, NULL, whole) != KM_OK) return false;
    *b = find_block(arena, whole);
    return fit_block(b, rows, 1);
}

km_status km_table_matrix(km_arena *arena, const km_table *table, km_table_axis down, km_table_axis across,
                          km_span asked_at, km_diags *diags, const char ***out) {
    for (int i = 0; i < table->sheets.count; i++) {
        const km_sheet *sheet = &table->sheets.items[i];
        block found = find_block(arena, sheet), b = found;
        if (fit_block(&b, down.extent, across.extent)) return read_block(arena, &b, down, across, diags, out);
        b = found;
        if ((across.extent == 1 || down.extent == 1) && fit_block(&b, across.extent, down.extent))
            return read_block(arena, &b, across, down, diags, out);
        // Only a header of one cell shows that the commas are no separators.
        bool has_one_header = found.header >= 0 && sheet->rows[found.header].count == 1;
        if (across.extent == 1 && has_one_header && fits_as_one_column(arena, sheet, down.extent, &b))
            return read_block(arena, &b, down, across, diags, out);
    }
    block b = find_block(arena, &table->sheets.items[0]);
    km_error(diags, asked_at, "'%s' has %d rows of %d cells, but %d rows of %d numbers are needed",
             table->name, b.rows.count, b.width, down.extent, across.extent);
    return km_hint(diags, "besides the numbers it may have a header, and labels on the left");
}
