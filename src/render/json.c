#include "render/json.h"

#include "render/number.h"

#include <math.h>

static void release(void *root) { json_decref(root); }

json_t *km_json_root(km_arena *arena) {
    json_t *root = json_object();
    if (!root) km_out_of_memory(arena);
    km_arena_defer(arena, release, root);
    return root;
}

json_t *km_json_set(json_t *object, const char *key, json_t *value) {
    return json_object_set_new(object, key, value) == 0 ? value : NULL;
}
json_t *km_json_add(json_t *array, json_t *value) {
    return json_array_append_new(array, value) == 0 ? value : NULL;
}

json_t *km_json_number(double value) {
    if (isinf(value)) return json_string(value > 0 ? "inf" : "-inf");
    return isnan(value) ? json_null() : json_real(value + 0.0);
}

json_t *km_json_numbers(const double *values, int count) {
    json_t *array = json_array();
    for (int i = 0; i < count; i++) {
        if (km_json_add(array, km_json_number(values[i]))) continue;
        json_decref(array);
        return NULL;
    }
    return array;
}

json_t *km_json_strings(km_strings strings) {
    json_t *array = json_array();
    for (int i = 0; i < strings.count; i++)
        km_json_add(array, strings.items[i] ? json_string(strings.items[i]) : json_null());
    return array;
}

void km_json_set_or_explain(km_arena *arena, json_t *object, const char *key, json_t *value,
                            const char *reason) {
    bool is_missing = !value || json_is_null(value);
    km_json_set(object, key, is_missing ? json_null() : value);
    if (is_missing) km_json_set(object, km_format(arena, "%s_reason", key), json_string(reason));
}

const char *km_json_text(km_arena *arena, const json_t *root, size_t flags) {
    size_t size = json_dumpb(root, NULL, 0, flags);
    char *text = KM_NEW(arena, char, size + 1);
    if (size == 0 || json_dumpb(root, text, size, flags) != size) km_out_of_memory(arena);
    return text;
}

void km_write_json(km_text *out, const json_t *root) {
    km_text_add(out, km_json_text(out->arena, root, JSON_INDENT(2) | JSON_REAL_PRECISION(KM_DIGITS)));
    km_text_add(out, "\n");
}
