/* The other layout: times run across the columns, and each row, named by its labels, is a quantity. */
#include "formats/table/selection.h"

static bool starts_numbered_times(km_span cell) {
    return km_is_word_of(cell, KM_TIME_WORDS "|" KM_DATE_WORDS "|" KM_UNIT_WORDS);
}

/* The column in which the row's times begin, or -1. */
static int first_time(const km_sheet *sheet, int row) {
    int count = sheet->rows[row].count;
    for (int k = 0; k + 1 < count; k++) {
        km_span cell = km_span_at(sheet, row, k), next = km_span_at(sheet, row, k + 1);
        if (km_is_date(cell) && km_is_date(next)) return k;
        bool is_numbered =
            k + 2 < count && km_is_numeric(next) && km_is_numeric(km_span_at(sheet, row, k + 2));
        if (is_numbered && starts_numbered_times(cell)) return k + 1;
        if (km_is_value(cell)) break;
    }
    return -1;
}

int km_row_of_times(const km_sheet *sheet) {
    for (int i = 0; i + 1 < sheet->count && i < KM_SAMPLE_ROWS; i++) {
        int first = sheet->rows[i].is_comment ? -1 : first_time(sheet, i), times = 0;
        if (first < 0) continue;
        for (int k = first; k < sheet->rows[i].count; k++) times += km_is_value(km_span_at(sheet, i, k));
        // Two dates side by side may be the ends of a week, or of the span that a title gives.
        km_span below = km_span_at(sheet, i + 1, first);
        if (km_is_date(below) || first_time(sheet, i + 1) == first) return -1;
        bool has_values = km_is_numeric(below) || (km_is_missing(below) && times > 2);
        bool is_all_dates =
            !km_is_date(km_span_at(sheet, i, first)) || km_is_date(km_span_at(sheet, i, first + times / 2));
        if (has_values && is_all_dates) return i;
    }
    return -1;
}

static int likeness_of_row(const km_selection *s, int row, int labels, const char *name) {
    int best = 0;
    for (int k = 0; k < labels; k++) {
        int likeness = km_likeness(km_span_at(s->sheet, row, k), name);
        if (likeness > best) best = likeness;
    }
    return best;
}

static km_status report_no_row(const km_selection *s, km_ints rows, int labels, const char *name) {
    km_strings known = {0};
    for (int i = 0; i < rows.count && labels > 0; i++) {
        int k = 0;
        while (k + 1 < labels && km_span_at(s->sheet, rows.items[i], k).length == 0) k++;
        KM_PUSH(s->arena, known, km_cell_text(s->arena, km_span_at(s->sheet, rows.items[i], k)));
    }
    km_error(s->diags, km_span_at(s->sheet, s->header, labels),
             "the times run across the columns, and no row is labelled '%s'", name);
    return km_hint(
        s->diags, "the rows are %s%s", labels > 0 ? km_join(s->arena, known, 12) : "without labels",
        s->request->has_options ? "; choose one with --column NAME=LABEL or --where HEADER=VALUE" : "");
}

/* *found is -1 if no row has the label. */
static km_status find_row(const km_selection *s, km_ints rows, int labels, const char *name, int *found) {
    int best = 0, twin = -1;
    *found = -1;
    for (int i = 0; i < rows.count; i++) {
        int likeness = likeness_of_row(s, rows.items[i], labels, name);
        if (likeness == best && best > 0) twin = rows.items[i];
        if (likeness <= best) continue;
        best = likeness;
        *found = rows.items[i];
        twin = -1;
    }
    bool is_picked = s->request->filters.count > 0 || labels == 0;
    if (*found < 0 && is_picked && rows.count == 1 && s->request->headers.count == 1) *found = rows.items[0];
    if (twin < 0) return KM_OK;
    km_error(s->diags, km_span_at(s->sheet, twin, 0), "more than one row is labelled '%s'", name);
    return km_hint(s->diags,
                   s->request->has_options ? "pick one with --where HEADER=VALUE" : "rename one of them");
}

static km_status find_columns(const km_selection *s, int first, km_ints *columns) {
    int end = s->sheet->rows[s->header].count;
    while (!km_is_value(km_span_at(s->sheet, s->header, end - 1))) {
        km_span cell = km_span_at(s->sheet, s->header, end - 1);
        if (cell.length > 0 && km_is_digit(*km_span_start(cell))) break;
        end--;
    }
    for (int k = first; k < end; k++) {
        km_span cell = km_span_at(s->sheet, s->header, k);
        if (km_is_value(cell)) {
            KM_PUSH(s->arena, *columns, k);
        } else if (cell.length > 0 && !km_is_summary(cell)) {
            return km_error(s->diags, cell, "'%s' is no date or number", km_cell_text(s->arena, cell));
        }
    }
    return KM_OK;
}

static km_span *cells_of(const km_selection *s, int row, km_ints columns) {
    km_span *cells = KM_NEW(s->arena, km_span, columns.count);
    for (int i = 0; i < columns.count; i++) cells[i] = km_span_at(s->sheet, row, columns.items[i]);
    return cells;
}

km_status km_select_across(km_selection *s) {
    km_strings headers = s->request->headers;
    int first = first_time(s->sheet, s->header), found = 0;
    km_ints rows = {0}, columns = {0};
    KM_TRY(km_filter_rows(s, &rows));
    KM_TRY(find_columns(s, first, &columns));
    s->time_column = -1;
    s->time_header = km_span_at(s->sheet, s->header, first > 0 ? first - 1 : 0);
    s->count = columns.count;
    s->times = cells_of(s, s->header, columns);
    s->values = KM_NEW(s->arena, km_span *, headers.count);
    for (int i = 0; i < headers.count; i++) {
        int row = -1, width = s->sheet->rows[s->header].count;
        KM_TRY(find_row(s, rows, first, headers.items[i], &row));
        if (row < 0 && !s->request->allows_absent) return report_no_row(s, rows, first, headers.items[i]);
        if (row < 0) continue;
        if (km_is_numeric(km_span_at(s->sheet, row, width)))
            return km_error(s->diags, km_span_at(s->sheet, row, width),
                            "this row has more cells than the row of times");
        s->values[i] = cells_of(s, row, columns);
        found++;
    }
    return found > 0 ? KM_OK : report_no_row(s, rows, first, headers.items[0]);
}
