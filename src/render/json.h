/* JSON, through Jansson. */
#ifndef KM_RENDER_JSON_H
#define KM_RENDER_JSON_H

#include "base/text.h"

#include <jansson.h>

/* An object that the arena owns, along with all that is put into it. */
json_t *km_json_root(km_arena *arena);
/* These take over `value`, and return it. */
json_t *km_json_set(json_t *object, const char *key, json_t *value);
json_t *km_json_add(json_t *array, json_t *value);
/* NaN is null; an infinity is the string "inf" or "-inf". */
json_t *km_json_number(double value);
json_t *km_json_numbers(const double *values, int count);
json_t *km_json_strings(km_strings strings);
/* Sets `key` to the value or, if that is NULL or JSON's null, to null with the reason in "key_reason". */
void km_json_set_or_explain(km_arena *arena, json_t *object, const char *key, json_t *value,
                            const char *reason);
const char *km_json_text(km_arena *arena, const json_t *root, size_t flags);
void km_write_json(km_text *out, const json_t *root);

#endif
