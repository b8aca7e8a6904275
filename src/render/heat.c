/* Heat maps. Values are shown in a few shades, so that runs of cells merge and the file stays small. */
#include "render/plot.h"

#include <math.h>

enum { MOST_CELLS = 240, BLANK = -1, BAR_WIDTH = 12 };

km_axis km_heat_scale(km_arena *arena, const km_heat *heat, double bottom, double top) {
    km_axis scale = km_axis_new(false);
    for (size_t i = 0; i < (size_t)heat->columns * (size_t)heat->rows; i++)
        km_axis_include(&scale, heat->values[i]);
    scale.from = bottom;
    scale.to = top;
    km_axis_choose_ticks(arena, &scale, 44, false);
    return scale;
}

/* With both signs on the scale, white is zero. */
static int shade_of(const km_axis *scale, double value) {
    bool has_both = scale->low < 0 && scale->high > 0;
    double share = has_both ? 0.5 + 0.5 * value / (value < 0 ? -scale->low : scale->high)
                            : (value - scale->low) / (scale->high - scale->low);
    return (has_both ? KM_DIVERGING : KM_RISING) + (int)fmin(fmax(share * KM_SHADES, 0), KM_SHADES - 1);
}

static int colour_of(const km_axis *scale, double value) {
    if (isnan(value)) return BLANK;
    return scale ? shade_of(scale, value) : KM_PALE + (int)fmin(fmax(value, 0), KM_COLOURS - 1);
}

/* In pixels, the side before cell i. The grid is even on the axis as it is drawn, and its end cells are
 * halves. */
static double side_of(const km_axis *axis, bool is_reversed, int cells, int i) {
    double share = cells > 1 ? fmin(fmax((i - 0.5) / (cells - 1), 0), 1) : i;
    return axis->from + (is_reversed ? 1 - share : share) * (axis->to - axis->from);
}

static void add_row(const km_plot *p, const km_axis *scale, int row, int next_row, km_xys *tiles) {
    const km_heat *heat = &p->figure->heat;
    const double *values = heat->values + (size_t)row * (size_t)heat->columns;
    bool flips_x = heat->first.x > heat->last.x, flips_y = heat->first.y > heat->last.y;
    double y0 = side_of(&p->y, flips_y, heat->rows, row), y1 = side_of(&p->y, flips_y, heat->rows, next_row);
    for (int start = 0, end = 0; start < heat->columns; start = end) {
        int colour = colour_of(scale, values[start]);
        while (end < heat->columns && colour_of(scale, values[end]) == colour)
            end += 1 + heat->columns / MOST_CELLS;
        if (colour == BLANK) continue;
        double x0 = side_of(&p->x, flips_x, heat->columns, start),
               x1 = side_of(&p->x, flips_x, heat->columns, end);
        KM_PUSH(p->canvas->arena, tiles[colour - KM_RISING], (km_xy){fmin(x0, x1), fmin(y0, y1)});
        KM_PUSH(p->canvas->arena, tiles[colour - KM_RISING], (km_xy){fabs(x1 - x0), fabs(y1 - y0)});
    }
}

static void add_scale(const km_plot *p, const km_axis *scale, km_xys *tiles) {
    enum { SLICES = 96 };
    double left = p->x.to + 14, height = (scale->from - scale->to) / SLICES;
    for (int i = 0; i < SLICES; i++) {
        int colour = shade_of(scale, scale->low + (scale->high - scale->low) * (i + 0.5) / SLICES);
        KM_PUSH(p->canvas->arena, tiles[colour - KM_RISING], (km_xy){left, scale->from - (i + 1) * height});
        KM_PUSH(p->canvas->arena, tiles[colour - KM_RISING], (km_xy){BAR_WIDTH, height});
    }
    for (const km_tick *tick = scale->ticks.items; tick < scale->ticks.items + scale->ticks.count; tick++)
        km_draw_text(p->canvas, (km_xy){left + BAR_WIDTH + 5, km_axis_place(scale, tick->value)}, KM_START,
                     KM_GREY, tick->label);
    km_draw_text(p->canvas, (km_xy){p->canvas->width - 10, (scale->from + scale->to) / 2}, KM_UPRIGHT, KM_INK,
                 p->figure->heat.label);
}

void km_draw_heat(const km_plot *p, const km_axis *scale) {
    km_xys tiles[KM_PALE + KM_COLOURS - KM_RISING] = {0};
    int rows = p->figure->heat.rows, stride = 1 + rows / MOST_CELLS;
    for (int row = 0; row < rows; row += stride) add_row(p, scale, row, row + stride, tiles);
    if (scale) add_scale(p, scale, tiles);
    for (int i = 0; i < KM_COUNT(tiles); i++) km_draw_tiles(p->canvas, tiles[i], KM_RISING + i);
}
