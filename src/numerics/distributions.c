#include "numerics/distributions.h"

#include "base/map.h"
#include "numerics/root.h"

#include <math.h>

double km_log_gamma(double x) { return lgamma_r(x, &(int){0}); }

/* Abramowitz and Stegun 6.3.5 and 6.3.18. */
double km_digamma_excess(double x) {
    double sum = 0, y = x;
    for (int i = 0; i < 10 && y < 10; i++) sum -= 1 / y++;
    double r = 1 / (y * y);
    return sum + log(y / x) - 0.5 / y - r * (1. / 12 - r * (1. / 120 - r * (1. / 252 - r / 240)));
}

double km_normal_cdf(double x) { return 0.5 * erfc(-x / M_SQRT2); }

static double normal_excess(void *probability, double x) { return km_normal_cdf(x) - *(double *)probability; }

double km_normal_quantile(double probability) {
    const double farthest = 40;
    return km_find_root(normal_excess, &probability, (km_probe){-farthest, -probability},
                        (km_probe){farthest, 1 - probability}, 1e-14);
}

/* Small means are summed; large ones get the gamma distribution of the same mean
 * and variance, by the cube root of Wilson and Hilferty (1931). */
double km_count_quantile(double mean, double k, double score) {
    enum { LARGEST_SUMMED = 100, MOST_TERMS = 100000 };
    if (mean > LARGEST_SUMMED) {
        double ninth = (1 / mean + 1 / k) / 9, root = fmax(0, 1 - ninth + score * sqrt(ninth));
        return round(mean * root * root * root);
    }
    double wanted = km_normal_cdf(score), ratio = mean / (1 + mean / k);
    double term = exp(isinf(k) ? -mean : -k * log1p(mean / k)), sum = term;
    int count = 0;
    for (; sum < wanted && count < MOST_TERMS; count++) {
        term *= ratio * (1 + count / k) / (count + 1);
        sum += term;
    }
    return count;
}

/* The probability of |t| < sqrt(freedom) tan(angle), less 0.95: Abramowitz and Stegun 26.7.3 and 26.7.4. */
static double student_excess(void *context, double angle) {
    int freedom = *(const int *)context;
    double c = cos(angle), term = freedom % 2 ? c : 1, sum = 0;
    for (int i = freedom % 2; i < freedom; i += 2) {
        sum += term;
        term *= c * c * (i + 1) / (i + 2);
    }
    return (freedom % 2 ? (angle + sin(angle) * sum) / M_PI_2 : sin(angle) * sum) - 0.95;
}

double km_student_95(int freedom) {
    const double z = KM_NORMAL_95;
    if (freedom > 2000) return z + (z * z * z + z) / (4.0 * freedom);
    return sqrt(freedom) *
           tan(km_find_root(student_excess, &freedom, (km_probe){0, -0.95}, (km_probe){M_PI_2, 0.05}, 1e-15));
}

double km_hash_normal(uint64_t stream, uint64_t index) {
    return sqrt(-2 * log(km_hash_unit(stream, 2 * index))) *
           cos(2 * M_PI * km_hash_unit(stream, 2 * index + 1));
}
