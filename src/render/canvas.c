#include "render/canvas.h"

#include <ctype.h>
#include <math.h>

static unsigned blend(unsigned from, unsigned to, double share) {
    unsigned mixed = 0;
    for (int shift = 0; shift < 24; shift += 8)
        mixed |= (unsigned)lround((1 - share) * (from >> shift & 255) + share * (to >> shift & 255)) << shift;
    return mixed;
}

static unsigned along(const unsigned stops[5], int shade) {
    double place = 4 * (shade + 0.5) / KM_SHADES;
    return blend(stops[(int)place], stops[(int)place + 1], place - floor(place));
}

unsigned km_colour(int colour) {
    // Okabe and Ito's palette, with their yellow darkened to show on white.
    static const unsigned palette[KM_COLOURS] = {0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7,
                                                 0xe69f00, 0x56b4e9, 0x000000, 0x9c9200};
    static const unsigned neutrals[] = {0x1c2430, 0x66707c, 0xe3e7eb, 0xffffff, 0xffffff};
    // Each ramp's lightness runs one way from white, and stops where black lines still show on it.
    static const unsigned rising[] = {0xfffbdc, 0xcdeab6, 0x7fcdbb, 0x3fa5c4, 0x3468ad};
    static const unsigned diverging[] = {0x2f7fbd, 0x9cc7e3, 0xf7f7f7, 0xf5bd8c, 0xd55e00};
    if (colour >= KM_PALE) return blend(palette[(colour - KM_PALE) % KM_COLOURS], 0xffffff, 0.6);
    if (colour >= KM_DIVERGING) return along(diverging, colour - KM_DIVERGING);
    if (colour >= KM_RISING) return along(rising, colour - KM_RISING);
    return colour < 0 ? neutrals[-colour - 1] : palette[colour % KM_COLOURS];
}

double km_text_width(const char *text) { return 0.57 * KM_FONT_SIZE * km_width(text, strlen(text)); }

size_t km_formula_run(const char **text, bool *is_subscript) {
    *is_subscript = **text == '_';
    if (!*is_subscript) return strcspn(*text, "_");
    size_t length = 0;
    for (++*text; isalnum((unsigned char)(*text)[length]);) length++;
    return length;
}

static km_drawn *add(km_canvas *canvas, km_stroke_kind kind, km_pen pen, const km_xy *points, int count) {
    km_drawn shape = {
        kind, pen, {count > 0 ? KM_CLONE(canvas->arena, km_xy, points, count) : NULL, count, 0}};
    KM_PUSH(canvas->arena, canvas->shapes, shape);
    return &canvas->shapes.items[canvas->shapes.count - 1];
}

void km_draw_path(km_canvas *canvas, const km_xy *points, int count, km_pen pen) {
    if (count > 0) add(canvas, KM_DRAWN_PATH, pen, points, count);
}

void km_draw_line(km_canvas *canvas, km_xy from, km_xy to, km_pen pen) {
    km_draw_path(canvas, (km_xy[]){from, to}, 2, pen);
}

void km_draw_arrow(km_canvas *canvas, km_xy from, km_xy control, km_xy to, km_pen pen) {
    double size = 5.5 * pen.width / hypot(to.x - control.x, to.y - control.y);
    km_xy back = {(control.x - to.x) * size, (control.y - to.y) * size},
          base = {to.x + back.x, to.y + back.y};
    if (!isfinite(size)) return;
    add(canvas, KM_DRAWN_CURVE, pen, (km_xy[]){from, control, base}, 3);
    km_xy head[] = {to,
                    {base.x + 0.45 * back.y, base.y - 0.45 * back.x},
                    {base.x - 0.45 * back.y, base.y + 0.45 * back.x}};
    km_draw_path(canvas, head, KM_COUNT(head), km_fill(pen.stroke, pen.opacity));
}

void km_draw_box(km_canvas *canvas, km_xy corner, km_xy size, double rounding, km_pen pen) {
    if (isfinite(corner.x + corner.y + size.x + size.y))
        add(canvas, KM_DRAWN_BOX, pen, (km_xy[]){corner, size}, 2)->rounding =
            fmin(rounding, fmin(size.x, size.y) / 2);
}

void km_draw_tiles(km_canvas *canvas, km_xys corners_and_sizes, int colour) {
    if (corners_and_sizes.count > 0)
        add(canvas, KM_DRAWN_TILES, km_fill(colour, 1), corners_and_sizes.items, corners_and_sizes.count);
}

static void add_words(km_canvas *canvas, km_stroke_kind kind, km_xy at, km_anchor anchor, int colour,
                      const char *text) {
    if (!text || !isfinite(at.x + at.y)) return;
    km_drawn *shape = add(canvas, kind, km_fill(colour, 1), &at, 1);
    shape->anchor = anchor;
    shape->text = text;
}

void km_draw_text(km_canvas *canvas, km_xy at, km_anchor anchor, int colour, const char *text) {
    add_words(canvas, KM_DRAWN_TEXT, at, anchor, colour, text);
}

void km_draw_formula(km_canvas *canvas, km_xy at, km_anchor anchor, int colour, const char *text) {
    add_words(canvas, KM_DRAWN_FORMULA, at, anchor, colour, text);
}

void km_begin_tip(km_canvas *canvas, const char *tip) {
    add(canvas, KM_TIP_START, (km_pen){0}, NULL, 0)->text = tip;
}
void km_end_tip(km_canvas *canvas) { add(canvas, KM_TIP_END, (km_pen){0}, NULL, 0); }

void km_draw_below(km_canvas *canvas, const km_canvas *other) {
    for (int i = 0; i < other->shapes.count; i++) {
        km_drawn shape = other->shapes.items[i];
        shape.points = add(canvas, shape.kind, shape.pen, shape.points.items, shape.points.count)->points;
        bool has_sizes = shape.kind == KM_DRAWN_BOX || shape.kind == KM_DRAWN_TILES;
        for (int k = 0; k < shape.points.count; k += has_sizes ? 2 : 1)
            shape.points.items[k].y += canvas->height;
        canvas->shapes.items[canvas->shapes.count - 1] = shape;
    }
    canvas->height += other->height;
    canvas->width = fmax(canvas->width, other->width);
}

km_canvas km_draw_figure(km_arena *arena, const km_figure *figure, double width) {
    km_canvas canvas = {arena, width};
    (figure->kind == KM_CHART  ? km_draw_chart
     : figure->kind == KM_BARS ? km_draw_bars
                               : km_draw_diagram)(&canvas, figure);
    return canvas;
}
