/* Bar charts, with the bars lying on their side. */
#include "render/axis.h"
#include "render/canvas.h"

#include <math.h>

enum { ROW = 26, VALUE_ROOM = 62 };

static void draw_bar(km_canvas *canvas, const km_axis *x, km_bar bar, km_xy label_at) {
    km_arena *arena = canvas->arena;
    bool has_interval = bar.lower < bar.upper, is_up = !(bar.value < 0);
    double y = label_at.y, zero = km_axis_place(x, 0), end = km_axis_place(x, bar.value);
    const char *interval = has_interval ? km_format(arena, " (%s to %s)", km_show(arena, bar.lower, 4),
                                                    km_show(arena, bar.upper, 4))
                                        : "";
    km_begin_tip(canvas, km_format(arena, "%s: %s%s", bar.label, km_show(arena, bar.value, 6), interval));
    km_draw_text(canvas, label_at, KM_END, KM_INK, bar.label);
    km_draw_box(canvas, (km_xy){fmin(zero, end), y - 9}, (km_xy){fmax(1, fabs(end - zero)), 18}, 2,
                km_fill(is_up, has_interval ? 0.7 : 1));
    if (has_interval) {
        double low = km_axis_place(x, bar.lower), high = km_axis_place(x, bar.upper);
        km_xy whisker[] = {{low, y - 4}, {low, y + 4}, {low, y}, {high, y}, {high, y - 4}, {high, y + 4}};
        km_draw_path(canvas, whisker, KM_COUNT(whisker), km_stroke(KM_INK, 1.2));
        end = is_up ? fmax(end, high) : fmin(end, low);
    }
    const char *size = fabs(bar.value) < 100 ? km_format(arena, "%.3f", fabs(bar.value))
                                             : km_show(arena, fabs(bar.value), 3);
    km_draw_text(canvas, (km_xy){end + (is_up ? 6 : -6), y}, is_up ? KM_START : KM_END, KM_GREY,
                 km_format(arena, "%s%s",
                           !is_up       ? "−"
                           : x->low < 0 ? "+"
                                        : "",
                           size));
    km_end_tip(canvas);
}

void km_draw_bars(km_canvas *canvas, const km_figure *figure) {
    km_axis x = {.high = 1e-300};
    double widest = 0;
    for (int i = 0; i < figure->bars.count; i++) {
        km_bar bar = figure->bars.items[i];
        km_axis_include(&x, bar.value);
        if (bar.lower < bar.upper) km_axis_include(&x, bar.lower);
        if (bar.lower < bar.upper) km_axis_include(&x, bar.upper);
        widest = fmax(widest, km_text_width(bar.label));
    }
    widest = fmin(widest, canvas->width / 3);
    x.from = widest + 20 + (x.low < 0 ? VALUE_ROOM : 0);
    x.to = canvas->width - VALUE_ROOM;
    canvas->height = ROW * figure->bars.count + 12;
    for (int i = 0; i < figure->bars.count; i++)
        draw_bar(canvas, &x, figure->bars.items[i], (km_xy){widest + 10, 6 + ROW * (i + 0.5)});
    double zero = km_axis_place(&x, 0);
    km_draw_line(canvas, (km_xy){zero, 2}, (km_xy){zero, canvas->height - 2}, km_stroke(KM_GREY, 1));
}
