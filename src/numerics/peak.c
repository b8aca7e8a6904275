#include "numerics/peak.h"

/* They leave 3e-8 of the bracket, which is as near as doubles can place a smooth maximum. */
enum { SECTIONS = 36 };

/* Golden sections (Kiefer 1953), which need no derivative and so also find a corner. */
km_peak km_locate_peak(km_height_fn *height, void *context, double from, double to) {
    const double golden = 0.3819660112501051;
    double near = from, far = to, first = from + golden * (to - from);
    km_peak best = {height(context, first), first};
    for (int i = 0; i < SECTIONS; i++) {
        double time = best.time + golden * (far - best.time), value = height(context, time);
        if (value > best.height) {
            near = best.time;
            best = (km_peak){value, time};
        } else {
            far = near;
            near = time;
        }
    }
    return best;
}

void km_offer_step(km_peak *peak, km_height_fn *height, void *context, double from, double to) {
    double nudge = 1e-6 * (to - from), first = height(context, from), last = height(context, to);
    km_offer_peak(peak, (km_peak){first, from});
    if (height(context, from + nudge) > first && height(context, to - nudge) > last)
        km_offer_peak(peak, km_locate_peak(height, context, from, to));
    km_offer_peak(peak, (km_peak){last, to});
}
