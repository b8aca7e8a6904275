/* The usual layout: a row for each time, under a header and perhaps above a footer. */
#include "formats/table/selection.h"

static bool has_measurement(const km_selection *s, int row, const int *wanted) {
    for (int i = 0; i < s->request->headers.count; i++) {
        if (wanted[i] >= 0 && km_is_numeric(km_span_at(s->sheet, row, wanted[i]))) return true;
    }
    return false;
}

static bool has_time(const km_selection *s, int row) {
    km_span cell = km_span_at(s->sheet, row, s->time_column);
    return km_is_date(cell) || km_is_numeric(km_bare_time(cell));
}

/* A row with no time is a note, a total or a mistake. */
static km_status pass_over(const km_selection *s, int row, const int *wanted, bool is_footer) {
    km_span cell = km_span_at(s->sheet, row, s->time_column);
    bool is_blank = km_is_missing(cell), starts_as_time = !is_blank && km_is_digit(*km_span_start(cell));
    if (!has_measurement(s, row, wanted)) {
        bool is_note = is_footer || !starts_as_time || s->sheet->rows[row].count == 1;
        if (is_note) return KM_OK;
    }
    if (km_is_summary(cell) || km_is_summary(km_span_at(s->sheet, row, 0))) return KM_OK;
    if (is_footer && !starts_as_time) {
        km_warning(s->diags, cell, "this row has numbers but no time, so it is left out as a footer");
        return KM_OK;
    }
    if (is_blank) return km_error(s->diags, cell, "this row has numbers but no time");
    km_error(s->diags, cell, "'%s' in column '%s' is no date or number", km_cell_text(s->arena, cell),
             km_cell_text(s->arena, s->time_header));
    return km_hint(s->diags,
                   "a date needs its day, month and year, as in 2024-03-31 or 31 March 2024; a week "
                   "is written 2024-W13");
}

/* A row that is too long may have its values under the wrong headers. Commas and spaces also occur inside
 * numbers; with other separators, a stray cell beside the table does no harm unless all rows have one. */
static km_status check_length(const km_selection *s, int row, bool are_all_long) {
    km_grid_row cells = s->sheet->rows[row];
    int width = s->sheet->rows[s->header].count;
    bool is_spaced = s->sheet->is_spaced;
    if (cells.count <= width || !(s->sheet->separator == ',' || is_spaced || are_all_long)) return KM_OK;
    km_span extra = km_span_at(s->sheet, row, width);
    if (!km_is_numeric(extra)) return KM_OK;
    km_error(s->diags, extra, "this row has %d cells, but the header has %d", cells.count, width);
    if (are_all_long && !is_spaced && s->sheet->separator != ',')
        return km_hint(s->diags, "give each column a header");
    return km_hint(s->diags, "each column needs a header, and a cell with a %s in it double quotes",
                   is_spaced ? "space" : "comma");
}

/* Where spaces part the cells and nothing lines up, a short row does not show which cell it lacks. */
static km_status check_gaps(const km_selection *s, int row) {
    km_grid_row cells = s->sheet->rows[row];
    int width = s->sheet->rows[s->header].count;
    if (!s->sheet->is_spaced || cells.is_aligned || cells.count == 1 || cells.count >= width) return KM_OK;
    km_error(s->diags, km_span_at(s->sheet, row, cells.count), "this row has %d cells, but the header has %d",
             cells.count, width);
    return km_hint(s->diags,
                   "write NA for a missing value, and put double quotes round a header with spaces");
}

static km_status keep_timed_rows(km_selection *s, const int *wanted) {
    km_ints *rows = &s->rows;
    int end = rows->count, kept = 0;
    while (end > 0 && (s->sheet->rows[rows->items[end - 1]].count == 1 || !has_time(s, rows->items[end - 1])))
        end--;
    bool are_all_long = true;
    for (int i = 0; i < end; i++)
        are_all_long &= s->sheet->rows[rows->items[i]].count > s->sheet->rows[s->header].count;
    for (int i = 0; i < rows->count; i++) {
        int row = rows->items[i];
        if (i >= end || !has_time(s, row)) {
            KM_TRY(pass_over(s, row, wanted, i >= end && end > 0));
            continue;
        }
        KM_TRY(check_length(s, row, are_all_long));
        KM_TRY(check_gaps(s, row));
        rows->items[kept++] = row;
    }
    rows->count = kept;
    return kept > 0 ? KM_OK : km_error(s->diags, s->time_header, "no row has a time in this column");
}

static km_span *cells_of(const km_selection *s, int column) {
    km_span *cells = KM_NEW(s->arena, km_span, s->count);
    for (int i = 0; i < s->count; i++) cells[i] = km_span_at(s->sheet, s->rows.items[i], column);
    return cells;
}

static km_status find_wanted(const km_selection *s, int *wanted) {
    km_strings headers = s->request->headers;
    int found = 0;
    for (int i = 0; i < headers.count; i++) {
        KM_TRY(km_find_column(s, headers.items[i], &wanted[i]));
        found += wanted[i] >= 0;
    }
    for (int i = 0; i < headers.count; i++) {
        if (wanted[i] < 0 && (found == 0 || !s->request->allows_absent))
            return km_report_no_column(s, headers.items[i], true);
    }
    return KM_OK;
}

/* R's write.table puts a quoted number before each row, and gives that column no header. */
static void allow_for_row_names(km_selection *s) {
    const km_sheet *sheet = s->sheet;
    km_grid_row header = sheet->rows[s->header];
    for (int i = s->header + 1; i < sheet->count && i < KM_SAMPLE_ROWS; i++) {
        km_span name = km_span_at(sheet, i, 0);
        if (sheet->rows[i].count != header.count + 1 || km_span_start(name)[-1] != '"' ||
            !km_is_numeric(name))
            return;
    }
    km_sheet *copy = KM_CLONE(s->arena, km_sheet, sheet, 1);
    copy->rows = KM_CLONE(s->arena, km_grid_row, sheet->rows, sheet->count);
    for (int i = s->header + 1; i < sheet->count; i++) {
        if (copy->rows[i].count == 1) continue;
        copy->rows[i].cells++;
        copy->rows[i].count--;
    }
    s->sheet = copy;
}

km_status km_select_down(km_selection *s) {
    allow_for_row_names(s);
    int count = s->request->headers.count, *wanted = KM_NEW(s->arena, int, count);
    KM_TRY(find_wanted(s, wanted));
    KM_TRY(km_filter_rows(s, &s->rows));
    KM_TRY(km_find_time_column(s, s->rows, wanted));
    s->time_header = km_span_at(s->sheet, s->header, s->time_column);
    KM_TRY(keep_timed_rows(s, wanted));
    s->count = s->rows.count;
    s->times = cells_of(s, s->time_column);
    for (int i = 0; i < s->count; i++) s->times[i] = km_bare_time(s->times[i]);
    s->values = KM_NEW(s->arena, km_span *, count);
    for (int i = 0; i < count; i++) s->values[i] = wanted[i] < 0 ? NULL : cells_of(s, wanted[i]);
    return KM_OK;
}
