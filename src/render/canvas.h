/* The drawing calls that all figures use, here written as SVG. Units are pixels, with y downward. */
#ifndef KM_RENDER_CANVAS_H
#define KM_RENDER_CANVAS_H

#include "base/text.h"
#include "render/figure.h"

enum { KM_FONT_SIZE = 13 };

typedef struct km_canvas {
    km_text body;
    double width, height; /* a drawing sets the height, and a diagram the width too */
    const char *hover;    /* JSON from which the page's script shows values; or NULL */
} km_canvas;

typedef struct km_pen {
    int stroke, fill;
    double width, opacity;
    bool is_dashed;
} km_pen;

typedef enum km_anchor { KM_START, KM_MIDDLE, KM_END, KM_UPRIGHT } km_anchor;

static inline km_pen km_stroke(int colour, double width) {
    return (km_pen){colour, KM_NO_COLOUR, width, 1, false};
}
static inline km_pen km_fill(int colour, double opacity) {
    return (km_pen){KM_NO_COLOUR, colour, 0, opacity, false};
}
const char *km_colour(int colour);
double km_text_width(const char *text);

/* A point that is not finite breaks the line. */
void km_draw_path(km_canvas *canvas, const km_xy *points, int count, km_pen pen);
void km_draw_line(km_canvas *canvas, km_xy from, km_xy to, km_pen pen);
/* A quadratic curve that ends in an arrowhead. */
void km_draw_arrow(km_canvas *canvas, km_xy from, km_xy control, km_xy to, km_pen pen);
void km_draw_box(km_canvas *canvas, km_xy corner, km_xy size, double rounding, km_pen pen);
/* `at` is the middle of the text's height. */
void km_draw_text(km_canvas *canvas, km_xy at, km_anchor anchor, int colour, const char *text);
/* What is drawn between these two shows `tip` on hover. */
void km_begin_tip(km_canvas *canvas, const char *tip);
void km_end_tip(km_canvas *canvas);

void km_draw_chart(km_canvas *canvas, const km_figure *figure);
void km_draw_bars(km_canvas *canvas, const km_figure *figure);
void km_draw_diagram(km_canvas *canvas, const km_figure *figure);
km_canvas km_draw_figure(km_arena *arena, const km_figure *figure, double width);
/* The canvas as an <svg> element with these further attributes. */
void km_write_canvas(km_text *out, const km_canvas *canvas, const char *title, const char *attributes);

#endif
