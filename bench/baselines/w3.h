/* What the two W3 programs share: a closed SEIR over 365 days, at evenly spaced values of beta. */
#ifndef BASELINES_W3_H
#define BASELINES_W3_H

#include "../../src/simulate/dormand_prince.h"

#include <stdio.h>
#include <stdlib.h>

enum { STATES = 4, RECOVERED = 3 };

static const double population = 1e6, onset = 1. / 5, recovery = 1. / 10, horizon = 365;
static const double initial[STATES] = {1e6 - 10, 0, 10, 0};
static const double rtol = 1e-8, atol_of_all = 1e-6;

static inline double beta_at(long point, long points) {
    return 0.15 + 0.45 * (double)point / (double)(points - 1);
}
static inline long points_asked(int count, char **words) {
    return count > 1 ? strtol(words[1], NULL, 10) : 10000;
}

/* Only the mean is printed, so these programs pay nothing for a table. */
static inline int print_mean(double sum, long points) { return printf("%.12g\n", sum / (double)points) < 0; }

#endif
