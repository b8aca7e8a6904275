/* What the two W3 programs share: a closed SEIR over 365 days, at evenly spaced values of beta. */
#ifndef BASELINES_W3_H
#define BASELINES_W3_H

#include <stdio.h>
#include <stdlib.h>

enum { STATES = 4, RECOVERED = 3, SAMPLE = 16 };

static const double population = 1e6, onset = 1. / 5, recovery = 1. / 10, horizon = 365;
static const double initial[STATES] = {1e6 - 10, 0, 10, 0};
static const double atol_over_rtol = 100;

static inline double beta_at(long point, long points) {
    return 0.15 + 0.45 * (double)point / (double)(points - 1);
}

/* The arguments are the number of points and the relative tolerance. Only a few of the final sizes are
 * printed, so these programs pay nothing for a table. */
static inline int print_sample(int count, char **words,
                               void (*sweep)(long points, double rtol, double *sizes)) {
    long points = count > 1 ? strtol(words[1], NULL, 10) : 10000;
    double *sizes = points > 1 ? calloc((size_t)points, sizeof *sizes) : NULL;
    if (!sizes) return 1;
    sweep(points, count > 2 ? strtod(words[2], NULL) : 1e-8, sizes);
    for (long k = 0; k < SAMPLE; k++) printf("%.15g\n", sizes[k * (points - 1) / (SAMPLE - 1)]);
    free(sizes);
    return 0;
}

#endif
