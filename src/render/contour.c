/* Level lines, by marching triangles: unlike squares, they have no ambiguous case. */
#include "render/figure.h"

#include <math.h>

typedef struct corner {
    km_xy at;
    double excess; /* over the level */
} corner;

static corner corner_of(const km_heat *heat, int column, int row, double level) {
    km_xy at = {heat->first.x + (heat->last.x - heat->first.x) * column / (heat->columns - 1),
                heat->first.y + (heat->last.y - heat->first.y) * row / (heat->rows - 1)};
    return (corner){at, heat->values[(size_t)row * (size_t)heat->columns + (size_t)column] - level};
}

static void cross_triangle(km_arena *arena, const corner corners[3], km_xys *points) {
    if (!isfinite(corners[0].excess + corners[1].excess + corners[2].excess)) return;
    for (int i = 0; i < 3; i++) {
        corner a = corners[i], b = corners[(i + 1) % 3];
        if ((a.excess < 0) == (b.excess < 0)) continue;
        double share = a.excess / (a.excess - b.excess);
        KM_PUSH(arena, *points,
                (km_xy){a.at.x + share * (b.at.x - a.at.x), a.at.y + share * (b.at.y - a.at.y)});
    }
}

km_xys km_contour(km_arena *arena, const km_heat *heat, double level) {
    km_xys points = {0};
    for (int row = 0; row + 1 < heat->rows; row++) {
        for (int column = 0; column + 1 < heat->columns; column++) {
            corner low = corner_of(heat, column, row, level),
                   high = corner_of(heat, column + 1, row + 1, level);
            cross_triangle(arena, (corner[]){low, corner_of(heat, column + 1, row, level), high}, &points);
            cross_triangle(arena, (corner[]){low, corner_of(heat, column, row + 1, level), high}, &points);
        }
    }
    return points;
}
