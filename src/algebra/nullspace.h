/* The exact null space of a sparse rational matrix. */
#ifndef KM_ALGEBRA_NULLSPACE_H
#define KM_ALGEBRA_NULLSPACE_H

#include "expr/expr.h"

typedef struct km_nonzero {
    int column;
    km_expr *value; /* a number */
} km_nonzero;

/* By rising column. */
typedef KM_LIST(km_nonzero) km_sparse_row;
typedef KM_LIST(km_sparse_row) km_sparse_rows;

/* A basis of the vectors that every row sends to zero. Each ends in a 1, in a column where the others
 * have nothing. The rows are reordered. */
km_sparse_rows km_nullspace(km_pool *pool, km_sparse_rows rows, int columns);
/* Rows of one or two entries that follow from the given ones. */
km_sparse_rows km_rows_implied_by_averages(km_pool *pool, km_sparse_rows rows, int columns);

#endif
