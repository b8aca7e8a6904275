#include "base/text.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <utf8proc.h>

static char *reserve(km_text *text, size_t extra) {
    if (text->length + extra >= text->capacity || !text->bytes) {
        size_t capacity = 2 * text->length + extra + 16;
        char *larger = KM_NEW(text->arena, char, capacity);
        if (text->bytes) memcpy(larger, text->bytes, text->length);
        text->bytes = larger;
        text->capacity = capacity;
    }
    return text->bytes + text->length;
}

void km_text_append(km_text *text, const char *bytes, size_t length) {
    char *end = reserve(text, length);
    memcpy(end, bytes, length);
    end[length] = '\0';
    text->length += length;
}

void km_text_add(km_text *text, const char *string) { km_text_append(text, string, strlen(string)); }

void km_text_repeat(km_text *text, const char *string, int times) {
    for (int i = 0; i < times; i++) km_text_add(text, string);
}

static void add_formatted(km_text *text, const char *format, va_list arguments) {
    va_list measured;
    va_copy(measured, arguments);
    int length = vsnprintf(NULL, 0, format, measured);
    va_end(measured);
    if (length <= 0) return;
    text->length += (size_t)vsnprintf(reserve(text, (size_t)length), (size_t)length + 1, format, arguments);
}

void km_text_printf(km_text *text, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    add_formatted(text, format, arguments);
    va_end(arguments);
}

void km_text_add_markup(km_text *text, const char *string) {
    for (; *string; string++) {
        switch (*string) {
        case '&': km_text_add(text, "&amp;"); break;
        case '<': km_text_add(text, "&lt;"); break;
        case '>': km_text_add(text, "&gt;"); break;
        case '"': km_text_add(text, "&quot;"); break;
        case '\'': km_text_add(text, "&#39;"); break;
        default: km_text_append(text, (unsigned char)*string < ' ' && *string != '\n' ? " " : string, 1);
        }
    }
}

const char *km_text_string(const km_text *text) { return text->bytes ? text->bytes : ""; }

char *km_copy(km_arena *arena, const char *string) { return km_copy_part(arena, string, strlen(string)); }

char *km_copy_part(km_arena *arena, const char *bytes, size_t length) {
    char *copy = KM_NEW(arena, char, length + 1);
    memcpy(copy, bytes, length);
    return copy;
}

const char *km_vformat(km_arena *arena, const char *format, va_list arguments) {
    km_text text = {.arena = arena};
    add_formatted(&text, format, arguments);
    return km_text_string(&text);
}

const char *km_format(km_arena *arena, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    const char *string = km_vformat(arena, format, arguments);
    va_end(arguments);
    return string;
}

const char *km_join(km_arena *arena, km_strings names, int most) {
    km_text text = {.arena = arena};
    int shown = names.count - 1 > most ? most : names.count;
    for (int i = 0; i < shown; i++) {
        if (i > 0) km_text_add(&text, i == names.count - 1 ? " and " : ", ");
        km_text_add(&text, names.items[i]);
    }
    if (shown < names.count) km_text_printf(&text, " and %d more", names.count - shown);
    return km_text_string(&text);
}

const char *km_show(km_arena *arena, double value, int digits) {
    if (isnan(value)) return "undefined";
    if (value == 0) return "0";
    const char *plain = km_format(arena, "%.*g", digits, value);
    const char *mark = strchr(plain, 'e');
    if (!mark) return plain;
    long exponent = strtol(mark + 1, NULL, 10);
    if (exponent > 0 && exponent < 10) return km_format(arena, "%.0f", value);
    return km_format(arena, "%.*se%ld", (int)(mark - plain), plain, exponent);
}

int km_width(const char *bytes, size_t length) {
    int width = 0;
    for (size_t at = 0; at < length;) {
        utf8proc_int32_t code = 0;
        utf8proc_ssize_t size =
            utf8proc_iterate((const utf8proc_uint8_t *)bytes + at, (utf8proc_ssize_t)(length - at), &code);
        width += size > 1 ? utf8proc_charwidth(code) : 1;
        at += size > 0 ? (size_t)size : 1;
    }
    return width;
}

const char *km_look_up(const char *const pairs[][2], int count, const char *key) {
    for (int i = 0; i < count; i++) {
        if (strcmp(pairs[i][0], key) == 0) return pairs[i][1];
    }
    return NULL;
}

enum { LONGEST_COMPARED = 40 };

static bool same_letter(char a, char b) { return tolower((unsigned char)a) == tolower((unsigned char)b); }
static int least(int a, int b) { return a < b ? a : b; }

/* Damerau-Levenshtein distance, blind to case. */
static int edit_distance(const char *a, int a_length, const char *b, int b_length) {
    int cost[LONGEST_COMPARED + 1][LONGEST_COMPARED + 1] = {{0}};
    for (int i = 0; i <= a_length; i++) cost[i][0] = i;
    for (int j = 0; j <= b_length; j++) cost[0][j] = j;
    for (int i = 1; i <= a_length; i++) {
        for (int j = 1; j <= b_length; j++) {
            int best = cost[i - 1][j - 1] + !same_letter(a[i - 1], b[j - 1]);
            best = least(best, 1 + least(cost[i - 1][j], cost[i][j - 1]));
            bool swapped =
                i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) && same_letter(a[i - 2], b[j - 1]);
            cost[i][j] = swapped ? least(best, cost[i - 2][j - 2] + 1) : best;
        }
    }
    return cost[a_length][b_length];
}

const char *km_closest(const char *name, km_strings candidates) {
    int length = (int)strnlen(name, LONGEST_COMPARED);
    int limit = (length + 1) / 3 + 1;
    const char *closest = NULL;
    for (int i = 0; i < candidates.count; i++) {
        const char *other = candidates.items[i];
        int distance = edit_distance(name, length, other, (int)strnlen(other, LONGEST_COMPARED));
        if (distance < limit) {
            limit = distance;
            closest = other;
        }
    }
    return closest;
}
