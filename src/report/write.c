/* The one choice among the formats. */
#include "report/parts.h"

static km_status write_document(km_text *out, const km_document *document, km_view view, km_diags *diags) {
    switch (view.format) {
    case KM_HTML: km_write_html(out, document); return KM_OK;
    case KM_TEX: km_write_latex(out, document); return KM_OK;
    case KM_SVG:
    case KM_PNG:
    case KM_PDF: return km_write_pictures(out, document, view.format, view.figure, diags);
    default: km_write_text(out, document, view.is_verbose); return KM_OK;
    }
}

km_status km_write_report(km_text *out, const km_report *report, const void *found, km_view view,
                          km_diags *diags) {
    if (view.format == KM_JSON && report->json) {
        km_write_json(out, report->json(out->arena, found));
        return KM_OK;
    }
    if (view.format >= KM_EPI || !report->describe)
        return report->write_model(out, found, view.format, diags);
    if (view.format == KM_CSV) {
        km_data_frame frame = {out->arena};
        report->tables[0].fill(&frame, found);
        km_write_csv(out, &frame);
        return KM_OK;
    }
    km_document document = {.arena = out->arena};
    report->describe(&document, found, view);
    return write_document(out, &document, view, diags);
}

json_t *km_json_result(km_arena *arena, const char *command) {
    json_t *root = km_json_root(arena);
    km_json_set(root, "format", json_integer(1));
    km_json_set(root, "command", json_string(command));
    return root;
}
