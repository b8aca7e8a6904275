/* Finding the header row and its columns, and picking rows by them. */
#include "formats/table/selection.h"

#include <math.h>

static int values_in(const km_sheet *sheet, int row) {
    int count = 0;
    for (int k = 0; k < sheet->rows[row].count; k++) count += km_is_value(km_span_at(sheet, row, k));
    return count;
}

static int filled_in(km_grid_row row) {
    int count = 0;
    for (int k = 0; k < row.count; k++) count += row.cells[k].length > 0;
    return count;
}

static int headers_in(const km_sheet *sheet, int row, km_strings headers) {
    int found = 0;
    for (int i = 0; i < headers.count && sheet->rows[row].count > 1; i++) {
        int k = 0;
        while (k < sheet->rows[row].count && !km_likeness(km_span_at(sheet, row, k), headers.items[i])) k++;
        found += k < sheet->rows[row].count;
    }
    return found;
}

int km_row_with_headers(const km_sheet *sheet, km_strings headers) {
    int best = -1, most = 0, rows_of_values = 0;
    for (int i = 0; i < sheet->count && i < KM_SAMPLE_ROWS; i++) {
        int found = headers_in(sheet, i, headers);
        // A title may hold a header's word too, so a later row does as well until the values begin.
        bool is_as_good = found > 0 && found == most && rows_of_values == 0 && !sheet->rows[i].is_comment &&
                          values_in(sheet, i) == 0;
        bool is_past_title =
            found > 0 && found == most && best >= 0 && values_in(sheet, best) > 0 && values_in(sheet, i) == 0;
        if (found > most || is_as_good || is_past_title) {
            best = i;
            most = found;
            rows_of_values = 0;
        } else if (!sheet->rows[i].is_comment) {
            rows_of_values += values_in(sheet, i) > 1;
        }
    }
    return best;
}

int km_likely_header(const km_sheet *sheet) {
    int found = -1;
    for (int i = 0; i < sheet->count && i < KM_SAMPLE_ROWS; i++) {
        int values = values_in(sheet, i);
        if (values > 1 && !sheet->rows[i].is_comment) break;
        if (values == 0 && (found < 0 || filled_in(sheet->rows[i]) >= filled_in(sheet->rows[found])))
            found = i;
    }
    return found;
}

km_status km_find_column(const km_selection *s, const char *name, int *column) {
    int best = 0, twin = -1;
    *column = -1;
    for (int k = 0; k < s->sheet->rows[s->header].count; k++) {
        int likeness = km_likeness(km_span_at(s->sheet, s->header, k), name);
        if (likeness == best && best > 0) twin = k;
        if (likeness <= best) continue;
        best = likeness;
        *column = k;
        twin = -1;
    }
    if (twin < 0) return KM_OK;
    km_error(s->diags, km_span_at(s->sheet, s->header, twin), "columns %d and %d are both headed '%s'",
             *column + 1, twin + 1, name);
    return km_hint(s->diags, "rename one of them");
}

km_status km_report_no_column(const km_selection *s, const char *name, bool is_measured) {
    km_strings known = {0};
    for (int k = 0; k < s->sheet->rows[s->header].count; k++) {
        km_span cell = km_span_at(s->sheet, s->header, k);
        if (cell.length > 0 && !km_is_date(cell)) KM_PUSH(s->arena, known, km_cell_text(s->arena, cell));
    }
    km_error(s->diags, km_span_at(s->sheet, s->header, 0), "there is no column '%s'", name);
    const char *closest = km_closest(name, known);
    return km_hint(s->diags, "the columns are %s%s%s", km_join(s->arena, known, 12),
                   is_measured && s->request->has_options ? "; choose one with --column NAME=HEADER" : "",
                   closest ? km_format(s->arena, "; did you mean '%s'?", closest) : "");
}

/* A spreadsheet turns the code 01 into 1, so numbers are compared as numbers. */
static bool passes(km_span cell, const char *value, double number) {
    if (isnan(number)) return km_likeness(cell, value);
    return km_cell_number(cell, KM_ANY_MARK) == number;
}

static km_status report_no_match(const km_selection *s, km_row_filter filter, int column, km_ints rows) {
    km_strings seen = {0};
    for (int i = 0; i < rows.count && i < 50 * KM_SAMPLE_ROWS && seen.count < 100; i++) {
        km_span cell = km_span_at(s->sheet, rows.items[i], column);
        const char *text = km_cell_text(s->arena, cell);
        int k = 0;
        while (k < seen.count && strcmp(seen.items[k], text) != 0) k++;
        if (k == seen.count && cell.length > 0) KM_PUSH(s->arena, seen, text);
    }
    km_error(s->diags, km_span_at(s->sheet, s->header, column), "no row is left by --where %s=%s",
             filter.header, filter.value);
    return seen.count ? km_hint(s->diags, "that column has %s", km_join(s->arena, seen, 12)) : KM_EINPUT;
}

static km_status apply_filter(const km_selection *s, km_row_filter filter, km_ints *rows) {
    int column = -1, kept = 0;
    KM_TRY(km_find_column(s, filter.header, &column));
    if (column < 0) return km_report_no_column(s, filter.header, false);
    km_source typed = {"--where", filter.value, (int)strnlen(filter.value, KM_FOLDED_SIZE)};
    double number = km_cell_number((km_span){&typed, 0, typed.length}, KM_ANY_MARK);
    for (int i = 0; i < rows->count; i++) {
        if (passes(km_span_at(s->sheet, rows->items[i], column), filter.value, number))
            rows->items[kept++] = rows->items[i];
    }
    if (kept == 0) return report_no_match(s, filter, column, *rows);
    rows->count = kept;
    return KM_OK;
}

km_status km_filter_rows(const km_selection *s, km_ints *rows) {
    *rows = (km_ints){KM_NEW(s->arena, int, s->sheet->count), 0, 0};
    for (int i = s->header + 1; i < s->sheet->count; i++) {
        if (!s->sheet->rows[i].is_comment) rows->items[rows->count++] = i;
    }
    if (rows->count == 0)
        return km_error(s->diags, km_span_at(s->sheet, s->header, 0), "there are no rows below this header");
    for (int i = 0; i < s->request->filters.count; i++)
        KM_TRY(apply_filter(s, s->request->filters.items[i], rows));
    return KM_OK;
}
