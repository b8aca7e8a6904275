#include "render/number.h"
#include "testing.h"

#include <stdio.h>
#include <stdlib.h>

static void check_against_printf(double x) {
    char ours[KM_NUMBER_BYTES] = {0}, theirs[KM_NUMBER_BYTES];
    km_write_number(ours, x);
    (void)snprintf(theirs, sizeof theirs, "%.15g", x);
    CHECK(strcmp(ours, theirs) == 0, "%a is written %s, not %s", x, ours, theirs);
    CHECK(isnan(x) || km_as_written(x) == strtod(theirs, NULL), "%a is read back as %a", x, km_as_written(x));
}

TEST(numbers_are_written_as_printf_does) {
    uint64_t seed = 1;
    for (int i = 0; i < 50000; i++) {
        check_against_printf(random_between(&seed, -1, 1) *
                             pow(10, random_between(&seed, i % 2 ? -320 : -8, 17)));
        check_against_printf(ldexp(random_below(&seed, 1 << 30), -random_below(&seed, 30))); // many are ties
    }
    for (int exponent = -310; exponent <= 20; exponent++) {
        for (int ulps = -8; ulps <= 8; ulps++) check_against_printf(pow(10, exponent) * (1 + ulps * 0x1p-53));
    }
    check_against_printf(INFINITY);
    check_against_printf(NAN);
}
