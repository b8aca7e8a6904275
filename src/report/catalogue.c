/* The report of `models`. Each built-in model opens with its title, a purpose and a source. */
#include "base/embedded.h"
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

static json_t *built_in_json(km_arena *arena, const void *found) {
    const km_embedded *file = found;
    json_t *root = model_json(arena, file, km_json_result(arena, "models"));
    km_json_set(root, "text", json_string(file->text));
    return root;
}

static km_status write_built_in(km_text *out, const void *found, km_format_kind format, km_diags *diags) {
    const km_embedded *file = found;
    if (format > KM_JSON && format != KM_EPI)
        return km_error(diags, KM_NOWHERE,
                        "a model's text is written as .epi or JSON; 'kermack convert' writes other formats");
    km_text_add(out, file->text);
    return KM_OK;
}

static json_t *catalogue_json(km_arena *arena, const void *found) {
    (void)found;
    json_t *root = km_json_result(arena, "models"), *list = km_json_set(root, "models", json_array());
    for (const km_embedded *file = km_catalogue_files; file->name; file++)
        km_json_add(list, model_json(arena, file, json_object()));
    return root;
}

static void describe(km_document *document, const void *found, km_view view) {
    (void)found, (void)view;
    document->title = "The catalogue";
    km_section *section = km_add_section(
        document, "Use a name in place of a file; 'kermack models NAME' prints one.", KM_ALWAYS);
    for (const km_embedded *file = km_catalogue_files; file->name; file++)
        km_add_fact(section, file->name, "%s (%s)", field_of(document->arena, file, PURPOSE),
                    field_of(document->arena, file, SOURCE));
}

static void fill_models(km_data_frame *frame, const void *found) {
    for (int field = 0; field < FIELDS; field++) km_add_text_columns(frame, KM_STRINGS(field_names[field]));
    const km_embedded *only = found;
    for (const km_embedded *file = km_catalogue_files; file->name; file++) {
        if (only && only->text != file->text) continue;
        for (int field = 0; field < FIELDS; field++) km_put_text(frame, field_of(frame->arena, file, field));
    }
}

static const km_report_table tables[] = {{"models", fill_models}, {0}};

const km_report km_catalogue_report = {tables, catalogue_json, describe};
const km_report km_built_in_report = {tables, built_in_json, .write_model = write_built_in};
