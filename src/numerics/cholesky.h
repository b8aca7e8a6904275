/* Cholesky's factorisation of a small matrix, stored row by row. LAPACK's may use threads and give other bits
 * on another machine, where the path of a fit must be repeatable. */
#ifndef KM_NUMERICS_CHOLESKY_H
#define KM_NUMERICS_CHOLESKY_H

#include <stdbool.h>

/* Overwrites the lower triangle of a symmetric matrix with its Cholesky factor L; false if there is none. */
bool km_cholesky(double *matrix, int count);
/* These overwrite x with the solution of L y = x, and of L' y = x. */
void km_solve_lower(const double *factor, int count, double *x);
void km_solve_upper(const double *factor, int count, double *x);

#endif
