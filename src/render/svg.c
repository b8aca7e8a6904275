#include "render/canvas.h"
#include "render/document.h"

#include <math.h>

const char *km_colour(int colour) {
    // Okabe and Ito's palette, with their yellow darkened to show on white.
    static const char *const palette[KM_COLOURS] = {"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                                                    "#e69f00", "#56b4e9", "#000000", "#9c9200"};
    static const char *const neutrals[] = {"#1c2430", "#66707c", "#e3e7eb", "#ffffff", "none"};
    return colour < 0 ? neutrals[-colour - 1] : palette[colour % KM_COLOURS];
}

double km_text_width(const char *text) { return 0.57 * KM_FONT_SIZE * km_width(text, strlen(text)); }

static void end_shape(km_canvas *canvas, km_pen pen) {
    km_text *out = &canvas->body;
    km_text_printf(out, " fill=\"%s\"", km_colour(pen.fill));
    if (pen.stroke != KM_NO_COLOUR)
        km_text_printf(out, " stroke=\"%s\" stroke-width=\"%g\"", km_colour(pen.stroke), pen.width);
    if (pen.opacity < 1)
        km_text_printf(out, " fill-opacity=\"%g\" stroke-opacity=\"%g\"", pen.opacity,
                       pen.fill == KM_NO_COLOUR ? pen.opacity : 1);
    km_text_add(out, pen.is_dashed ? " stroke-dasharray=\"6 4\"/>" : "/>");
}

void km_draw_path(km_canvas *canvas, const km_xy *points, int count, km_pen pen) {
    km_text_add(&canvas->body, "<path d=\"");
    bool is_down = false;
    for (int i = 0; i < count; i++) {
        bool is_finite = isfinite(points[i].x) && isfinite(points[i].y);
        if (is_finite)
            km_text_printf(&canvas->body, "%c%.1f %.1f", is_down ? 'L' : 'M', points[i].x, points[i].y);
        is_down = is_finite;
    }
    km_text_add(&canvas->body, "\"");
    end_shape(canvas, pen);
}

void km_draw_line(km_canvas *canvas, km_xy from, km_xy to, km_pen pen) {
    km_draw_path(canvas, (km_xy[]){from, to}, 2, pen);
}

void km_draw_arrow(km_canvas *canvas, km_xy from, km_xy control, km_xy to, km_pen pen) {
    double size = 5.5 * pen.width / hypot(to.x - control.x, to.y - control.y);
    km_xy back = {(control.x - to.x) * size, (control.y - to.y) * size},
          base = {to.x + back.x, to.y + back.y};
    km_text_printf(&canvas->body, "<path d=\"M%.1f %.1fQ%.1f %.1f %.1f %.1f\"", from.x, from.y, control.x,
                   control.y, base.x, base.y);
    end_shape(canvas, pen);
    km_xy head[] = {to,
                    {base.x + 0.45 * back.y, base.y - 0.45 * back.x},
                    {base.x - 0.45 * back.y, base.y + 0.45 * back.x}};
    km_draw_path(canvas, head, KM_COUNT(head), km_fill(pen.stroke, pen.opacity));
}

void km_draw_box(km_canvas *canvas, km_xy corner, km_xy size, double rounding, km_pen pen) {
    km_text_printf(&canvas->body, "<rect x=\"%.1f\" y=\"%.1f\" width=\"%.1f\" height=\"%.1f\" rx=\"%g\"",
                   corner.x, corner.y, size.x, size.y, rounding);
    end_shape(canvas, pen);
}

void km_draw_text(km_canvas *canvas, km_xy at, km_anchor anchor, int colour, const char *text) {
    static const char *const anchors[] = {"start", "middle", "end", "middle"};
    km_text *out = &canvas->body;
    km_text_printf(out, "<text x=\"%.1f\" y=\"%.1f\" text-anchor=\"%s\" fill=\"%s\"", at.x,
                   at.y + 0.35 * KM_FONT_SIZE, anchors[anchor], km_colour(colour));
    if (anchor == KM_UPRIGHT) km_text_printf(out, " transform=\"rotate(-90 %.1f %.1f)\"", at.x, at.y);
    km_text_add(out, ">");
    km_text_add_markup(out, text);
    km_text_add(out, "</text>");
}

void km_begin_tip(km_canvas *canvas, const char *tip) {
    km_text_add(&canvas->body, "<g data-tip=\"");
    km_text_add_markup(&canvas->body, tip);
    km_text_add(&canvas->body, "\">");
}

void km_end_tip(km_canvas *canvas) { km_text_add(&canvas->body, "</g>"); }

km_canvas km_draw_figure(km_arena *arena, const km_figure *figure, double width) {
    km_canvas canvas = {.body = {.arena = arena}, .width = width};
    (figure->kind == KM_CHART  ? km_draw_chart
     : figure->kind == KM_BARS ? km_draw_bars
                               : km_draw_diagram)(&canvas, figure);
    return canvas;
}

void km_write_canvas(km_text *out, const km_canvas *canvas, const char *title, const char *attributes) {
    km_text_printf(out,
                   "<svg %s viewBox=\"0 0 %.0f %.0f\" width=\"%.0f\" height=\"%.0f\" "
                   "font-family=\"Helvetica, Arial, sans-serif\" "
                   "font-size=\"%d\" stroke-linejoin=\"round\" role=\"img\" aria-label=\"",
                   attributes, canvas->width, canvas->height, canvas->width, canvas->height, KM_FONT_SIZE);
    km_text_add_markup(out, title);
    if (canvas->hover) {
        km_text_add(out, "\" data-hover=\"");
        km_text_add_markup(out, canvas->hover);
    }
    km_text_printf(out, "\">%s</svg>\n", km_text_string(&canvas->body));
}

int km_write_svg(km_text *out, const km_document *document) {
    enum { WIDTH = 720, HEADING = 34 };
    km_canvas sheet = {.body = {.arena = out->arena}, .width = WIDTH};
    int count = 0;
    for (int i = 0; i < document->sections.count; i++) {
        const km_section *section = document->sections.items[i];
        for (int k = 0; k < section->parts.count; k++) {
            const km_figure *figure = section->parts.items[k]->figure;
            if (!figure) continue;
            km_canvas canvas = km_draw_figure(out->arena, figure, WIDTH);
            canvas.hover = NULL;
            km_draw_text(&sheet, (km_xy){12, sheet.height + 0.6 * HEADING}, KM_START, KM_INK, figure->title);
            km_write_canvas(&sheet.body, &canvas, figure->title,
                            km_format(out->arena, "y=\"%.0f\"", sheet.height + HEADING));
            sheet.height += HEADING + canvas.height;
            sheet.width = fmax(sheet.width, canvas.width);
            count++;
        }
    }
    km_write_canvas(out, &sheet, document->title,
                    "xmlns=\"http://www.w3.org/2000/svg\" style=\"background:#fff\"");
    return count;
}
