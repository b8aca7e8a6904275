/* Finding a least misfit: Fisher scoring in a trust region, inside the unknowns' limits.
 *
 * It is the Levenberg-Marquardt method with the Fisher information for J'J. That comes free with the
 * sensitivities, and spares most of the solutions that a general optimiser would need to learn it. */
#ifndef KM_INFER_FIT_FISHER_SCORING_H
#define KM_INFER_FIT_FISHER_SCORING_H

#include "infer/likelihood/worker.h"
#include "numerics/cholesky.h"

/* A function of z that a profile follows. `at` writes its slopes, and may return NaN. */
typedef struct km_aim {
    double (*at)(const struct km_aim *aim, km_fit_worker *worker, const double *z, double *slopes);
    int unknown;
    const void *context;
} km_aim;

/* Adds weight/2 (aim - target)^2 to the misfit. */
typedef struct km_pull {
    const km_aim *aim;
    double target, weight;
} km_pull;

/* Moves an assessed trial downhill until a step promises less than `tolerance`. `pull` may be NULL. Returns
 * false if it ran out of steps. */
bool km_descend(km_fit_worker *worker, km_trial *trial, const km_pull *pull, double tolerance);

/* The factor of the trial's information with at least `ridge` added to its diagonal. */
double *km_information_factor(km_arena *arena, const km_trial *trial, int count, double ridge);

#endif
