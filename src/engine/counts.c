/* Binomial and Poisson numbers: by inversion for a small mean, and otherwise by transformed rejection with a
 * squeeze (Hörmann 1993: "The generation of binomial random variates" and "The transformed rejection method
 * for generating Poisson random variables"). */
#include "engine/random.h"

#include <math.h>

static const double largest_inverted_mean = 10;

/* log k! less Stirling's k log k - k. The C library's lgamma writes to a global. */
static double log_factorial_rest(double k) {
    enum { FIRST_BY_SERIES = 16 };
    if (k == 0) return 0;
    if (k >= FIRST_BY_SERIES) {
        double square = k * k;
        return 0.5 * log(2 * M_PI * k) + (1. / 12 - (1. / 360 - 1 / (1260 * square)) / square) / k;
    }
    double factorial = 1;
    for (int i = 2; i <= (int)k; i++) factorial *= i;
    return log(factorial) - k * log(k) + k;
}

/* The log of the Poisson law at k, in a form that loses no digits when k and the mean are huge. */
static double log_poisson(double k, double mean) {
    if (k == 0) return -mean;
    return k - mean - k * log1p((k - mean) / mean) - log_factorial_rest(k);
}

/* The first k at which the chances add up to u, where each chance is the last times (top - fall*k)/(k + 1).
 */
static double invert(double u, double probability_of_none, double top, double fall, double most) {
    double k = 0, probability = probability_of_none;
    while (u > probability && probability > 0 && k < most) {
        u -= probability;
        probability *= (top - fall * k) / (k + 1);
        k++;
    }
    return k;
}

double km_draw_poisson(km_stream *stream, double mean) {
    if (!(mean > 0) || isinf(mean)) return mean;
    if (mean < largest_inverted_mean) {
        double u = km_draw_uniform(stream);
        return u < 1 - mean ? 0 : invert(u, exp(-mean), mean, 0, INFINITY);
    }
    double b = 0.931 + 2.53 * sqrt(mean), a = -0.059 + 0.02483 * b;
    for (;;) {
        double u = km_draw_uniform(stream) - 0.5, v = km_draw_uniform(stream), edge = 0.5 - fabs(u);
        double k = floor((2 * a / edge + b) * u + mean + 0.43);
        if (edge >= 0.07 && v <= 0.9277 - 3.6224 / (b - 2)) return k;
        if (k < 0) continue;
        double hat = (1.1239 + 1.1328 / (b - 3.4)) / (a / (edge * edge) + b);
        if (log(v * hat) <= log_poisson(k, mean)) return k;
    }
}

/* Up to a constant, a binomial chance is the product of two Poisson ones. */
static double log_binomial(double k, double count, double mean) {
    return log_poisson(k, mean) + log_poisson(count - k, count - mean);
}

double km_draw_binomial(km_stream *stream, double count, double probability) {
    if (probability > 0.5) return count - km_draw_binomial(stream, count, 1 - probability);
    double mean = count * probability;
    if (!(mean > 0) || isinf(mean)) return mean;
    if (mean < largest_inverted_mean) {
        double u = km_draw_uniform(stream), odds = probability / (1 - probability);
        return u < 1 - mean ? 0 : invert(u, exp(count * log1p(-probability)), count * odds, odds, count);
    }
    double spread = sqrt(mean * (1 - probability)), b = 1.15 + 2.53 * spread;
    double a = -0.0873 + 0.0248 * b + 0.01 * probability;
    for (;;) {
        double u = km_draw_uniform(stream) - 0.5, v = km_draw_uniform(stream), edge = 0.5 - fabs(u);
        double k = floor((2 * a / edge + b) * u + mean + 0.5);
        if (k < 0 || k > count) continue;
        if (edge >= 0.07 && v <= 0.92 - 4.2 / b) return k;
        double hat = (2.83 + 5.1 / b) * spread / (a / (edge * edge) + b),
               mode = floor((count + 1) * probability);
        if (log(v * hat) <= log_binomial(k, count, mean) - log_binomial(mode, count, mean)) return k;
    }
}
