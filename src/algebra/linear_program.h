/* Linear programs in doubles: our door to GLPK. Their solutions are proposals, never proofs. */
#ifndef KM_ALGEBRA_LINEAR_PROGRAM_H
#define KM_ALGEBRA_LINEAR_PROGRAM_H

#include "base/list.h"
#include "expr/interval.h"

typedef struct km_lp_entry {
    int row, column; /* each pair at most once */
    double value;
} km_lp_entry;

typedef struct km_lp_column {
    km_interval bounds;
    double cost;
} km_lp_column;

typedef struct km_lp {
    KM_LIST(km_interval) rows; /* bounds on each row's sum */
    KM_LIST(km_lp_column) columns;
    KM_LIST(km_lp_entry) entries;
} km_lp;

/* A vertex of least cost, or a feasible one if the work runs out; NULL if none is found. Each step of the
 * simplex method takes about as much from *work as the program has entries. */
double *km_lp_solve(km_arena *arena, const km_lp *lp, double *work);

#endif
