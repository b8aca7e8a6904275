#include "render/axis.h"
#include "render/canvas.h"
#include "testing.h"

TEST(a_contour_follows_its_level) {
    enum { SIDE = 41 };
    double values[SIDE][SIDE];
    for (int row = 0; row < SIDE; row++) {
        for (int column = 0; column < SIDE; column++)
            values[row][column] = hypot(column / 10.0 - 2, row / 10.0 - 2);
    }
    km_xys points = km_contour(arena, &(km_heat){SIDE, SIDE, {-2, -2}, {2, 2}, &values[0][0]}, 1.25);
    double length = 0;
    for (int i = 0; i < points.count; i += 2) {
        CHECK_NEAR(hypot(points.items[i].x, points.items[i].y), 1.25, 2e-3, "the radius");
        length += hypot(points.items[i].x - points.items[i + 1].x, points.items[i].y - points.items[i + 1].y);
    }
    CHECK_NEAR(length, 2.5 * M_PI, 2e-3, "the circumference");
}

/* The level set of xy at 0.1 is two arcs, one in each of the quadrants where x and y have one sign. */
TEST(a_contour_passes_a_saddle_on_the_right_side) {
    for (int sign = -1; sign <= 1; sign += 2) {
        double values[] = {sign, -sign, -sign, sign};
        for (int side = -1; side <= 1; side += 2) {
            km_xys points = km_contour(arena, &(km_heat){2, 2, {-1, -1}, {1, 1}, values}, 0.1 * side);
            assert_int_equal(points.count, 4);
            for (const km_xy *end = points.items; end < points.items + 4; end += 2)
                CHECK(end[0].x * end[1].x > 0 && end[0].y * end[1].y > 0, "sign %d, side %d", sign, side);
        }
    }
}

TEST(any_range_gets_a_few_distinct_ticks) {
    uint64_t seed = 1;
    for (int trial = 0; trial < 3000; trial++) {
        km_axis axis = km_axis_new(trial % 2);
        double low = (trial % 4 ? 1 : -1) * pow(10, random_between(&seed, -250, 250));
        km_axis_include(&axis, low);
        km_axis_include(&axis, low + fabs(low) * pow(10, random_between(&seed, -6, 12)));
        axis.to = 300;
        km_axis_choose_ticks(arena, &axis, 36, trial % 3);
        CHECK(axis.ticks.count >= 2 && axis.ticks.count <= 12, "%d ticks from %g to %g", axis.ticks.count,
              axis.low, axis.high);
        for (int i = 1; i < axis.ticks.count; i++)
            CHECK(strcmp(axis.ticks.items[i].label, axis.ticks.items[i - 1].label) != 0, "%s twice",
                  axis.ticks.items[i].label);
    }
}

TEST(values_that_are_not_finite_never_reach_the_picture) {
    km_xy points[] = {{0, NAN}, {1, INFINITY}, {2, 0}, {NAN, 1}, {3, -1e308}, {4, 1e308}};
    for (int kind = KM_LINE; kind <= KM_MOMENT; kind++) {
        km_xys list = {points, KM_COUNT(points), 0};
        km_figure figure = {KM_CHART, "", .has_log_y = kind % 2};
        KM_PUSH(arena, figure.series, (km_series){(km_series_kind)kind, NULL, 0, list, list});
        km_canvas canvas = km_draw_figure(arena, &figure, KM_FIGURE_WIDTH);
        km_text svg = {.arena = arena};
        km_write_svg(&svg, &canvas, "", "");
        CHECK(!strstr(svg.bytes, "nan") && !strstr(svg.bytes, "inf"), "kind %d: %s", kind, svg.bytes);
    }
}
