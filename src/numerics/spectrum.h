/* Single eigenvalues and eigenvectors of a large sparse matrix. */
#ifndef KM_NUMERICS_SPECTRUM_H
#define KM_NUMERICS_SPECTRUM_H

#include "numerics/sparse.h"

/* Up to this size, dense methods are quick enough. */
enum { KM_LARGEST_DENSE = 200 };

/* Whether no cell off the diagonal is negative, and the tied unknowns rise with the others. The rightmost
 * eigenvalue of such a (Metzler) matrix is real: its Perron root. */
bool km_is_metzler(km_arena *arena, km_sparse a);
/* The eigenvector of a simple real eigenvalue, tied unknowns included, with largest entry 1; NULL on failure.
 */
double *km_eigenvector(km_arena *arena, km_sparse a, double eigenvalue, bool is_left);
/* Whether an eigenvalue is within about `distance` of zero. */
bool km_is_nearly_singular(km_arena *arena, km_sparse a, double distance);

/* The methods for one block, whose unknowns all depend on each other. They are false if they fail. */
bool km_perron_root(km_arena *arena, km_sparse block, double *root);
bool km_arnoldi_rightmost(km_arena *arena, km_sparse block, km_complex *rightmost);

#endif
