/* Level lines, by marching squares. */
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

/* The sides on which the sign changes are joined in pairs. At a saddle all four do, and the pairs cut off the
 * corners whose sign is not that of the centre. */
static void cross_square(km_arena *arena, const corner corners[4], km_xys *points) {
    double centre = corners[0].excess + corners[1].excess + corners[2].excess + corners[3].excess;
    if (!isfinite(centre)) return;
    bool is_above[4];
    for (int k = 0; k < 4; k++) is_above[k] = corners[k].excess > 0;
    bool is_saddle = is_above[0] == is_above[2] && is_above[1] == is_above[3];
    int first = is_saddle && is_above[0] != (centre > 0);
    for (int side = first; side < first + 4; side++) {
        corner a = corners[side % 4], b = corners[(side + 1) % 4];
        if ((a.excess > 0) == (b.excess > 0)) continue;
        double share = a.excess / (a.excess - b.excess);
        KM_PUSH(arena, *points,
                (km_xy){a.at.x + share * (b.at.x - a.at.x), a.at.y + share * (b.at.y - a.at.y)});
    }
}

km_xys km_contour(km_arena *arena, const km_heat *heat, double level) {
    km_xys points = {0};
    for (int column = 0; column + 1 < heat->columns; column++) {
        for (int row = 0; row + 1 < heat->rows; row++) {
            corner corners[] = {corner_of(heat, column, row, level), corner_of(heat, column + 1, row, level),
                                corner_of(heat, column + 1, row + 1, level),
                                corner_of(heat, column, row + 1, level)};
            cross_square(arena, corners, &points);
        }
    }
    return points;
}
