/* A table as a matrix of a known size, with or without labels. */
#include "formats/table/block.h"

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

static km_span *row_labels(km_arena *arena, const km_number_block *b, int columns) {
    if (b->width == columns) return NULL;
    km_span *labels = KM_NEW(arena, km_span, b->rows.count);
    for (int i = 0; i < b->rows.count; i++)
        labels[i] = km_span_at(b->sheet, b->rows.items[i], b->width - columns - 1);
    return labels;
}

/* Counted from the right, since a header may leave out the corner. */
static km_span *column_labels(km_arena *arena, const km_number_block *b, int columns) {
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

static km_status read_block(km_arena *arena, const km_number_block *b, km_table_axis down,
                            km_table_axis across, km_diags *diags, const char ***out) {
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

static km_status refuse_commas(const km_number_block *b, km_diags *diags) {
    km_error(diags, km_span_at(b->sheet, b->rows.items[0], 0),
             "this comma may be a decimal mark, or stand between a label and a value");
    return km_hint(diags, "use decimal points, or give each column a header");
}

km_status km_table_matrix(km_arena *arena, const km_table *table, km_table_axis down, km_table_axis across,
                          km_span asked_at, km_diags *diags, const char ***out) {
    for (int i = 0; i < table->sheets.count; i++) {
        const km_sheet *sheet = &table->sheets.items[i];
        km_number_block b, whole;
        bool is_one_column = across.extent == 1 && km_fits_as_one_column(arena, sheet, down.extent, &whole);
        bool fits = km_fit_sheet(arena, sheet, down, across, &b);
        if (fits && is_one_column) return refuse_commas(&whole, diags);
        if (fits || is_one_column) return read_block(arena, fits ? &b : &whole, down, across, diags, out);
        if ((across.extent == 1 || down.extent == 1) && km_fit_sheet(arena, sheet, across, down, &b))
            return read_block(arena, &b, across, down, diags, out);
    }
    km_number_block b = km_find_block(arena, &table->sheets.items[0]);
    km_error(diags, asked_at, "'%s' has %d rows of %d cells, but %d rows of %d numbers are needed",
             table->name, b.rows.count, b.width, down.extent, across.extent);
    return km_hint(diags, "besides the numbers it may have a header, and labels on the left");
}
