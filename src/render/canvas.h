/* The drawing calls that all figures use. A canvas only lists its shapes; svg.c and cairo.c write them.
 * Units are pixels, with y downward. */
#ifndef KM_RENDER_CANVAS_H
#define KM_RENDER_CANVAS_H

#include "base/diag.h"
#include "render/figure.h"

enum { KM_FONT_SIZE = 13, KM_FIGURE_WIDTH = 720 };

/* Colours beyond those of figure.h: KM_SHADES from light to dark, as many from blue through white to orange,
 * and a pale form of each of the KM_COLOURS. */
enum {
    KM_SHADES = 24,
    KM_RISING = 1 << 24,
    KM_DIVERGING = KM_RISING + KM_SHADES,
    KM_PALE = KM_DIVERGING + KM_SHADES
};

typedef struct km_pen {
    int stroke, fill;
    double width, opacity;
    bool is_dashed;
} km_pen;

typedef enum km_anchor { KM_START, KM_MIDDLE, KM_END, KM_UPRIGHT } km_anchor;

/* Beside each kind: what its points are. */
typedef enum km_stroke_kind {
    KM_DRAWN_PATH,    /* a point that is not finite breaks the line */
    KM_DRAWN_CURVE,   /* the start, control and end of a quadratic */
    KM_DRAWN_BOX,     /* a corner and a size */
    KM_DRAWN_TILES,   /* a corner and a size for each; they meet without seams */
    KM_DRAWN_TEXT,    /* the middle of the text's height */
    KM_DRAWN_FORMULA, /* the same; what follows an underscore is a subscript */
    KM_TIP_START,     /* the shapes up to the next KM_TIP_END show `text` on hover */
    KM_TIP_END
} km_stroke_kind;

typedef struct km_drawn {
    km_stroke_kind kind;
    km_pen pen;
    km_xys points;
    double rounding;
    km_anchor anchor;
    const char *text;
} km_drawn;

typedef struct km_canvas {
    km_arena *arena;
    double width, height; /* a drawing sets the height, and a diagram the width too */
    KM_LIST(km_drawn) shapes;
    const char *hover; /* JSON from which the page's script shows values; or NULL */
} km_canvas;

typedef KM_LIST(km_canvas) km_canvases;

static inline km_pen km_stroke(int colour, double width) {
    return (km_pen){colour, KM_NO_COLOUR, width, 1, false};
}
static inline km_pen km_fill(int colour, double opacity) {
    return (km_pen){KM_NO_COLOUR, colour, 0, opacity, false};
}
/* As 0xRRGGBB. */
unsigned km_colour(int colour);
double km_text_width(const char *text);
/* The length of the text's first run, which is all on the line or all a subscript; *text moves past an
 * underscore. */
size_t km_formula_run(const char **text, bool *is_subscript);

void km_draw_path(km_canvas *canvas, const km_xy *points, int count, km_pen pen);
void km_draw_line(km_canvas *canvas, km_xy from, km_xy to, km_pen pen);
/* A quadratic curve that ends in an arrowhead. */
void km_draw_arrow(km_canvas *canvas, km_xy from, km_xy control, km_xy to, km_pen pen);
void km_draw_box(km_canvas *canvas, km_xy corner, km_xy size, double rounding, km_pen pen);
void km_draw_tiles(km_canvas *canvas, km_xys corners_and_sizes, int colour);
void km_draw_text(km_canvas *canvas, km_xy at, km_anchor anchor, int colour, const char *text);
void km_draw_formula(km_canvas *canvas, km_xy at, km_anchor anchor, int colour, const char *text);
void km_begin_tip(km_canvas *canvas, const char *tip);
void km_end_tip(km_canvas *canvas);
/* Puts `other` below what the canvas has. */
void km_draw_below(km_canvas *canvas, const km_canvas *other);

void km_draw_chart(km_canvas *canvas, const km_figure *figure);
void km_draw_bars(km_canvas *canvas, const km_figure *figure);
void km_draw_diagram(km_canvas *canvas, const km_figure *figure);
km_canvas km_draw_figure(km_arena *arena, const km_figure *figure, double width);

/* The canvas as an <svg> element with these further attributes. */
void km_write_svg(km_text *out, const km_canvas *canvas, const char *title, const char *attributes);
km_status km_write_png(km_text *out, const km_canvas *canvas, km_diags *diags);
km_status km_write_pdf(km_text *out, km_canvases pages, km_diags *diags);

#endif
