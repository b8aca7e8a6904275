#include "numerics/root.h"
#include "testing.h"

#include <math.h>

static bool is_above(void *edge, double x) { return x > *(double *)edge; }
static bool is_below(void *edge, double x) { return x < *(double *)edge; }

TEST(bisection_ends_at_adjacent_doubles_from_either_side) {
    (void)arena;
    double edges[] = {0, 1e-300, 0.1, -3, 7e8};
    for (int i = 0; i < KM_COUNT(edges); i++) {
        km_bracket up = km_bisect(is_above, &edges[i], (km_bracket){-1e9, 1e9}, 0),
                   down = km_bisect(is_below, &edges[i], (km_bracket){1e9, -1e9}, 0);
        CHECK(up.fails == edges[i] && up.holds == nextafter(edges[i], 1e9), "%g", edges[i]);
        CHECK(down.fails == edges[i] && down.holds == nextafter(edges[i], -1e9), "%g", edges[i]);
    }
}

TEST(bisection_stops_at_its_tolerance) {
    (void)arena;
    km_bracket found = km_bisect(is_above, &(double){0.3}, (km_bracket){0, 1}, 0.125);
    CHECK(found.fails == 0.25 && found.holds == 0.375, "%g to %g", found.fails, found.holds);
}
