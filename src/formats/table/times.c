/* Reading the cells of time: numbers, dates, or numbers that stand for dates. */
#include "formats/table/selection.h"

#include <math.h>

typedef struct evidence {
    km_span day_first, month_first, doubtful; /* the first date that can only be so, or that can be either */
    bool lacks_dots;
} evidence;

static void weigh(evidence *e, km_span cell, km_date date) {
    km_span *kind = isnan(date.month_first)              ? &e->day_first
                    : isnan(date.day_first)              ? &e->month_first
                    : date.day_first != date.month_first ? &e->doubtful
                                                         : NULL;
    if (kind && !kind->source) *kind = cell;
    e->lacks_dots |= kind == &e->doubtful && !date.has_dots;
}

/* Rows that a filter left out may still show the order. */
static void weigh_other_rows(const km_selection *s, evidence *e) {
    evidence all = {0};
    for (int i = s->header + 1; i < s->sheet->count && s->time_column >= 0; i++) {
        km_span cell = km_span_at(s->sheet, i, s->time_column);
        km_date date;
        if (km_parse_date(cell, &date)) weigh(&all, cell, date);
    }
    e->day_first = all.day_first;
    e->month_first = all.month_first;
}

static km_status settle_order(const km_selection *s, evidence e, km_date_order *order) {
    if (*order != KM_ANY_ORDER) return KM_OK;
    if (e.doubtful.source && !e.day_first.source && !e.month_first.source) weigh_other_rows(s, &e);
    if (e.day_first.source && e.month_first.source) {
        if (!e.doubtful.source) return KM_OK;
        km_error(s->diags, e.month_first, "'%s' has the month first, but '%s' on line %d has the day first",
                 km_cell_text(s->arena, e.month_first), km_cell_text(s->arena, e.day_first),
                 km_span_line(e.day_first));
        return km_hint(s->diags, "dates such as '%s' could then be either; write them all as year-month-day",
                       km_cell_text(s->arena, e.doubtful));
    }
    // Those who write dates with dots put the day first.
    if (e.day_first.source || (e.doubtful.source && !e.lacks_dots)) *order = KM_DAY_FIRST;
    if (e.month_first.source) *order = KM_MONTH_FIRST;
    if (*order != KM_ANY_ORDER || !e.doubtful.source) return KM_OK;
    km_error(s->diags, e.doubtful, "day and month cannot be told apart in '%s', nor in any other date here",
             km_cell_text(s->arena, e.doubtful));
    return km_hint(s->diags, s->request->has_options
                                 ? "give --date-format dmy if the day comes first, or --date-format mdy"
                                 : "write the dates as year-month-day, or with the month's name");
}

/* 24-03-01, 24-03-02, ... would pass for the 24th of March in one year after another. */
static km_status check_short_years(const km_selection *s, const km_date *dates) {
    int years_changed = 0, firsts_changed = 0;
    for (int i = 1; i < s->count; i++) {
        if (!dates[i].has_short_year || !dates[i - 1].has_short_year) continue;
        years_changed += fabs(dates[i].day_first - dates[i - 1].day_first) > 300;
        firsts_changed += memcmp(km_span_start(s->times[i]), km_span_start(s->times[i - 1]), 2) != 0;
    }
    if (years_changed <= 2 * firsts_changed + 1 || s->request->date_order != KM_ANY_ORDER) return KM_OK;
    km_error(s->diags, s->times[0], "in '%s' the year may come first or last",
             km_cell_text(s->arena, s->times[0]));
    return km_hint(s->diags, "write years with four digits%s",
                   s->request->has_options ? ", or give --date-format if the year is last" : "");
}

static km_status read_dates(const km_selection *s, const km_date *dates, km_timeline *out) {
    evidence e = {0};
    for (int i = 0; i < s->count; i++) weigh(&e, s->times[i], dates[i]);
    KM_TRY(check_short_years(s, dates));
    KM_TRY(settle_order(s, e, &out->date_order));
    km_date_order order = out->date_order;
    for (int i = 0; i < s->count; i++) {
        bool is_month_first = order == KM_MONTH_FIRST || (order == KM_ANY_ORDER && isnan(dates[i].day_first));
        out->times[i] = is_month_first ? dates[i].month_first : dates[i].day_first;
        if (isnan(out->times[i]))
            return km_error(s->diags, s->times[i], "'%s' is no date with the %s first",
                            km_cell_text(s->arena, s->times[i]), is_month_first ? "month" : "day");
    }
    out->has_dates = true;
    return KM_OK;
}

/* 20240331; under a header of weeks, 202413; under a header of dates, a spreadsheet's 45382. Else NaN. */
static double coded_day(double number, bool is_week, bool is_date) {
    if (is_date && number >= 20000 && number < 80000) return number - KM_SERIAL_OF_1970;
    if (number != floor(number) || number < 150001 || number > 22001231) return NAN;
    int code = (int)number;
    if (code >= 15000101) return km_civil_day(code / 10000, code / 100 % 100, code % 100);
    return is_week && code <= 220053 ? km_week_day(code / 100, code % 100) : NAN;
}

/* Without a year, weeks that run on from 52 to 1 would be sorted into the wrong order. */
static km_status refuse_new_year(const km_selection *s, const double *times, int last) {
    int turn = 0;
    for (int i = 1; i < s->count; i++) {
        if (times[i] >= times[i - 1]) continue;
        if (times[i] > 2 || times[i - 1] < last - 1 || times[i - 1] > last + 1) return KM_OK;
        if (turn == 0) turn = i;
    }
    if (turn == 0 || times[0] <= 2) return KM_OK;
    km_error(s->diags, s->times[turn], "the count starts again here, as at a new year");
    return km_hint(s->diags, "add a column headed 'year', or write dates");
}

/* Weeks or months of the year, beside a column of years, go on counting from the first year. */
static km_status count_across_years(const km_selection *s, double *times, bool is_week) {
    int column = s->time_column < 0 ? -1 : s->sheet->rows[s->header].count - 1;
    while (column >= 0 &&
           !km_is_word_of(km_span_at(s->sheet, s->header, column), "year|annee|an|iso year|epiyear"))
        column--;
    if (column < 0) return refuse_new_year(s, times, is_week ? 52 : 12);
    int *years = KM_NEW(s->arena, int, s->count), first = INT_MAX;
    for (int i = 0; i < s->count; i++) {
        km_span cell = km_span_at(s->sheet, s->rows.items[i], column);
        double year = km_cell_number(cell, KM_ANY_MARK);
        if (times[i] > (is_week ? 53 : 12)) return KM_OK;
        if (!(year >= 1 && year <= 9999))
            return km_error(s->diags, cell, "'%s' is no year", km_cell_text(s->arena, cell));
        years[i] = (int)year + (year < 100 ? 1900 : 0);
        if (years[i] < first) first = years[i];
    }
    for (int i = 0; i < s->count; i++)
        times[i] +=
            is_week ? (km_week_day(years[i], 1) - km_week_day(first, 1)) / 7 : 12 * (years[i] - first);
    return KM_OK;
}

static km_status read_numbers(const km_selection *s, km_timeline *out) {
    km_decimal_mark mark = s->request->decimal_mark;
    KM_TRY(km_settle_mark(s->arena, s->sheet, s->times, s->count, s->request->has_options, s->diags, &mark));
    bool is_week = km_has_word_of(s->time_header, KM_WEEK_WORDS),
         is_date = km_has_word_of(s->time_header, KM_DATE_WORDS);
    int coded = 0, plain = -1;
    for (int i = 0; i < s->count; i++) {
        out->times[i] = km_cell_number(s->times[i], mark);
        if (!isfinite(out->times[i])) return km_error(s->diags, s->times[i], "this time is out of range");
        bool is_coded = !isnan(coded_day(out->times[i], is_week, is_date));
        coded += is_coded;
        if (!is_coded && plain < 0) plain = i;
    }
    out->has_dates = 10 * coded >= 8 * s->count;
    if (out->has_dates && plain >= 0)
        return km_error(s->diags, s->times[plain], "the other times here are dates, but '%s' is none",
                        km_cell_text(s->arena, s->times[plain]));
    for (int i = 0; i < s->count && out->has_dates; i++)
        out->times[i] = coded_day(out->times[i], is_week, is_date);
    bool is_part_of_year =
        !out->has_dates && (is_week || km_has_word_of(s->time_header, "month|months|mois"));
    return is_part_of_year ? count_across_years(s, out->times, is_week) : KM_OK;
}

km_status km_read_times(const km_selection *s, km_timeline *out) {
    out->times = KM_NEW(s->arena, double, s->count);
    out->date_order = s->request->date_order;
    km_date *dates = KM_NEW(s->arena, km_date, s->count);
    int found = 0, number = -1;
    for (int i = 0; i < s->count; i++) {
        bool is_date = km_parse_date(s->times[i], &dates[i]);
        found += is_date;
        if (is_date) continue;
        double day = found > 0 || i < KM_SAMPLE_ROWS
                         ? coded_day(km_cell_number(s->times[i], KM_ANY_MARK), false, true)
                         : NAN;
        dates[i] = (km_date){day, day};
        if (isnan(day) && number < 0) number = i;
    }
    if (found == 0) return read_numbers(s, out);
    if (number < 0) return read_dates(s, dates, out);
    return km_error(s->diags, s->times[number], "'%s' is a number, but other times here are dates",
                    km_cell_text(s->arena, s->times[number]));
}
