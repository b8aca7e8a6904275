#include "numerics/peak.h"
#include "sweep/design.h"
#include "testing.h"

#include <stdio.h>
#include <stdlib.h>

TEST(grid_points_are_the_decimals_that_a_user_would_type) {
    uint64_t seed = 1;
    for (int trial = 0; trial < 200; trial++) {
        int first = random_below(&seed, 2000) - 1000, gap = 1 + random_below(&seed, 50),
            count = 2 + random_below(&seed, 40);
        km_range range = {.lower = first / 1000.0, .upper = (first + gap * (count - 1)) / 1000.0};
        for (int i = 0; i < count; i++) {
            char typed[32];
            (void)snprintf(typed, sizeof typed, "%de-3", first + gap * i);
            CHECK(km_range_point(&range, i, count) == strtod(typed, NULL), "point %d is not %s", i, typed);
        }
    }
}

TEST(each_stratum_of_a_hypercube_holds_one_point) {
    km_range ranges[] = {{.lower = 0, .upper = 1}, {.lower = 0, .upper = 1}};
    const int sizes[] = {2, 3, 16, 17, 100, 1025};
    for (int i = 0; i < KM_COUNT(sizes); i++) {
        int n = sizes[i];
        km_design design = {{ranges, 2, 0}, (uint64_t)n, (uint64_t)i, false};
        int *seen = KM_NEW(arena, int, 2 * n);
        for (int point = 0; point < n; point++) {
            double values[2];
            km_design_point(&design, (uint64_t)point, values);
            for (int k = 0; k < 2; k++)
                CHECK(seen[k * n + (int)(values[k] * n)]++ == 0, "%d samples fill a stratum twice", n);
        }
    }
}

static double bump(void *top, double time) { return 5 - pow(time - *(double *)top, 2); }
static double tent(void *top, double time) { return 5 - fabs(time - *(double *)top); }

TEST(a_peak_is_found_whether_smooth_or_sharp) {
    uint64_t seed = 2;
    for (int trial = 0; trial < 100; trial++) {
        double top = random_between(&seed, 1, 3);
        CHECK_NEAR(km_locate_peak(bump, &top, 1, 3).time, top, 1e-7, "the time of a smooth peak");
        CHECK_NEAR(km_locate_peak(tent, &top, 1, 3).height, 5, 1e-7, "the height of a corner");
    }
}
