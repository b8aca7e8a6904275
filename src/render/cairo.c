/* A canvas as PNG or PDF, through cairo. */
#include "base/library.h"
#include "render/canvas.h"

#include <cairo-pdf.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

// clang-format off
#define CAIRO_FUNCTIONS(F) \
    F(cairo_arc) F(cairo_close_path) F(cairo_create) F(cairo_curve_to) F(cairo_destroy) F(cairo_fill_preserve) \
    F(cairo_image_surface_create) F(cairo_line_to) F(cairo_move_to) F(cairo_new_path) F(cairo_paint) \
    F(cairo_pdf_surface_create_for_stream) F(cairo_pdf_surface_set_metadata) F(cairo_pdf_surface_set_size) \
    F(cairo_rectangle) F(cairo_restore) F(cairo_rotate) F(cairo_save) F(cairo_scale) F(cairo_select_font_face) \
    F(cairo_set_antialias) F(cairo_set_dash) F(cairo_set_font_size) F(cairo_set_line_join) \
    F(cairo_set_line_width) F(cairo_set_source_rgba) F(cairo_show_page) F(cairo_show_text) F(cairo_status) \
    F(cairo_status_to_string) F(cairo_stroke) F(cairo_surface_destroy) F(cairo_surface_finish) \
    F(cairo_surface_status) F(cairo_surface_write_to_png_stream) F(cairo_text_extents) F(cairo_translate)
// clang-format on

/* Cairo's plain text calls have no fallback font, and this one has the Greek letters. It runs wide, so it is
 * set smaller. */
static const char *const font = "DejaVu Sans";
static const double font_size = 0.92 * KM_FONT_SIZE, points_per_pixel = 0.75, most_pixels = 16000;

typedef struct painter {
    struct {
        CAIRO_FUNCTIONS(KM_FUNCTION_FIELD)
    } f;
    km_arena *arena;
    cairo_surface_t *surface;
    cairo_t *context;
    FILE *stream; /* not the arena, whose lack of memory would unwind through cairo */
    char *bytes;
    size_t length;
} painter;

static void release(void *object) {
    painter *p = object;
    if (p->context) p->f.cairo_destroy(p->context);
    if (p->surface) p->f.cairo_surface_destroy(p->surface);
    if (p->stream) (void)fclose(p->stream);
    free(p->bytes);
}

static km_status open_painter(km_arena *arena, km_diags *diags, painter **out) {
    static const char *const names[] = {CAIRO_FUNCTIONS(KM_FUNCTION_NAME) NULL};
    painter *p = *out = KM_NEW(arena, painter, 1);
    p->arena = arena;
    KM_TRY(km_load_library(KM_SONAME_cairo, names, &p->f, "writing PNG or PDF", diags));
    km_arena_defer(arena, release, p);
    p->stream = open_memstream(&p->bytes, &p->length);
    return p->stream ? KM_OK : KM_ENOMEM;
}

static cairo_status_t keep_bytes(void *stream, const unsigned char *bytes, unsigned length) {
    return fwrite(bytes, 1, length, stream) == length ? CAIRO_STATUS_SUCCESS : CAIRO_STATUS_NO_MEMORY;
}

static void use_colour(const painter *p, int colour, double opacity) {
    unsigned rgb = km_colour(colour);
    p->f.cairo_set_source_rgba(p->context, (rgb >> 16) / 255.0, (rgb >> 8 & 255) / 255.0, (rgb & 255) / 255.0,
                               opacity);
}

static void trace_path(const painter *p, km_xys points) {
    bool is_down = false;
    for (const km_xy *at = points.items; at < points.items + points.count; at++) {
        bool is_finite = isfinite(at->x + at->y);
        if (is_finite) (is_down ? p->f.cairo_line_to : p->f.cairo_move_to)(p->context, at->x, at->y);
        is_down = is_finite;
    }
}

static void trace_quadratic(const painter *p, km_xy from, km_xy control, km_xy to) {
    p->f.cairo_move_to(p->context, from.x, from.y);
    p->f.cairo_curve_to(p->context, (from.x + 2 * control.x) / 3, (from.y + 2 * control.y) / 3,
                        (to.x + 2 * control.x) / 3, (to.y + 2 * control.y) / 3, to.x, to.y);
}

static void trace_box(const painter *p, km_xy corner, km_xy size, double radius) {
    for (int quarter = 0; quarter < 4; quarter++) {
        double x = quarter == 0 || quarter == 3 ? size.x - radius : radius,
               y = quarter < 2 ? size.y - radius : radius;
        p->f.cairo_arc(p->context, corner.x + x, corner.y + y, radius, quarter * M_PI / 2,
                       (quarter + 1) * M_PI / 2);
    }
    p->f.cairo_close_path(p->context);
}

/* The text from x along the baseline, shown or only measured. Returns where it ends. */
static double set_text(const painter *p, const km_drawn *shape, double x, bool shows) {
    for (const char *text = shape->text; *text;) {
        bool is_subscript = false;
        size_t length = shape->kind == KM_DRAWN_FORMULA ? km_formula_run(&text, &is_subscript) : strlen(text);
        const char *run = km_copy_part(p->arena, text, length);
        cairo_text_extents_t extents = {0};
        p->f.cairo_set_font_size(p->context, is_subscript ? 0.75 * font_size : font_size);
        p->f.cairo_text_extents(p->context, run, &extents);
        p->f.cairo_move_to(p->context, x, 0.35 * KM_FONT_SIZE + 3 * is_subscript);
        if (shows) p->f.cairo_show_text(p->context, run);
        x += extents.x_advance;
        text += length;
    }
    return x;
}

static void paint_words(const painter *p, const km_drawn *shape) {
    static const double shares[] = {[KM_START] = 0, [KM_MIDDLE] = 0.5, [KM_END] = 1, [KM_UPRIGHT] = 0.5};
    p->f.cairo_translate(p->context, shape->points.items[0].x, shape->points.items[0].y);
    if (shape->anchor == KM_UPRIGHT) p->f.cairo_rotate(p->context, -M_PI / 2);
    use_colour(p, shape->pen.fill, 1);
    set_text(p, shape, -shares[shape->anchor] * set_text(p, shape, 0, false), true);
}

static void paint_outline(const painter *p, const km_drawn *shape) {
    const km_xy *at = shape->points.items;
    km_pen pen = shape->pen;
    if (shape->kind == KM_DRAWN_PATH) trace_path(p, shape->points);
    if (shape->kind == KM_DRAWN_CURVE) trace_quadratic(p, at[0], at[1], at[2]);
    if (shape->kind == KM_DRAWN_BOX) trace_box(p, at[0], at[1], shape->rounding);
    if (shape->kind == KM_DRAWN_TILES) p->f.cairo_set_antialias(p->context, CAIRO_ANTIALIAS_NONE);
    // Tiles overlap a little, or viewers of a PDF would show hairlines between them.
    for (int i = 0; i < shape->points.count && shape->kind == KM_DRAWN_TILES; i += 2)
        p->f.cairo_rectangle(p->context, at[i].x, at[i].y, at[i + 1].x + 0.4, at[i + 1].y + 0.4);
    use_colour(p, pen.fill, pen.opacity);
    if (pen.fill != KM_NO_COLOUR) p->f.cairo_fill_preserve(p->context);
    if (pen.stroke == KM_NO_COLOUR) return;
    use_colour(p, pen.stroke, pen.fill == KM_NO_COLOUR ? pen.opacity : 1);
    p->f.cairo_set_line_width(p->context, pen.width);
    p->f.cairo_set_dash(p->context, (const double[]){6, 4}, pen.is_dashed ? 2 : 0, 0);
    p->f.cairo_stroke(p->context);
}

static void paint(const painter *p, const km_canvas *canvas, double scale) {
    for (int i = 0; i < canvas->shapes.count; i++) {
        const km_drawn *shape = &canvas->shapes.items[i];
        if (shape->kind >= KM_TIP_START) continue;
        p->f.cairo_save(p->context);
        p->f.cairo_new_path(p->context);
        p->f.cairo_scale(p->context, scale, scale);
        (shape->kind >= KM_DRAWN_TEXT ? paint_words : paint_outline)(p, shape);
        p->f.cairo_restore(p->context);
    }
}

static void begin(painter *p, cairo_surface_t *surface) {
    p->surface = surface;
    p->context = p->f.cairo_create(surface);
    p->f.cairo_select_font_face(p->context, font, CAIRO_FONT_SLANT_NORMAL, CAIRO_FONT_WEIGHT_NORMAL);
    p->f.cairo_set_line_join(p->context, CAIRO_LINE_JOIN_ROUND);
}

static km_status finish(painter *p, cairo_status_t status, km_text *out, km_diags *diags) {
    if (p->f.cairo_status(p->context) != CAIRO_STATUS_SUCCESS) status = p->f.cairo_status(p->context);
    if (status != CAIRO_STATUS_SUCCESS)
        return km_failure(diags, KM_NOWHERE, "the figure could not be drawn: %s",
                          p->f.cairo_status_to_string(status));
    if (fflush(p->stream) != 0) return KM_ENOMEM;
    km_text_append(out, p->bytes, p->length);
    return KM_OK;
}

km_status km_write_png(km_text *out, const km_canvas *canvas, km_diags *diags) {
    painter *p = NULL;
    KM_TRY(open_painter(out->arena, diags, &p));
    double scale = fmin(2, most_pixels / fmax(canvas->width, canvas->height));
    begin(p, p->f.cairo_image_surface_create(CAIRO_FORMAT_RGB24, (int)ceil(scale * canvas->width),
                                             (int)ceil(scale * canvas->height)));
    use_colour(p, KM_PAPER, 1);
    p->f.cairo_paint(p->context);
    paint(p, canvas, scale);
    return finish(p, p->f.cairo_surface_write_to_png_stream(p->surface, keep_bytes, p->stream), out, diags);
}

km_status km_write_pdf(km_text *out, km_canvases pages, km_diags *diags) {
    painter *p = NULL;
    KM_TRY(open_painter(out->arena, diags, &p));
    begin(p, p->f.cairo_pdf_surface_create_for_stream(keep_bytes, p->stream, 1, 1));
    // Cairo would stamp the present time, and no two runs would give the same bytes.
    p->f.cairo_pdf_surface_set_metadata(p->surface, CAIRO_PDF_METADATA_CREATE_DATE, "1970-01-01T00:00:00Z");
    for (const km_canvas *page = pages.items; page < pages.items + pages.count; page++) {
        p->f.cairo_pdf_surface_set_size(p->surface, points_per_pixel * page->width,
                                        points_per_pixel * page->height);
        paint(p, page, points_per_pixel);
        p->f.cairo_show_page(p->context);
    }
    p->f.cairo_surface_finish(p->surface);
    return finish(p, p->f.cairo_surface_status(p->surface), out, diags);
}
