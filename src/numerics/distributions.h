/* Probability distributions, and the special functions behind them. */
#ifndef KM_NUMERICS_DISTRIBUTIONS_H
#define KM_NUMERICS_DISTRIBUTIONS_H

#include <stdint.h>

/* The x for which a standard normal is within -x..x with probability 0.95, and 0.99. */
#define KM_NORMAL_95 1.959963984540054
#define KM_NORMAL_99 2.5758293035489

/* The C library's lgamma writes to a global. */
double km_log_gamma(double x);
/* digamma(x) - log(x) */
double km_digamma_excess(double x);

double km_normal_cdf(double x);
double km_normal_quantile(double probability);
/* The count that is as far out in a negative binomial distribution as `score` is in the standard normal. An
 * infinite k gives the Poisson distribution. */
double km_count_quantile(double mean, double k, double score);
/* The x for which Student's t is within -x..x with probability 0.95. */
double km_student_95(int freedom);
/* A repeatable standard normal. */
double km_hash_normal(uint64_t stream, uint64_t index);

#endif
