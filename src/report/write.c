/* Sending a finished result to its output. */
#include "base/output.h"
#include "report/parts.h"

km_status km_send(const km_text *text, km_destination to, km_diags *diags) {
    return km_output_write(to.output, km_text_string(text), text->length, diags);
}

km_status km_send_document(const km_document *document, km_destination to, km_diags *diags) {
    km_text text = {.arena = document->arena};
    switch (to.format) {
    case KM_HTML: km_write_html(&text, document); break;
    case KM_TEX: km_write_latex(&text, document); break;
    case KM_SVG:
    case KM_PNG:
    case KM_PDF: KM_TRY(km_write_pictures(&text, document, to.format, to.figure, diags)); break;
    default: km_write_text(&text, document, to.is_verbose);
    }
    return km_send(&text, to, diags);
}

json_t *km_json_result(km_arena *arena, const char *command) {
    json_t *root = km_json_root(arena);
    km_json_set(root, "format", json_integer(1));
    km_json_set(root, "command", json_string(command));
    return root;
}
