#include "formats/table/block.h"

#include <math.h>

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

km_number_block km_find_block(km_arena *arena, const km_sheet *sheet) {
    km_number_block b = {sheet, {0}, usual_width(sheet), -1};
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
static bool counts_up(const km_number_block *b, int column) {
    double last = -INFINITY;
    for (int i = 0; i < b->rows.count; i++) {
        double number = km_cell_number(km_span_at(b->sheet, b->rows.items[i], column), KM_ANY_MARK);
        if (!(number > last) || number != floor(number)) return false;
        last = number;
    }
    return true;
}

/* A spare row of numbers is a header only if its corner shows that it is no row like the others. */
static bool starts_with_header(const km_number_block *b, int columns) {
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
static bool holds_labels(const km_number_block *b, int column) {
    for (int i = 0; i < b->rows.count; i++) {
        if (!km_is_numeric(km_span_at(b->sheet, b->rows.items[i], column))) return true;
    }
    return b->header >= 0 && b->rows.count > 1 && counts_up(b, column);
}

static bool fit_block(km_number_block *b, int rows, int columns) {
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

/* "0,5" on each line looks like two columns, but a header of one cell says otherwise. */
bool km_fits_as_one_column(km_arena *arena, const km_sheet *sheet, int rows, km_number_block *b) {
    *b = km_find_block(arena, sheet);
    if (sheet->separator != ',' || b->width != 2 || b->header < 0 || sheet->rows[b->header].count != 1)
        return false;
    km_sheet *whole = KM_NEW(arena, km_sheet, 1);
    if (km_split_whole(arena, sheet->source, KM_ONE_COLUMN, NULL, whole) != KM_OK) return false;
    *b = km_find_block(arena, whole);
    return fit_block(b, rows, 1);
}

static int place_of_label(const km_sheet *sheet, int row, const char *label) {
    for (int k = 0; k < sheet->rows[row].count; k++) {
        if (km_likeness(km_span_at(sheet, row, k), label)) return k;
    }
    return -1;
}

/* If a row names every column that is wanted, those are kept, after the column that holds the rows' labels.
 */
static km_ints labelled_columns(km_arena *arena, const km_sheet *sheet, km_table_axis down,
                                km_table_axis across) {
    for (int header = 0;
         header + down.extent < sheet->count && header < KM_SAMPLE_ROWS && across.labels.count > 0;
         header++) {
        km_ints kept = {0};
        for (int i = header + 1; i < sheet->count && kept.count == 0 && down.labels.count > 0; i++) {
            int place = place_of_label(sheet, i, down.labels.items[0]);
            if (place >= 0) KM_PUSH(arena, kept, place);
        }
        for (int k = 0; k < across.labels.count && kept.count == k + 1; k++) {
            int place = place_of_label(sheet, header, across.labels.items[k]);
            if (place >= 0 && place != kept.items[0]) KM_PUSH(arena, kept, place);
        }
        if (kept.count == across.extent + 1) return kept;
    }
    return (km_ints){0};
}

static km_ints filled_columns(km_arena *arena, const km_sheet *sheet) {
    int width = usual_width(sheet);
    km_ints kept = {0};
    for (int k = 0; k < width; k++) {
        int i = 0;
        while (i < sheet->count && (sheet->rows[i].count < width || sheet->rows[i].cells[k].length == 0)) i++;
        if (i < sheet->count) KM_PUSH(arena, kept, k);
    }
    return kept;
}

static const km_sheet *with_columns(km_arena *arena, const km_sheet *sheet, km_ints kept) {
    km_sheet *narrow = KM_CLONE(arena, km_sheet, sheet, 1);
    narrow->rows = KM_NEW(arena, km_grid_row, sheet->count);
    narrow->count = 0;
    for (int i = 0; i < sheet->count; i++) {
        km_grid_row row = {KM_NEW(arena, km_table_cell, kept.count), 0, sheet->rows[i].is_comment};
        for (int k = 0; k < kept.count; k++) {
            row.cells[k] = km_cell_at(sheet->rows[i], kept.items[k]);
            if (row.cells[k].length > 0) row.count = k + 1;
        }
        if (row.count > 0) narrow->rows[narrow->count++] = row;
    }
    return narrow;
}

/* Tries the sheet as it is, then without its empty columns, then with only those that the labels name. */
bool km_fit_sheet(km_arena *arena, const km_sheet *sheet, km_table_axis down, km_table_axis across,
                  km_number_block *b) {
    *b = km_find_block(arena, sheet);
    if (fit_block(b, down.extent, across.extent)) return true;
    if (sheet->count > down.extent + KM_SAMPLE_ROWS) return false;
    km_ints filled = filled_columns(arena, sheet);
    if (filled.count <= across.extent + KM_SAMPLE_ROWS) {
        *b = km_find_block(arena, with_columns(arena, sheet, filled));
        if (fit_block(b, down.extent, across.extent)) return true;
    }
    *b = km_find_block(arena, with_columns(arena, sheet, labelled_columns(arena, sheet, down, across)));
    return fit_block(b, down.extent, across.extent);
}
