/* A table as values over time: choosing the sheet and layout, reading the values, and ordering the rows. */
#include "base/map.h"
#include "formats/table/selection.h"

#include <math.h>
#include <stdlib.h>

/* The first sheet with a header that is wanted. */
static const km_sheet *choose_sheet(const km_table *table, km_strings headers, km_diags *diags) {
    int chosen = -1;
    for (int i = 0; i < table->sheets.count && table->sheets.count > 1; i++) {
        const km_sheet *sheet = &table->sheets.items[i];
        if (km_row_with_headers(sheet, headers) < 0) continue;
        if (chosen >= 0) {
            km_warning(diags, KM_NOWHERE, "%s is read, though %s has such a column too",
                       table->sheets.items[chosen].source->name, sheet->source->name);
            km_hint(diags, "to read another sheet, move it to the front");
            break;
        }
        chosen = i;
    }
    return &table->sheets.items[chosen < 0 ? 0 : chosen];
}

static km_status select_cells(km_selection *s) {
    int named = km_row_with_headers(s->sheet, s->request->headers), across = km_row_of_times(s->sheet);
    if (across >= 0 && (named < 0 || named > across)) {
        s->header = across;
        return km_select_across(s);
    }
    s->header = named >= 0 ? named : km_likely_header(s->sheet);
    if (s->header >= 0) return km_select_down(s);
    km_error(s->diags, km_span_at(s->sheet, 0, 0), "this table has no header, so '%s' cannot be found",
             s->request->headers.items[0]);
    km_hint(s->diags, "add a first row that names the columns");
    return KM_EINPUT;
}

static km_status refuse_value(const km_selection *s, km_span cell, const char *header) {
    const char *text = km_cell_text(s->arena, cell);
    if (km_is_numeric(cell))
        return km_error(s->diags, cell, "'%s' in column '%s' is out of range", text, header);
    km_error(s->diags, cell, "'%s' in column '%s' is not a number", text, header);
    if (text[0] == '=')
        return km_hint(s->diags, "the formula has no saved result; open the file and save it again");
    return km_hint(s->diags, "correct it, or leave the cell empty if the value is unknown");
}

static km_status read_values(const km_selection *s, int wanted, km_timeline_column *column) {
    enum { MOST_ERRORS = 5 };
    km_span *cells = s->values[wanted];
    km_decimal_mark mark = s->request->decimal_mark;
    KM_TRY(km_settle_mark(s->arena, s->sheet, cells, s->count, s->request->has_options, s->diags, &mark));
    *column = (km_timeline_column){KM_NEW(s->arena, double, s->count), cells};
    int errors = 0;
    for (int i = 0; i < s->count && errors < MOST_ERRORS; i++) {
        column->values[i] = km_cell_number(cells[i], mark);
        if (isfinite(column->values[i]) || km_is_missing(cells[i])) continue;
        refuse_value(s, cells[i], s->request->headers.items[wanted]);
        errors++;
    }
    return errors ? KM_EINPUT : KM_OK;
}

typedef struct ranked {
    double time;
    int place;
} ranked;

static int by_time(const void *a, const void *b) {
    const ranked *x = a, *y = b;
    return x->time != y->time ? (x->time > y->time) - (x->time < y->time) : x->place - y->place;
}

/* NULL if the rows are in order already. */
static const ranked *order_of(km_arena *arena, const km_timeline *t) {
    int sorted = 1;
    while (sorted < t->count && t->times[sorted - 1] <= t->times[sorted]) sorted++;
    if (sorted >= t->count) return NULL;
    ranked *order = KM_NEW(arena, ranked, t->count);
    for (int i = 0; i < t->count; i++) order[i] = (ranked){t->times[i], i};
    qsort(order, (size_t)t->count, sizeof *order, by_time);
    return order;
}

static void *reordered(km_arena *arena, void *items, size_t size, const ranked *order, int count) {
    if (!order || !items) return items;
    char *copy = km_alloc(arena, (size_t)count, size);
    for (int i = 0; i < count; i++) memcpy(copy + size * i, (char *)items + size * order[i].place, size);
    return copy;
}

/* A column that is no measurement and that takes turns among a few values, as regions or sexes do. */
static bool tells_apart(const km_selection *s, int column, const int *rows, const km_timeline *t) {
    km_map seen = {.arena = s->arena};
    int sample = t->count < 50 * KM_SAMPLE_ROWS ? t->count : 50 * KM_SAMPLE_ROWS, group = 0, largest = 0;
    for (int i = 0; i < sample; i++) {
        km_map_put_name(&seen, km_cell_text(s->arena, km_span_at(s->sheet, rows[i], column)));
        group = i > 0 && t->times[i] == t->times[i - 1] ? group + 1 : 1;
        if (group > largest) largest = group;
    }
    for (int i = 0; i < s->request->headers.count; i++) {
        if (km_likeness(km_span_at(s->sheet, s->header, column), s->request->headers.items[i])) return false;
    }
    return column != s->time_column && seen.count > 1 && seen.count <= (size_t)largest;
}

/* Many repeats, with columns to tell them apart, are several series in one file. */
static km_status refuse_mixture(const km_selection *s, const int *rows, const km_timeline *t) {
    int repeats = 0, first = 0;
    for (int i = t->count - 1; i > 0; i--) {
        if (t->times[i] != t->times[i - 1]) continue;
        repeats++;
        first = i;
    }
    if (!rows || 4 * repeats < t->count || !s->request->has_options) return KM_OK;
    km_text options = {.arena = s->arena};
    for (int k = 0; k < s->sheet->rows[s->header].count && k < KM_SAMPLE_ROWS && options.length < 100; k++) {
        if (!tells_apart(s, k, rows, t)) continue;
        km_text_printf(&options, " --where '%s=%s'",
                       km_cell_text(s->arena, km_span_at(s->sheet, s->header, k)),
                       km_cell_text(s->arena, km_span_at(s->sheet, rows[first], k)));
    }
    if (options.length == 0) return KM_OK;
    km_error(s->diags, t->time_cells[first], "'%s' is repeated from line %d: the file holds several series",
             km_cell_text(s->arena, t->time_cells[first]), km_span_line(t->time_cells[first - 1]));
    return km_hint(s->diags, "pick one, as with%s", km_text_string(&options));
}

km_status km_table_timeline(km_arena *arena, const km_table *table, const km_timeline_request *request,
                            km_diags *diags, km_timeline *out) {
    km_selection s = {arena, choose_sheet(table, request->headers, diags), request, diags};
    KM_TRY(select_cells(&s));
    *out = (km_timeline){.name = s.sheet->source->name, .count = s.count};
    KM_TRY(km_read_times(&s, out));
    const ranked *order = order_of(arena, out);
    out->times = reordered(arena, out->times, sizeof(double), order, s.count);
    out->time_cells = reordered(arena, s.times, sizeof(km_span), order, s.count);
    out->columns = KM_NEW(arena, km_timeline_column, request->headers.count);
    for (int i = 0; i < request->headers.count; i++) {
        km_timeline_column *column = &out->columns[i];
        if (s.values[i]) KM_TRY(read_values(&s, i, column));
        column->values = reordered(arena, column->values, sizeof(double), order, s.count);
        column->cells = reordered(arena, column->cells, sizeof(km_span), order, s.count);
    }
    return refuse_mixture(&s, reordered(arena, s.rows.items, sizeof(int), order, s.count), out);
}
