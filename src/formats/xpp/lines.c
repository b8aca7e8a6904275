/* The text of an XPP file as lines: continuations are joined and arrays are written out, as XPP does. */
#include "formats/epi/bounds.h"
#include "formats/xpp/reader.h"

#include <ctype.h>
#include <stdlib.h>
#include <strings.h>

typedef struct builder {
    km_text text;
    km_ints places;
} builder;

typedef struct range {
    long first, last;
} range;

static void add(builder *b, const char *bytes, size_t length, int place) {
    km_text_append(&b->text, bytes, length);
    for (size_t i = 0; i < length; i++) KM_PUSH(b->text.arena, b->places, place);
}

static km_xpp_text finish(builder *b, int end) {
    KM_PUSH(b->text.arena, b->places, end);
    return (km_xpp_text){km_text_string(&b->text), b->places.items};
}

km_xpp_text km_xpp_part(km_xpp_reader *r, km_xpp_text text, size_t start, size_t length) {
    size_t end = start + length;
    while (start < end && text.bytes[start] == ' ') start++;
    while (end > start && text.bytes[end - 1] == ' ') end--;
    return (km_xpp_text){km_copy_part(r->arena, text.bytes + start, end - start), text.places + start};
}

km_span km_xpp_span(const km_xpp_reader *r, km_xpp_text text) {
    int start = text.places[0], end = text.places[strlen(text.bytes)];
    return (km_span){r->source, start, end - start};
}

bool km_xpp_error(km_xpp_reader *r, km_xpp_text at, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    r->status = km_error(r->diags, km_xpp_span(r, at), "%s",
                         km_one_line(r->arena, km_vformat(r->arena, format, arguments)));
    va_end(arguments);
    return false;
}

bool km_xpp_spend(km_xpp_reader *r, km_xpp_text at, size_t bytes) {
    const size_t most = 8 * (size_t)KM_MAX_MODEL_BYTES;
    if (r->work > most) return false;
    r->work += bytes;
    return r->work <= most ||
           km_xpp_error(r, at, "the model is too large once its arrays and sums are written out");
}

size_t km_xpp_name_length(const char *text) {
    size_t length = 0;
    while (isalpha((unsigned char)text[length]) || text[length] == '_' ||
           (length > 0 && isdigit((unsigned char)text[length])))
        length++;
    return length;
}

static size_t digits_at(const char *text) { return strspn(text, "0123456789"); }

size_t km_xpp_number_length(const char *text) {
    size_t length = digits_at(text);
    if (text[length] == '.' && (length > 0 || digits_at(text + 1) > 0))
        length += 1 + digits_at(text + length + 1);
    if (length == 0 || tolower((unsigned char)text[length]) != 'e') return length;
    size_t exponent = length + 1 + (text[length + 1] == '+' || text[length + 1] == '-');
    return digits_at(text + exponent) > 0 ? exponent + digits_at(text + exponent) : length;
}

/* What is pasted from papers and web pages for a plain character. Returns its length, or 0. */
static size_t take_look_alike(const char *text, const char **plain) {
    static const char *const pairs[][2] = {{"\t", " "}, {"\f", " "}, {"\xC2\xA0", " "}, {"−", "-"},
                                           {"–", "-"},  {"’", "'"},  {"′", "'"}};
    for (int i = 0; i < KM_COUNT(pairs); i++) {
        if (strncmp(text, pairs[i][0], strlen(pairs[i][0])) != 0) continue;
        *plain = pairs[i][1];
        return strlen(pairs[i][0]);
    }
    return 0;
}

static km_xpp_text take_line(km_xpp_reader *r, int *at) {
    const char *text = r->source->text;
    builder line = {{.arena = r->arena}};
    bool is_comment = false;
    while (text[*at] && text[*at] != '\n') {
        is_comment |= text[*at] == '#';
        size_t blanks = text[*at] == '\\' ? strspn(text + *at + 1, " \t") : 0;
        if (text[*at] == '\\' && text[*at + 1 + blanks] == '\n' && !is_comment) {
            *at += (int)blanks + 2;
            continue;
        }
        const char *plain = text + *at;
        size_t length = is_comment ? 0 : take_look_alike(text + *at, &plain);
        add(&line, plain, 1, *at);
        *at += length > 0 ? (int)length : 1;
    }
    km_xpp_text whole = finish(&line, *at);
    *at += text[*at] == '\n';
    return km_xpp_part(r, whole, 0, line.text.length);
}

static bool take_integer(const char **at, long *value) {
    enum { MOST_DIGITS = 8 };
    *at += strspn(*at, " ");
    size_t sign = **at == '-', digits = digits_at(*at + sign);
    if (digits == 0 || digits > MOST_DIGITS) return false;
    *value = strtol(*at, NULL, 10);
    *at += sign + digits;
    *at += strspn(*at, " ");
    return true;
}

/* Whether `at`, just after a '[', goes on as "1..5]". */
static bool take_range(const char *at, range *out) {
    range found = {0};
    if (!take_integer(&at, &found.first) || strncmp(at, "..", 2) != 0) return false;
    at += 2;
    if (!take_integer(&at, &found.last) || *at != ']') return false;
    *out = found;
    return true;
}

/* The value of "j]", "j+1]", "j-1]", "j*2]", "3]" or a range. */
static bool subscript_value(const char *at, long j, long *value) {
    *value = j;
    if (take_range(at, &(range){0})) return true;
    at += strspn(at, " ");
    if (tolower((unsigned char)*at) != 'j') return take_integer(&at, value) && *at == ']';
    at += 1 + strspn(at + 1, " ");
    char operation = *at;
    if (operation == ']') return true;
    if (!operation || !strchr("+-*", operation)) return false;
    at++;
    if (!take_integer(&at, value)) return false;
    *value = operation == '+' ? j + *value : operation == '-' ? j - *value : j * *value;
    return *at == ']';
}

static size_t code_length(km_xpp_text line) { return line.bytes[0] == '"' ? 0 : strcspn(line.bytes, "#"); }

static bool add_expanded(km_xpp_reader *r, km_xpp_text line, long j, km_xpp_lines *lines) {
    builder b = {{.arena = r->arena}};
    size_t length = strlen(line.bytes), code = code_length(line);
    if (!km_xpp_spend(r, line, 8 * length)) return false;
    for (size_t i = 0; i < length; i++) {
        // The brackets of int[0.5]{...} are no subscript.
        if (line.bytes[i] != '[' || i >= code ||
            (i >= 3 && strncasecmp(line.bytes + i - 3, "int[.", 5) == 0)) {
            add(&b, line.bytes + i, 1, line.places[i]);
            continue;
        }
        long value = 0;
        if (!subscript_value(line.bytes + i + 1, j, &value)) {
            km_xpp_error(r, km_xpp_part(r, line, i, 1), "this subscript cannot be read");
            km_hint(r->diags, "write [1..5], [j], [j+1], [j-1], [j*2] or [3]");
            return false;
        }
        const char *digits = km_format(r->arena, value < 0 ? "(%ld)" : "%ld", value);
        add(&b, digits, strlen(digits), line.places[i]);
        i += strcspn(line.bytes + i, "]");
    }
    KM_PUSH(r->arena, *lines, finish(&b, line.places[length]));
    return true;
}

static bool find_range(km_xpp_text line, range *out) {
    for (size_t i = 0, length = code_length(line); i < length; i++) {
        if (line.bytes[i] == '[' && take_range(line.bytes + i + 1, out)) return true;
    }
    return false;
}

static void add_repeats(km_xpp_reader *r, km_xpp_lines block, range over, km_xpp_lines *lines) {
    if (block.count == 0) return;
    if (over.last < over.first) {
        km_xpp_error(r, block.items[0], "the range of this array is empty");
        return;
    }
    size_t count = (size_t)(over.last - over.first + 1) * (size_t)block.count;
    if (!km_xpp_spend(r, block.items[0], count * 4 * KM_XPP_ITEM_COST)) return;
    for (long j = over.first; j <= over.last; j++) {
        for (int i = 0; i < block.count; i++) {
            if (!add_expanded(r, block.items[i], j, lines)) return;
        }
    }
}

static bool is_last(km_xpp_text line) {
    size_t length = km_xpp_name_length(line.bytes);
    char next = line.bytes[length + strspn(line.bytes + length, " ")];
    return length > 0 && strncasecmp(line.bytes, "done", length) == 0 && (!next || next == '#');
}

km_xpp_lines km_xpp_read_lines(km_xpp_reader *r) {
    km_xpp_lines lines = {0}, block = {0};
    range over = {0};
    km_xpp_text opening = {0};
    for (int at = 0; at < r->source->length;) {
        km_xpp_text line = take_line(r, &at);
        if (is_last(line)) break;
        if (line.bytes[0] == '%') {
            add_repeats(r, block, over, &lines);
            block.count = 0;
            opening = find_range(line, &over) ? line : (km_xpp_text){0};
        } else if (opening.bytes) {
            if (code_length(line) > 0) KM_PUSH(r->arena, block, line);
        } else {
            over = (range){0};
            find_range(line, &over);
            add_repeats(r, (km_xpp_lines){&line, 1}, over, &lines);
        }
    }
    if (opening.bytes) km_xpp_error(r, opening, "this block has no '%%' to end it");
    return lines;
}
