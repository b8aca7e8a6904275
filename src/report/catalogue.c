/* The report of `models`. Each built-in model opens with its title, a purpose and a source. */
#include "base/embedded.h"
#include "base/source.h"
#include "report/parts.h"

enum { NAME, TITLE, PURPOSE, SOURCE, FIELDS };

static const char *const field_names[FIELDS] = {"name", "title", "purpose", "source"};

static const char *field_of(km_arena *arena, const km_embedded *file, int field) {
    static const char *const openings[FIELDS] = {NULL, "model \"", "# Purpose: ", "# Source: "};
    const char *start = field == NAME ? NULL : strstr(file->text, openings[field]);
    if (!start) return field == NAME ? file->name : "";
    start += strlen(openings[field]);
    return km_copy_part(arena, start, strcspn(start, field == TITLE ? "\"" : "\n"));
}

void km_hint_at_catalogue(km_arena *arena, const char *name, km_diags *diags) {
    km_strings names = {0};
    for (const km_embedded *file = km_catalogue_files; file->name; file++) KM_PUSH(arena, names, file->name);
    const char *closest = km_closest(km_copy_part(arena, name, strcspn(name, ".")), names);
    km_hint(diags,
            closest ? "did you mean the built-in model '%s'?"
                    : "'kermack models' lists the built-in models%s",
            closest ? closest : "");
}

static json_t *model_json(km_arena *arena, const km_embedded *file, json_t *object) {
    for (int field = 0; field < FIELDS; field++)
        km_json_set(object, field_names[field], json_string(field_of(arena, file, field)));
    return object;
}

static km_status write_one(km_arena *arena, const char *name, km_destination to, km_diags *diags) {
    km_embedded file = {name, km_embedded_text(km_catalogue_files, name)};
    if (!file.text) {
        km_error(diags, KM_NOWHERE, "there is no built-in model '%s'", km_valid_utf8(arena, name));
        km_hint_at_catalogue(arena, name, diags);
        return KM_EINPUT;
    }
    if (to.format > KM_JSON && to.format != KM_EPI)
        return km_error(diags, KM_NOWHERE,
                        "a model's text is written as .epi or JSON; 'kermack convert' writes other formats");
    km_text text = {.arena = arena};
    if (to.format == KM_JSON) {
        json_t *root = model_json(arena, &file, km_json_result(arena, "models"));
        km_json_set(root, "text", json_string(file.text));
        km_write_json(&text, root);
    } else {
        km_text_add(&text, file.text);
    }
    return km_send(&text, to, diags);
}

km_status km_report_catalogue(km_arena *arena, const char *name, km_destination to, km_diags *diags) {
    if (name) return write_one(arena, name, to, diags);
    if (to.format >= KM_EPI) return km_error(diags, KM_NOWHERE, "name the model to write");
    km_text text = {.arena = arena};
    km_document document = {.arena = arena, .title = "The catalogue"};
    km_section *section = km_add_section(
        &document, "Use a name in place of a file; 'kermack models NAME' prints one.", KM_ALWAYS);
    json_t *root = km_json_result(arena, "models"), *list = km_json_set(root, "models", json_array());
    for (int field = 0; field < FIELDS && to.format == KM_CSV; field++)
        km_csv_text(&text, field_names[field], field == FIELDS - 1);
    for (const km_embedded *file = km_catalogue_files; file->name; file++) {
        km_add_fact(section, file->name, "%s (%s)", field_of(arena, file, PURPOSE),
                    field_of(arena, file, SOURCE));
        km_json_add(list, model_json(arena, file, json_object()));
        for (int field = 0; field < FIELDS && to.format == KM_CSV; field++)
            km_csv_text(&text, field_of(arena, file, field), field == FIELDS - 1);
    }
    if (to.format == KM_JSON) km_write_json(&text, root);
    return text.length > 0 ? km_send(&text, to, diags) : km_send_document(&document, to, diags);
}
