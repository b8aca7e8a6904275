#include "infer/likelihood/observation_models.h"

#include <math.h>

/* lgamma itself writes to a global. */
static double log_gamma(double x) { return lgamma_r(x, &(int){0}); }

/* digamma(x) - log(x): Abramowitz and Stegun 6.3.5 and 6.3.18. */
static double digamma_excess(double x) {
    double sum = 0, y = x;
    for (int i = 0; i < 10 && y < 10; i++) sum -= 1 / y++;
    double r = 1 / (y * y);
    return sum + log(y / x) - 0.5 / y - r * (1. / 12 - r * (1. / 120 - r * (1. / 252 - r / 240)));
}

/* log(gamma(k + y)/gamma(k)) - y log(k + y), which a large k would otherwise lose to rounding. */
static double rising_excess(double k, double y) {
    if (k < 1000) return log_gamma(k + y) - log_gamma(k) - y * log(k + y);
    return (k - 0.5) * log1p(y / k) - y + 1 / (12 * (k + y)) - 1 / (12 * k);
}

static double y_log(double y, double x) { return y == 0 ? 0 : y * log(x); }
static double signed_root(double half_deviance, double sign) {
    return copysign(sqrt(fmax(0, 2 * half_deviance)), sign);
}

static km_misfit normal_misfit(double y, double mean, double spread) {
    double r = (y - mean) / spread, precision = 1 / (spread * spread);
    return (km_misfit){0.5 * r * r + log(spread) + 0.5 * log(2 * M_PI),
                       r,
                       -r / spread,
                       (1 - r * r) / spread,
                       precision,
                       2 * precision};
}

static km_misfit lognormal_misfit(double y, double median, double spread) {
    km_misfit m = normal_misfit(log(y), log(median), spread);
    m.value += log(y);
    m.by_mean /= median;
    m.mean_information /= median * median;
    return m;
}

/* The distributions of counts are written around the best that any mean could do, so that large counts keep
 * digits. */
static km_misfit poisson_misfit(double y, double mean) {
    double excess = mean - y + y_log(y, y / mean), least = log_gamma(y + 1) - y_log(y, y) + y;
    return (km_misfit){excess + least, signed_root(excess, y - mean), 1 - y / mean, 0, 1 / mean, 0};
}

static km_misfit negbin_misfit(double y, double mean, double k) {
    double gap = (mean - y) / (k + y);
    double log_ratio = fabs(gap) < 0.5 ? log1p(gap) : log((k + mean) / (k + y));
    double excess = y_log(y, y / mean) + (y + k) * log_ratio;
    double least = log_gamma(y + 1) - y_log(y, y) - rising_excess(k, y) + k * log1p(y / k);
    double by_k = log_ratio - (mean - y) / (k + mean) - digamma_excess(k + y) + digamma_excess(k);
    // The information on k is that of a normal distribution with the same variance. It only steers the
    // search.
    double share = mean / (k * (k + mean));
    return (km_misfit){excess + least, signed_root(excess, y - mean), k * (mean - y) / (mean * (k + mean)),
                       by_k,           k / (mean * (k + mean)),       0.5 * share * share};
}

km_misfit km_misfit_of(km_observation_model law, double y, double mean, double spread) {
    if (!isfinite(mean) || (law != KM_POISSON && !(spread > 0))) return (km_misfit){.value = NAN};
    if (!km_needs_positive_mean(law)) return normal_misfit(y, mean, spread);
    double kept = fmax(mean, KM_LEAST_MEAN);
    km_misfit m = law == KM_POISSON  ? poisson_misfit(y, kept)
                  : law == KM_NEGBIN ? negbin_misfit(y, kept, spread)
                                     : lognormal_misfit(y, kept, spread);
    if (kept > mean) m.by_mean = m.mean_information = 0;
    return m;
}

/* Poisson for an infinite k. Small means are summed; large ones get the gamma distribution of the same mean
 * and variance, by the cube root of Wilson and Hilferty (1931). */
static double count_quantile(double mean, double k, double score) {
    enum { LARGEST_SUMMED = 100, MOST_TERMS = 100000 };
    if (mean > LARGEST_SUMMED) {
        double ninth = (1 / mean + 1 / k) / 9, root = fmax(0, 1 - ninth + score * sqrt(ninth));
        return round(mean * root * root * root);
    }
    double wanted = 0.5 * erfc(-score / M_SQRT2), ratio = mean / (1 + mean / k);
    double term = exp(isinf(k) ? -mean : -k * log1p(mean / k)), sum = term;
    int count = 0;
    for (; sum < wanted && count < MOST_TERMS; count++) {
        term *= ratio * (1 + count / k) / (count + 1);
        sum += term;
    }
    return count;
}

double km_observation_quantile(km_observation_model law, double mean, double spread, double score) {
    if (isnan(mean) || (law != KM_POISSON && !(spread > 0))) return NAN;
    if (!km_needs_positive_mean(law)) return mean + spread * score;
    if (law == KM_LOGNORMAL) return fmax(mean, 0) * exp(spread * score);
    return count_quantile(fmax(mean, 0), law == KM_POISSON ? HUGE_VAL : spread, score);
}

/* The probability of |t| < sqrt(freedom) tan(angle): Abramowitz and Stegun 26.7.3 and 26.7.4. */
static double student_within(int freedom, double angle) {
    double c = cos(angle), term = freedom % 2 ? c : 1, sum = 0;
    for (int i = freedom % 2; i < freedom; i += 2) {
        sum += term;
        term *= c * c * (i + 1) / (i + 2);
    }
    return freedom % 2 ? (angle + sin(angle) * sum) / M_PI_2 : sin(angle) * sum;
}

double km_student_95(int freedom) {
    const double z = 1.959963984540054;
    if (freedom > 2000) return z + (z * z * z + z) / (4.0 * freedom);
    double low = 0, high = M_PI_2;
    for (int i = 0; i < 50; i++) {
        double middle = (low + high) / 2;
        *(student_within(freedom, middle) < 0.95 ? &low : &high) = middle;
    }
    return sqrt(freedom) * tan(low);
}

double km_hash_normal(uint64_t stream, uint64_t index) {
    return sqrt(-2 * log(km_hash_unit(stream, 2 * index))) *
           cos(2 * M_PI * km_hash_unit(stream, 2 * index + 1));
}
