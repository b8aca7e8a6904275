/* Building and measuring UTF-8 text. */
#ifndef KM_BASE_TEXT_H
#define KM_BASE_TEXT_H

#include "base/list.h"

#include <stdarg.h>

#define KM_PRINTF(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))

/* Make one as `km_text text = {.arena = arena}`. */
typedef struct km_text {
    km_arena *arena;
    char *bytes;
    size_t length, capacity;
} km_text;

void km_text_append(km_text *text, const char *bytes, size_t length);
void km_text_add(km_text *text, const char *string);
void km_text_repeat(km_text *text, const char *string, int times);
void km_text_printf(km_text *text, const char *format, ...) KM_PRINTF(2);
/* Adds a string so that HTML and XML read it as plain text. */
void km_text_add_markup(km_text *text, const char *string);
const char *km_text_string(const km_text *text);

char *km_copy(km_arena *arena, const char *string);
char *km_copy_part(km_arena *arena, const char *bytes, size_t length);
const char *km_format(km_arena *arena, const char *format, ...) KM_PRINTF(2);
const char *km_vformat(km_arena *arena, const char *format, va_list arguments);

/* "a, b and c", cut short after `most` names. */
const char *km_join(km_arena *arena, km_strings names, int most);
/* A number for people, to `digits` significant digits: "0.25", "1200000", "3e-9", "inf". */
const char *km_show(km_arena *arena, double value, int digits);

/* The columns that the first `length` bytes take on a terminal. */
int km_width(const char *bytes, size_t length);
static inline int km_string_width(const char *string) { return km_width(string, strlen(string)); }
/* The second string of the pair that begins with `key`, or NULL. */
const char *km_look_up(const char *const pairs[][2], int count, const char *key);
/* The candidate that `name` is most likely a slip for, or NULL. */
const char *km_closest(const char *name, km_strings candidates);

#endif
