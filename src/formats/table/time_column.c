/* Which column holds the time: by its header, or by what is in it. */
#include "formats/table/selection.h"

#include <math.h>

/* From the weakest claim to the strongest. */
typedef enum claim {
    NO_CLAIM,
    RUNS_IN_ORDER,
    NAMES_YEAR, /* which may stand beside weeks */
    MENTIONS_TIME,
    NAMES_UNIT,
    HOLDS_DATES,
    NAMED_DATES,
    NAMES_TIME
} claim;

km_span km_bare_time(km_span cell) {
    const char *text = km_span_start(cell);
    int word = 0;
    while (word < cell.length && word < 10 && !km_is_digit(text[word])) word++;
    km_span number = {cell.source, cell.start + word, cell.length - word};
    bool has_unit =
        word > 0 && km_is_word_of((km_span){cell.source, cell.start, word}, "d|j|w|s|" KM_UNIT_WORDS);
    return has_unit && km_is_numeric(number) ? number : cell;
}

typedef struct content {
    int dates, numbers, others, rises, falls, ties;
} content;

static content content_of(const km_selection *s, km_ints rows, int column) {
    content c = {0};
    double last = NAN;
    for (int i = 0; i < rows.count && i < KM_SAMPLE_ROWS; i++) {
        km_span cell = km_bare_time(km_span_at(s->sheet, rows.items[i], column));
        double number = km_cell_number(cell, KM_ANY_MARK);
        if (km_is_missing(cell) || s->sheet->rows[rows.items[i]].count < 2) continue;
        *(km_is_date(cell) ? &c.dates : isnan(number) ? &c.others : &c.numbers) += 1;
        c.rises += number > last;
        c.falls += number < last;
        c.ties += number == last;
        if (!isnan(number)) last = number;
    }
    return c;
}

static claim claim_of(const km_selection *s, km_ints rows, int column) {
    km_span header = km_span_at(s->sheet, s->header, column);
    content c = content_of(s, rows, column);
    bool is_time = km_is_word_of(header, KM_TIME_WORDS), is_date = km_is_word_of(header, KM_DATE_WORDS);
    if (c.dates > 0 && c.dates >= c.numbers && c.dates >= c.others)
        return is_time || is_date ? NAMED_DATES : HOLDS_DATES;
    // A column of spoilt dates is still the one meant, and its cells then get their errors.
    if (c.numbers == 0 || c.numbers < c.others) return is_time || is_date ? MENTIONS_TIME : NO_CLAIM;
    if (is_time) return s->request->prefers_dates ? NAMES_UNIT : NAMES_TIME;
    if (km_is_word_of(header, "year|annee")) return NAMES_YEAR;
    if (is_date || km_is_word_of(header, KM_UNIT_WORDS)) return NAMES_UNIT;
    if (km_has_word_of(header, KM_TIME_WORDS "|" KM_DATE_WORDS "|" KM_UNIT_WORDS)) return MENTIONS_TIME;
    return c.ties == 0 && (c.rises == 0 || c.falls == 0) ? RUNS_IN_ORDER : NO_CLAIM;
}

static km_status hint_at_naming(const km_selection *s) {
    return km_hint(s->diags,
                   s->request->has_options ? "name it with --column t=HEADER" : "head it 't' or 'date'");
}

static bool is_wanted(const km_selection *s, const int *wanted, int column) {
    for (int i = 0; i < s->request->headers.count; i++) {
        if (wanted[i] == column) return true;
    }
    return false;
}

km_status km_find_time_column(km_selection *s, km_ints rows, const int *wanted) {
    const char *named = s->request->time_header;
    if (named) {
        KM_TRY(km_find_column(s, named, &s->time_column));
        return s->time_column < 0 ? km_report_no_column(s, named, false) : KM_OK;
    }
    claim best = NO_CLAIM;
    int rival = -1;
    for (int k = 0; k < s->sheet->rows[s->header].count; k++) {
        claim own = is_wanted(s, wanted, k) ? NO_CLAIM : claim_of(s, rows, k);
        if (own == best && rival < 0) rival = k;
        if (own <= best) continue;
        best = own;
        s->time_column = k;
        rival = -1;
    }
    if (best == NO_CLAIM) {
        km_error(s->diags, km_span_at(s->sheet, s->header, 0), "no column holds the time");
        return hint_at_naming(s);
    }
    km_span header = km_span_at(s->sheet, s->header, s->time_column);
    if (rival >= 0 && best != RUNS_IN_ORDER) {
        km_error(s->diags, header, "either '%s' or '%s' may hold the time", km_cell_text(s->arena, header),
                 km_cell_text(s->arena, km_span_at(s->sheet, s->header, rival)));
        return hint_at_naming(s);
    }
    bool is_only_choice = s->sheet->rows[s->header].count == s->request->headers.count + 1;
    if (best == RUNS_IN_ORDER && !is_only_choice) {
        km_warning(s->diags, header, "no header names the time, so column %d ('%s') is taken for it",
                   s->time_column + 1, km_cell_text(s->arena, header));
        hint_at_naming(s);
    }
    return KM_OK;
}
