/* A canvas as SVG. */
#include "render/canvas.h"

#include <math.h>

static void end_shape(km_text *out, km_pen pen) {
    km_text_printf(out, pen.fill == KM_NO_COLOUR ? " fill=\"none\"" : " fill=\"#%06x\"", km_colour(pen.fill));
    if (pen.stroke != KM_NO_COLOUR)
        km_text_printf(out, " stroke=\"#%06x\" stroke-width=\"%g\"", km_colour(pen.stroke), pen.width);
    if (pen.opacity < 1)
        km_text_printf(out, " %s-opacity=\"%g\"", pen.fill == KM_NO_COLOUR ? "stroke" : "fill", pen.opacity);
    km_text_add(out, pen.is_dashed ? " stroke-dasharray=\"6 4\"/>" : "/>");
}

static void write_path(km_text *out, km_xys points) {
    km_text_add(out, "<path d=\"");
    bool is_down = false;
    for (const km_xy *at = points.items; at < points.items + points.count; at++) {
        bool is_finite = isfinite(at->x + at->y);
        if (is_finite) km_text_printf(out, "%c%.1f %.1f", is_down ? 'L' : 'M', at->x, at->y);
        is_down = is_finite;
    }
    km_text_add(out, "\"");
}

static void write_tiles(km_text *out, km_xys points) {
    km_text_add(out, "<path shape-rendering=\"crispEdges\" d=\"");
    for (const km_xy *at = points.items; at < points.items + points.count; at += 2)
        km_text_printf(out, "M%.1f %.1fH%.1fV%.1fH%.1fz", at->x, at->y, at->x + at[1].x, at->y + at[1].y,
                       at->x);
    km_text_add(out, "\"");
}

static void write_runs(km_text *out, const char *text) {
    for (bool is_low = false; *text;) {
        bool is_subscript = false;
        size_t length = km_formula_run(&text, &is_subscript);
        km_text_printf(out, "<tspan dy=\"%d\"%s>", 3 * (is_subscript - is_low),
                       is_subscript ? " font-size=\"75%\"" : "");
        km_text_add_markup(out, km_copy_part(out->arena, text, length));
        km_text_add(out, "</tspan>");
        if (length > 0) is_low = is_subscript;
        text += length;
    }
}

static void write_words(km_text *out, const km_drawn *shape) {
    static const char *const anchors[] = {"start", "middle", "end", "middle"};
    km_xy at = shape->points.items[0];
    km_text_printf(out, "<text x=\"%.1f\" y=\"%.1f\" text-anchor=\"%s\" fill=\"#%06x\"", at.x,
                   at.y + 0.35 * KM_FONT_SIZE, anchors[shape->anchor], km_colour(shape->pen.fill));
    if (shape->anchor == KM_UPRIGHT) km_text_printf(out, " transform=\"rotate(-90 %.1f %.1f)\"", at.x, at.y);
    km_text_add(out, ">");
    (shape->kind == KM_DRAWN_FORMULA && strchr(shape->text, '_') ? write_runs
                                                                 : km_text_add_markup)(out, shape->text);
    km_text_add(out, "</text>");
}

static void write_shape(km_text *out, const km_drawn *shape) {
    const km_xy *p = shape->points.items;
    switch (shape->kind) {
    case KM_DRAWN_PATH: write_path(out, shape->points); break;
    case KM_DRAWN_TILES: write_tiles(out, shape->points); break;
    case KM_DRAWN_CURVE:
        km_text_printf(out, "<path d=\"M%.1f %.1fQ%.1f %.1f %.1f %.1f\"", p[0].x, p[0].y, p[1].x, p[1].y,
                       p[2].x, p[2].y);
        break;
    case KM_DRAWN_BOX:
        km_text_printf(out, "<rect x=\"%.1f\" y=\"%.1f\" width=\"%.1f\" height=\"%.1f\" rx=\"%.3g\"", p[0].x,
                       p[0].y, p[1].x, p[1].y, shape->rounding);
        break;
    case KM_DRAWN_TEXT:
    case KM_DRAWN_FORMULA: write_words(out, shape); return;
    case KM_TIP_START:
        km_text_add(out, "<g data-tip=\"");
        km_text_add_markup(out, shape->text);
        km_text_add(out, "\">");
        return;
    case KM_TIP_END: km_text_add(out, "</g>"); return;
    }
    end_shape(out, shape->pen);
}

void km_write_svg(km_text *out, const km_canvas *canvas, const char *title, const char *attributes) {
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
    km_text_add(out, "\">");
    for (int i = 0; i < canvas->shapes.count; i++) write_shape(out, &canvas->shapes.items[i]);
    km_text_add(out, "</svg>\n");
}
