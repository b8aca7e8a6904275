/* Dates as people write them, in English and French, and the Gregorian calendar. */
#include "formats/table/grid.h"

#include <math.h>

enum { MOST_FIELDS = 3, LONGEST_DATE = 60, DAYS_TO_1970 = 719468, SECONDS_A_DAY = 86400 };

/* Days since 1970 of the first of March. Years that start then have their leap day last. */
static int first_of_march(int year) { return 365 * year + year / 4 - year / 100 + year / 400 - DAYS_TO_1970; }

static int first_of_month(int year, int month) {
    return first_of_march(year - (month < 3)) + (153 * ((month + 9) % 12) + 2) / 5;
}

double km_civil_day(int year, int month, int day) {
    if (year < 1 || month < 1 || month > 12 || day < 1) return NAN;
    int found = first_of_month(year, month) + day - 1;
    return found < first_of_month(year + month / 12, month % 12 + 1) ? (double)found : NAN;
}

/* ISO 8601: week 1 holds the fourth of January. 1970 began on a Thursday. */
static int first_monday(int year) {
    int fourth = first_of_month(year, 1) + 3;
    return fourth - ((fourth + 3) % 7 + 7) % 7;
}

double km_week_day(int year, int week) {
    if (year < 1 || week < 1) return NAN;
    int monday = first_monday(year) + 7 * (week - 1);
    return monday < first_monday(year + 1) ? (double)monday : NAN;
}

const char *km_show_date(km_arena *arena, double day) {
    double seconds = round(day * SECONDS_A_DAY);
    if (!(day >= first_of_month(1, 1) && day < first_of_month(10000, 1))) return km_show(arena, day, 10);
    int whole = (int)floor(seconds / SECONDS_A_DAY), rest = (int)(seconds - (double)whole * SECONDS_A_DAY);
    int year = (int)((whole + DAYS_TO_1970) / 365.2425) + 2, month = 12;
    while (first_of_month(year, 1) > whole) year--;
    while (first_of_month(year, month) > whole) month--;
    const char *date =
        km_format(arena, "%04d-%02d-%02d", year, month, whole - first_of_month(year, month) + 1);
    if (rest == 0) return date;
    return km_format(arena, "%s %02d:%02d:%02d", date, rest / 3600, rest / 60 % 60, rest % 60);
}

/* A date taken apart. */
typedef struct fields {
    int count, values[MOST_FIELDS], digits[MOST_FIELDS];
    int month, week_at; /* a named month; the field after a 'W', from 1 */
    char marks[MOST_FIELDS];
    double time_of_day;
} fields;

static int read_digits(const char **at, int most, int *digits) {
    int value = 0;
    for (*digits = 0; km_is_digit(**at) && *digits < most; ++*digits) value = 10 * value + *(*at)++ - '0';
    return value;
}

/* zone = "z" | "utc" | "gmt" | sign hours [":"] [minutes]; gives the minutes ahead of Greenwich. */
static bool read_zone(const char *at, int *minutes) {
    if (!*at || km_word_place(at, strlen(at), "z|utc|gmt")) return true;
    if (*at != '+' && *at != '-') return false;
    int sign = *at++ == '-' ? -1 : 1, digits = 0, hours = read_digits(&at, 2, &digits);
    if (digits != 2) return false;
    at += *at == ':';
    *minutes = sign * (60 * hours + read_digits(&at, 2, &digits));
    return !*at;
}

/* clock = ":" minutes [":" seconds ["." digits]] ["am" | "pm"] [zone], after the hours */
static bool read_clock(const char *at, int hours, fields *f) {
    int parts[2] = {0, 0}, digits = 0, ahead = 0;
    for (int i = 0; i < 2 && *at == ':'; i++) {
        at++;
        parts[i] = read_digits(&at, 2, &digits);
        if (digits != 2 || parts[i] > 60) return false;
    }
    double seconds = parts[1], unit = 1;
    if (*at == '.') {
        for (at++; km_is_digit(*at); at++) seconds += (*at - '0') * (unit /= 10);
    }
    at += *at == ' ';
    if ((*at == 'a' || *at == 'p') && at[1] == 'm') {
        hours = hours % 12 + (*at == 'p' ? 12 : 0);
        at += 2 + (at[2] == ' ');
    }
    if (hours > 24 || !read_zone(at, &ahead)) return false;
    f->time_of_day = (3600. * hours + 60. * (parts[0] - ahead) + seconds) / SECONDS_A_DAY;
    return true;
}

static int month_named(const char *word, size_t length) {
    static const char *const names[] = {
        "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec",
        "january|february|march|april|may|june|july|august|september|october|november|december",
        "janv|fevr|mars|avr|mai|juin|juil|aout|sept|oct|nov|dec",
        "janvier|fevrier|mars|avril|mai|juin|juillet|aout|septembre|octobre|novembre|decembre",
        "jan|fev|mar|avr|mai|jun|juill|aou"};
    int month = 0;
    for (int i = 0; i < KM_COUNT(names) && !month; i++) month = km_word_place(word, length, names[i]);
    return month;
}

static bool read_word(const char **at, fields *f) {
    const char *word = *at;
    size_t length = strspn(word, "abcdefghijklmnopqrstuvwxyz");
    *at += length;
    if (length == 1 && *word == 't') return f->count > 0;
    int month = month_named(word, length);
    if (month) {
        // "mar." before a date is French for Tuesday.
        bool is_first = !f->month || (f->month == 3 && f->count == 1);
        f->month = month;
        return is_first;
    }
    if (km_word_place(word, length, "w|wk|week|s|sem|semaine")) {
        f->week_at = f->count + 1;
        return true;
    }
    if (f->count > 0) return km_word_place(word, length, "st|nd|rd|th|er|of");
    return km_word_place(
        word, length,
        "mon|tue|tues|wed|thu|thur|thurs|fri|sat|sun|monday|tuesday|wednesday|thursday|friday|"
        "saturday|sunday|lun|mer|jeu|ven|sam|dim|lundi|mardi|mercredi|jeudi|vendredi|samedi|"
        "dimanche|le");
}

static bool take_apart(const char *at, fields *f) {
    while (*at) {
        if (km_is_digit(*at)) {
            int digits = 0, value = read_digits(&at, 4, &digits);
            if (*at == ':') return read_clock(at, value, f);
            if (km_is_digit(*at) || digits == 3 || f->count == MOST_FIELDS) return false;
            f->marks[f->count] = *at;
            f->digits[f->count] = digits;
            f->values[f->count++] = value;
        } else if (*at >= 'a' && *at <= 'z') {
            if (!read_word(&at, f)) return false;
        } else if (!strchr(" -/.,", *at++)) {
            return false;
        }
    }
    return true;
}

/* Two digits stand for 1969 to 2068, as in POSIX. */
static int year_at(const fields *f, int i) {
    int year = f->values[i];
    return f->digits[i] == 4 ? year : f->digits[i] != 2 ? 0 : year + (year < 69 ? 2000 : 1900);
}

static double week_date(const fields *f) {
    int week = f->week_at - 1, year = 1 - week, weekday = f->count == 3 ? f->values[2] : 1;
    if (f->month || f->count < 2 || week > 1 || f->digits[year] != 4 || weekday < 1 || weekday > 7)
        return NAN;
    return km_week_day(f->values[year], f->values[week]) + weekday - 1;
}

static double named_date(const fields *f) {
    if (f->count == 1 && f->digits[0] == 4) return km_civil_day(f->values[0], f->month, 1);
    if (f->count != 2) return NAN;
    int year = f->digits[0] == 4 ? 0 : 1;
    return km_civil_day(year_at(f, year), f->month, f->values[1 - year]);
}

static void numeric_date(const fields *f, km_date *date) {
    const int *v = f->values;
    char mark = f->marks[0];
    date->day_first = date->month_first = NAN;
    if (f->count != 3 || mark != f->marks[1] || !mark || !strchr("-/.", mark)) return;
    if (f->digits[0] == 4) {
        date->day_first = date->month_first = km_civil_day(v[0], v[1], v[2]);
        return;
    }
    *date = (km_date){km_civil_day(year_at(f, 2), v[1], v[0]), km_civil_day(year_at(f, 2), v[0], v[1]),
                      mark == '.', f->digits[2] == 2};
}

bool km_parse_date(km_span cell, km_date *out) {
    if (cell.length < 6 || cell.length > LONGEST_DATE) return false;
    const char *text = km_span_start(cell);
    char folded[KM_FOLDED_SIZE];
    size_t plain = 0;
    for (; plain < (size_t)cell.length && text[plain] >= '-' && text[plain] <= ':'; plain++)
        folded[plain] = text[plain];
    folded[plain] = '\0';
    if (plain < (size_t)cell.length) km_fold(text, (size_t)cell.length, folded);
    fields f = {0};
    if (!take_apart(folded + (*folded == '\''), &f)) return false;
    *out = (km_date){0};
    if (f.week_at || f.month) {
        out->day_first = out->month_first = f.week_at ? week_date(&f) : named_date(&f);
    } else {
        numeric_date(&f, out);
    }
    out->day_first += f.time_of_day;
    out->month_first += f.time_of_day;
    return !isnan(out->day_first) || !isnan(out->month_first);
}

km_status km_read_date(const char *text, const char *option, km_date_order order, km_diags *diags,
                       double *day) {
    km_source source = {option, text, (int)strnlen(text, LONGEST_DATE + 1)};
    km_date date;
    if (!km_parse_date((km_span){&source, 0, source.length}, &date)) {
        km_error(diags, KM_NOWHERE, "%s needs a date, not '%s'", option, text);
        return km_hint(diags, "write it as 2024-03-31, or a week as 2024-W13");
    }
    if (order == KM_ANY_ORDER && !date.has_dots && islessgreater(date.day_first, date.month_first)) {
        km_error(diags, KM_NOWHERE, "in %s %s, day and month cannot be told apart", option, text);
        return km_hint(diags, "write the year first, or give --date-format dmy or --date-format mdy");
    }
    bool is_month_first = isnan(date.day_first) || (order == KM_MONTH_FIRST && !isnan(date.month_first));
    *day = is_month_first ? date.month_first : date.day_first;
    return KM_OK;
}
