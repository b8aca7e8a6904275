/* A normal law in square-root form, whose covariance root root' cannot lose its sign to rounding. */
#ifndef KM_INFER_OBSERVE_BELIEF_H
#define KM_INFER_OBSERVE_BELIEF_H

#include "algebra/dense.h"

typedef struct km_belief {
    int size;
    double *mean;
    km_matrix root;
    double *seen; /* scratch */
} km_belief;

km_belief km_belief_new(km_arena *arena, int size);
void km_belief_copy(km_belief *to, const km_belief *from);
/* Independent entries with these deviations. */
void km_belief_spread(km_belief *belief, const double *deviations);

double km_dot(const double *a, const double *b, int count);
/* Of weights.x. */
double km_belief_variance(km_belief *belief, const double *weights);
/* Takes in that weights.x was measured `surprise` above its mean, with an error of this variance. */
void km_belief_learn(km_belief *belief, const double *weights, double surprise, double variance);
/* Makes the covariance wide wide', which has a row for each entry and is spoilt. */
void km_belief_compress(km_belief *belief, km_matrix wide);

#endif
