/* Numbers with a decimal point or comma, and with their thousands set apart. */
#include "formats/table/grid.h"

#include <math.h>
#include <stdlib.h>

typedef enum shape {
    NO_NUMBER,
    UNMARKED,
    SHOWS_POINT, /* 1.5 or 1,234,567 */
    SHOWS_COMMA,
    DOUBTFUL_POINT, /* 1.234 */
    DOUBTFUL_COMMA,
    SHAPES
} shape;

static int minus_size(const char *at) {
    return *at == '-' ? 1 : strncmp(at, "−", 3) == 0 || strncmp(at, "–", 3) == 0 ? 3 : 0;
}

/* Copies the cell as ASCII, with a space for each sign that can only set thousands apart. */
static bool simplify(km_span cell, char *out) {
    if (cell.length == 0 || cell.length > KM_NUMBER_SIZE - 4) return false;
    const char *at = km_span_start(cell), *end = at + cell.length;
    at += *at == '\'';
    while (at < end) {
        if (km_is_digit(*at) || strchr(".,eE+%", *at)) {
            *out++ = *at++;
            continue;
        }
        int minus = minus_size(at), gap = *at == '\'' ? 1 : strncmp(at, "’", 3) == 0 ? 3 : km_blank_size(at);
        if ((!minus && !gap) || *at == '\t') return false;
        *out++ = minus ? '-' : ' ';
        at += minus ? minus : gap;
    }
    *out = '\0';
    return true;
}

static size_t digits_at(const char *at) {
    size_t count = 0;
    while (km_is_digit(at[count])) count++;
    return count;
}

static bool add_ending(const char *at, char *out) {
    if (strcmp(at, "%") == 0 || strcmp(at, " %") == 0) at = "e-2";
    const char *digits = *at == 'e' || *at == 'E' ? at + 1 + (at[1] == '-' || at[1] == '+') : NULL;
    if (*at && !(digits && km_is_digit(*digits) && !digits[digits_at(digits)])) return false;
    memcpy(out, at, strlen(at) + 1);
    return true;
}

/* number = [sign] digits {group digit digit digit} [mark digits] [exponent | "%"] */
static bool read_as(const char *at, char mark, char *out) {
    if (*at == '-') *out++ = '-';
    at += *at == '-' || *at == '+';
    size_t whole = digits_at(at), decimals = 0;
    char group = at[whole];
    bool may_group = whole >= 1 && whole <= 3 && *at != '0' && group != mark && group && strchr("., ", group);
    for (size_t size = whole;; size = 3, at++) {
        memcpy(out, at, size);
        out += size;
        at += size;
        if (!may_group || *at != group || digits_at(at + 1) != 3) break;
    }
    if (*at == mark) {
        decimals = digits_at(at + 1);
        if (decimals == 0 && mark == ',') return false;
        *out++ = '.';
        memcpy(out, at + 1, decimals);
        out += decimals;
        at += 1 + decimals;
    }
    return whole + decimals > 0 && add_ending(at, out);
}

static shape shape_of(km_span cell) {
    char simple[KM_NUMBER_SIZE] = "", plain[KM_NUMBER_SIZE];
    if (!simplify(cell, simple)) return NO_NUMBER;
    bool with_point = read_as(simple, '.', plain);
    if (!strpbrk(simple, ".,")) return with_point ? UNMARKED : NO_NUMBER;
    bool with_comma = read_as(simple, ',', plain);
    if (!with_point || !with_comma) return with_point ? SHOWS_POINT : with_comma ? SHOWS_COMMA : NO_NUMBER;
    bool has_point = strchr(simple, '.');
    // Nobody sets thousands apart before an exponent or a per cent sign.
    if (strpbrk(simple, "eE%")) return has_point ? SHOWS_POINT : SHOWS_COMMA;
    return has_point ? DOUBTFUL_POINT : DOUBTFUL_COMMA;
}

bool km_is_numeric(km_span cell) { return shape_of(cell) != NO_NUMBER; }

bool km_plain_number(km_span cell, km_decimal_mark mark, char plain[KM_NUMBER_SIZE]) {
    char simple[KM_NUMBER_SIZE] = "";
    if (!simplify(cell, simple)) return false;
    bool is_comma = strpbrk(simple, "eE%") ? !strchr(simple, '.') : mark == KM_DECIMAL_COMMA;
    return read_as(simple, is_comma ? ',' : '.', plain) || read_as(simple, is_comma ? '.' : ',', plain);
}

double km_cell_number(km_span cell, km_decimal_mark mark) {
    char plain[KM_NUMBER_SIZE];
    return km_plain_number(cell, mark, plain) ? strtod(plain, NULL) : NAN;
}

typedef struct tally {
    int counts[SHAPES];
    km_span first[SHAPES];
    bool has_hundreds; /* a bare 987, beside which 1,234 looks like a count */
} tally;

static void take(tally *t, km_span cell) {
    size_t digits = cell.length > 0 ? digits_at(km_span_start(cell)) : 0;
    shape found = digits == (size_t)cell.length ? UNMARKED : shape_of(cell);
    if (t->counts[found]++ == 0) t->first[found] = cell;
    t->has_hundreds |= found == UNMARKED && digits == 3;
}

static km_decimal_mark shown_mark(const tally *t) {
    if ((t->counts[SHOWS_POINT] > 0) == (t->counts[SHOWS_COMMA] > 0)) return KM_ANY_MARK;
    return t->counts[SHOWS_POINT] > 0 ? KM_DECIMAL_POINT : KM_DECIMAL_COMMA;
}

static km_decimal_mark mark_of_sheet(const km_sheet *sheet) {
    tally t = {0};
    for (int i = 0; i < sheet->count && i < 10 * KM_SAMPLE_ROWS; i++) {
        for (int k = 0; k < sheet->rows[i].count && !sheet->rows[i].is_comment; k++)
            take(&t, km_span_at(sheet, i, k));
    }
    return shown_mark(&t);
}

/* With no number to show the way, the separator tells which custom the file follows. */
static km_decimal_mark customary_mark(const tally *t, char separator, bool *is_sure) {
    int points = t->counts[DOUBTFUL_POINT], commas = t->counts[DOUBTFUL_COMMA];
    *is_sure = true;
    if ((points && commas) || t->counts[SHOWS_POINT] || t->counts[SHOWS_COMMA]) return KM_ANY_MARK;
    bool is_decimal = (separator == ';') == (commas > 0);
    km_decimal_mark usual = separator == ';' ? KM_DECIMAL_COMMA : KM_DECIMAL_POINT;
    if (is_decimal) {
        *is_sure = !t->has_hundreds;
        return *is_sure || points ? usual : KM_ANY_MARK;
    }
    *is_sure = t->has_hundreds;
    return *is_sure || separator == ',' ? usual : KM_ANY_MARK;
}

km_status km_settle_mark(km_arena *arena, const km_sheet *sheet, const km_span *cells, int count,
                         bool has_options, km_diags *diags, km_decimal_mark *mark) {
    if (*mark != KM_ANY_MARK) return KM_OK;
    tally t = {0};
    for (int i = 0; i < count; i++) take(&t, cells[i]);
    *mark = shown_mark(&t);
    if (*mark != KM_ANY_MARK || t.counts[DOUBTFUL_POINT] + t.counts[DOUBTFUL_COMMA] == 0) return KM_OK;
    bool is_sure = true;
    *mark = mark_of_sheet(sheet);
    if (*mark == KM_ANY_MARK) *mark = customary_mark(&t, sheet->separator, &is_sure);
    if (*mark != KM_ANY_MARK && is_sure) return KM_OK;

    km_span cell = t.first[t.counts[DOUBTFUL_COMMA] > 0 ? DOUBTFUL_COMMA : DOUBTFUL_POINT];
    const char *text = km_cell_text(arena, cell);
    if (*mark == KM_ANY_MARK) {
        km_error(diags, cell, "'%s' may be %s or %s, and nothing in the file shows its decimal mark", text,
                 km_show(arena, km_cell_number(cell, KM_DECIMAL_POINT), 7),
                 km_show(arena, km_cell_number(cell, KM_DECIMAL_COMMA), 7));
    } else {
        km_warning(diags, cell, "'%s' is read as %s, though nothing in the file shows its decimal mark", text,
                   km_show(arena, km_cell_number(cell, *mark), 7));
    }
    km_hint(diags, has_options ? "say which with --decimal point or --decimal comma"
                               : "write it without a separator of thousands, or with a fourth decimal");
    return *mark == KM_ANY_MARK ? KM_EINPUT : KM_OK;
}
