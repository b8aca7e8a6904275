#include "numerics/runge_kutta.h"
#include "testing.h"

/* x' = x^2 cos t from x(0) = 1/2, whose solution is 1/(2 - sin t). */
static double error_after(const km_tableau *method, int steps, bool in_lanes) {
    double x = 0.5, size = 2.0 / steps, values[KM_MOST_STAGES], *slopes[KM_MOST_STAGES];
    for (int step = 0; step < steps; step++) {
        double to = x;
        for (int stage = 1; stage < method->stages; stage++) {
            values[stage - 1] = to * to * cos((step + method->nodes[stage - 1]) * size);
            slopes[stage - 1] = &values[stage - 1];
            if (in_lanes) {
                km_rk_lane_stage(method, stage, 1, &x, &size, slopes, -HUGE_VAL, &to);
            } else {
                km_rk_stage(method, stage, 1, &x, size, slopes, &to);
            }
        }
        x = to;
    }
    return fabs(x - 1 / (2 - sin(2.0)));
}

TEST(each_tableau_converges_at_its_order_in_both_forms) {
    const km_tableau *methods[] = {&km_rk4, &km_dopri5, &km_dop853};
    for (int i = 0; i < 2 * KM_COUNT(methods); i++) {
        const km_tableau *method = methods[i / 2];
        int steps = method->order > 5 ? 6 : 40;
        double order = log2(error_after(method, steps, i % 2) / error_after(method, 2 * steps, i % 2));
        CHECK(order > method->order - 0.5, "order %g, not %d", order, method->order);
    }
}
