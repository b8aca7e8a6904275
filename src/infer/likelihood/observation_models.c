#include "infer/likelihood/observation_models.h"

#include <math.h>

/* log(gamma(k + y)/gamma(k)) - y log(k + y), which a large k would otherwise lose to rounding. */
static double rising_excess(double k, double y) {
    if (k < 1000) return km_log_gamma(k + y) - km_log_gamma(k) - y * log(k + y);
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
    double excess = mean - y + y_log(y, y / mean), least = km_log_gamma(y + 1) - y_log(y, y) + y;
    return (km_misfit){excess + least, signed_root(excess, y - mean), 1 - y / mean, 0, 1 / mean, 0};
}

static km_misfit negbin_misfit(double y, double mean, double k) {
    double gap = (mean - y) / (k + y);
    double log_ratio = fabs(gap) < 0.5 ? log1p(gap) : log((k + mean) / (k + y));
    double excess = y_log(y, y / mean) + (y + k) * log_ratio;
    double least = km_log_gamma(y + 1) - y_log(y, y) - rising_excess(k, y) + k * log1p(y / k);
    double by_k = log_ratio - (mean - y) / (k + mean) - km_digamma_excess(k + y) + km_digamma_excess(k);
    // The information on k is that of a normal distribution with the same variance. It only steers the
    // search.
    double share = mean / (k * (k + mean));
    return (km_misfit){excess + least, signed_root(excess, y - mean), k * (mean - y) / (mean * (k + mean)),
                       by_k,           k / (mean * (k + mean)),       0.5 * share * share};
}

km_misfit km_misfit_of(km_observation_model distribution, double y, double mean, double spread) {
    if (!isfinite(mean) || (distribution != KM_POISSON && !(spread > 0))) return (km_misfit){.value = NAN};
    if (!km_needs_positive_mean(distribution)) return normal_misfit(y, mean, spread);
    double kept = fmax(mean, KM_LEAST_MEAN);
    km_misfit m = distribution == KM_POISSON  ? poisson_misfit(y, kept)
                  : distribution == KM_NEGBIN ? negbin_misfit(y, kept, spread)
                                              : lognormal_misfit(y, kept, spread);
    if (kept > mean) m.by_mean = m.mean_information = 0;
    return m;
}

double km_observation_quantile(km_observation_model distribution, double mean, double spread, double score) {
    if (isnan(mean) || (distribution != KM_POISSON && !(spread > 0))) return NAN;
    if (!km_needs_positive_mean(distribution)) return mean + spread * score;
    if (distribution == KM_LOGNORMAL) return fmax(mean, 0) * exp(spread * score);
    return km_count_quantile(fmax(mean, 0), distribution == KM_POISSON ? HUGE_VAL : spread, score);
}
