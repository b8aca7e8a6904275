/* A document's figures, without its text, as SVG, PNG or PDF. */
#include "render/canvas.h"
#include "render/document.h"

enum { HEADING = 34 };

typedef KM_LIST(const km_figure *) figures;

static figures figures_of(const km_document *document) {
    figures found = {0};
    for (int i = 0; i < document->sections.count; i++) {
        const km_section *section = document->sections.items[i];
        for (int k = 0; k < section->parts.count; k++) {
            if (section->parts.items[k]->figure)
                KM_PUSH(document->arena, found, section->parts.items[k]->figure);
        }
    }
    return found;
}

static km_status refuse_number(km_arena *arena, figures all, int number, km_diags *diags) {
    km_strings titles = {0};
    for (int i = 0; i < all.count; i++)
        KM_PUSH(arena, titles, km_format(arena, "%d (%s)", i + 1, all.items[i]->title));
    km_error(diags, KM_NOWHERE, "this result has no figure %d", number);
    return km_hint(diags, "it has %s", km_join(arena, titles, 20));
}

static km_canvas page_of(km_arena *arena, const km_figure *figure, bool has_heading) {
    km_canvas page = {arena, .height = has_heading ? HEADING : 0},
              drawing = km_draw_figure(arena, figure, KM_FIGURE_WIDTH);
    if (has_heading) km_draw_text(&page, (km_xy){12, 0.6 * HEADING}, KM_START, KM_INK, figure->title);
    km_draw_below(&page, &drawing);
    return page;
}

km_status km_write_pictures(km_text *out, const km_document *document, km_format_kind format, int number,
                            km_diags *diags) {
    figures all = figures_of(document);
    if (all.count == 0) {
        km_error(diags, KM_NOWHERE, "this result has no figure");
        return km_hint(diags, "write it as .html, .tex or .txt");
    }
    if (number > all.count) return refuse_number(out->arena, all, number, diags);
    km_canvases pages = {0};
    for (int i = 0; i < all.count; i++) {
        if (number == 0 || number == i + 1)
            KM_PUSH(out->arena, pages, page_of(out->arena, all.items[i], number == 0));
    }
    if (format == KM_PDF) return km_write_pdf(out, pages, diags);
    km_canvas sheet = {out->arena};
    for (int i = 0; i < pages.count; i++) km_draw_below(&sheet, &pages.items[i]);
    if (format == KM_PNG) return km_write_png(out, &sheet, diags);
    km_write_svg(out, &sheet, document->title,
                 "xmlns=\"http://www.w3.org/2000/svg\" style=\"background:#fff\"");
    return KM_OK;
}
