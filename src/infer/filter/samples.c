/* An observation's values as a curve. */
#include "infer/filter/tracker.h"
#include "numerics/root.h"

#include <math.h>
#include <stdlib.h>

/* Lagrange's polynomial through `count` samples from `first`, but for `skipped`. *gain gets the sum of the
 * squares of its weights. */
static double interpolate(const km_samples *s, int first, int count, int skipped, double t, double *gain) {
    double sum = 0;
    *gain = 0;
    for (int i = first; i < first + count; i++) {
        double weight = i != skipped;
        for (int j = first; j < first + count; j++) {
            if (j != i && j != skipped)
                weight *= (t - s->times.items[j]) / (s->times.items[i] - s->times.items[j]);
        }
        sum += weight * s->values.items[i];
        *gain += weight * weight;
    }
    return sum;
}

double km_sample_at(const km_samples *samples, double t) {
    int count = samples->times.count;
    if (count == 0 || t < samples->times.items[0] || t > samples->times.items[count - 1]) return NAN;
    int low = km_count_up_to(samples->times.items, sizeof t, count, t) - 1;
    int used = count < 4 ? count : 4, first = low - 1 + used > count ? count - used : low - 1;
    double gain = 0;
    return interpolate(samples, first < 0 ? 0 : first, used, -1, t, &gain);
}

/* From how each value differs from its neighbours' cubic (Gasser et al. 1986). The largest twentieth is left
 * out, since the curve itself may have corners. */
static double roughness_of(km_arena *arena, const km_samples *s) {
    static const double trimmed_variance = 0.759; // of a standard normal
    km_doubles squares = {0};
    for (int i = 2; i + 2 < s->times.count; i++) {
        double gain = 0, gap = s->values.items[i] - interpolate(s, i - 2, 5, i, s->times.items[i], &gain);
        KM_PUSH(arena, squares, gap * gap / (1 + gain));
    }
    if (squares.count == 0) return s->largest / 10;
    qsort(squares.items, (size_t)squares.count, sizeof(double), km_compare_doubles);
    int kept = squares.count - squares.count / 20;
    double sum = 0;
    for (int i = 0; i < kept; i++) sum += squares.items[i];
    return sqrt(sum / kept / trimmed_variance);
}

km_samples km_collect_samples(km_arena *arena, const km_measurements *data, int series) {
    km_samples s = {0};
    for (int row = 0, repeats = 1; row < data->rows; row++) {
        double value = data->series[series].values[row];
        if (isnan(value)) continue;
        s.largest = fmax(s.largest, fabs(value));
        if (s.times.count > 0 && s.times.items[s.times.count - 1] == data->times[row]) {
            double *mean = &s.values.items[s.values.count - 1];
            *mean += (value - *mean) / ++repeats;
            continue;
        }
        repeats = 1;
        KM_PUSH(arena, s.times, data->times[row]);
        KM_PUSH(arena, s.values, value);
    }
    if (s.largest == 0) s.largest = 1;
    s.roughness = roughness_of(arena, &s);
    return s;
}
