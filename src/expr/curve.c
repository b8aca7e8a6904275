#include "expr/curve.h"

#include <float.h>
#include <math.h>

km_expr *km_curve_at(km_pool *pool, km_expr *input, km_expr *x) {
    km_expr *row = km_apply(pool, KM_CURVE, KM_CURVE_ROW, (km_expr *[]){input, km_integer(pool, 0), x}, 3);
    return km_apply(pool, KM_CURVE, KM_CURVE_VALUE, (km_expr *[]){input, km_call(pool, KM_FLOOR, row), x}, 3);
}

static int row_of(const km_curve *curve, double x) {
    int low = 0, high = curve->count;
    while (low < high) {
        int middle = low + (high - low) / 2;
        if (curve->times[middle] <= x) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

static double slope_of(const km_curve *curve, int row) {
    if (curve->holds_values || row == 0 || row == curve->count) return 0;
    return (curve->values[row] - curve->values[row - 1]) / (curve->times[row] - curve->times[row - 1]);
}

static double value_of(const km_curve *curve, int row, double x) {
    if (row == 0) return curve->values[0];
    if (curve->holds_values || row == curve->count) return curve->values[row - 1];
    // As a weighted mean, it keeps the sign that its two ends share.
    double share = (x - curve->times[row - 1]) / (curve->times[row] - curve->times[row - 1]);
    return (1 - share) * curve->values[row - 1] + share * curve->values[row];
}

double km_curve_value(const km_curve *curve, km_curve_part part, double row, double x) {
    if (part == KM_CURVE_ROW) return isnan(x) ? x : row_of(curve, x);
    if (!(row >= 0 && row <= curve->count)) return NAN;
    return part == KM_CURVE_SLOPE ? slope_of(curve, (int)row) : value_of(curve, (int)row, x);
}

static km_interval including(km_interval range, double x) {
    return (km_interval){fmin(range.lo, x), fmax(range.hi, x)};
}

km_interval km_curve_range(const km_curve *curve, km_curve_part part, km_interval x) {
    int first = row_of(curve, x.lo), last = row_of(curve, x.hi);
    if (part == KM_CURVE_ROW) return (km_interval){first, last};
    bool is_slope = part == KM_CURVE_SLOPE;
    km_interval range = km_exactly(is_slope ? slope_of(curve, last) : value_of(curve, last, x.hi));
    if (!is_slope) range = including(range, value_of(curve, first, x.lo));
    for (int row = first; row < last; row++)
        range = including(range, is_slope ? slope_of(curve, row) : curve->values[row]);
    if (curve->holds_values) return range;
    return km_interval_mul(range, (km_interval){1 - 8 * DBL_EPSILON, 1 + 8 * DBL_EPSILON});
}
