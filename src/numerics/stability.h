/* Linear stability: eigenvalues whose signs can be trusted, and the verdict that they give.
 *
 * Each matrix comes with its `sizes`: for each cell, the size of the terms of which it is the balance. A cell
 * is taken as known to a share of that. A real part that such errors could turn is returned as exactly zero.
 * So a slow mode keeps its sign beside much faster ones, and a zero eigenvalue or a centre gets none. */
#ifndef KM_NUMERICS_STABILITY_H
#define KM_NUMERICS_STABILITY_H

#include "numerics/spectrum.h"

/* The share for cells that have only been rounded. */
#define KM_CELL_ROUNDING 4e-15

typedef enum km_stability { KM_STABLE, KM_UNSTABLE, KM_MARGINAL } km_stability;

typedef struct km_rightmost {
    km_complex *values; /* by falling real part; NULL if the matrix is not finite or the iteration fails */
    int count;
    bool is_partial; /* those further left are missing, and so are repeats */
} km_rightmost;

/* All the eigenvalues. */
km_rightmost km_resolved_eigenvalues(km_arena *arena, km_matrix a, km_matrix sizes, double share);
/* Each diagonal block gets its own method. A small one gives all its eigenvalues, and so does a large one
 * on which the sparse methods do not converge. Where signs do not matter, `sizes` may be zeroed. */
km_rightmost km_rightmost_eigenvalues(km_arena *arena, km_sparse a, km_sparse sizes);

/* The largest real part: NaN on failure, and 0 where there is nothing that could move. */
static inline double km_spectral_abscissa(km_rightmost spectrum) {
    return !spectrum.values ? __builtin_nan("") : spectrum.count > 0 ? spectrum.values[0].re : 0;
}

/* From how far the leading mode is outside the stable region: a spectral abscissa, or a multiplier less 1. */
static inline km_stability km_stability_of(double excess) {
    return excess < 0 ? KM_STABLE : excess > 0 ? KM_UNSTABLE : KM_MARGINAL;
}

#endif
