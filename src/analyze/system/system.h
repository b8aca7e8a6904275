/* An autonomous system x' = f(x), restricted to the invariant hyperplanes through its start. */
#ifndef KM_ANALYZE_SYSTEM_SYSTEM_H
#define KM_ANALYZE_SYSTEM_SYSTEM_H

#include "base/graph.h"
#include "base/task.h"
#include "expr/derive.h"
#include "model/conservation_laws.h"
#include "numerics/stability.h"

/* weights.x = total. Its last state, the pivot, has weight 1 and is in no other of these. */
typedef struct km_conservation_law {
    km_sparse_row weights;
    int pivot;
    km_expr *total; /* over parameters */
    double value;
    bool is_conserved; /* otherwise it is only an invariant hyperplane, which attracts or holds all the shares
                        */
} km_conservation_law;

/* In a large system, derivatives stop at each wide sum, which gets a row and a column after the states'.
 * A force of infection that n rates share then costs 2 n derivatives, and not n^2. */
typedef struct km_shared_sums {
    km_deriver *deriver;
    KM_LIST(km_partials) slopes; /* of each sum; those inside it come before it */
    km_map numbers;              /* by node */
} km_shared_sums;

typedef struct km_system {
    km_arena *arena;
    km_pool *pool;
    km_model *model; /* has the rates and initial values, and can be simulated */
    int n;
    km_expr **states, **initial;
    km_rewriter *constants, *definitions;
    km_partials *jacobian; /* by row, from km_system_gradient */
    KM_LIST(km_conservation_law) conservation_laws;
    km_ints free; /* the states that are no conservation law's pivot */
    /* No compartment, but a quantity such as ln(beta) that settles below zero by itself. */
    bool *is_below_zero;
    km_point *point;
    const km_model *followed; /* if not NULL, what simulations follow: the model with its delays or seasons */
    km_shared_sums *shared;
    bool gives_sizes; /* see km_sizing */
} km_system;

static inline bool km_is_large(const km_system *system) { return system->n > KM_LARGEST_DENSE; }

/* Shares the fork's pool. The sum over each of `populations`, which may be NULL, is tried as an invariant
 * hyperplane. */
km_system *km_system_new(const km_model *fork, km_expr **rates, km_expr **initial,
                         const km_groups *populations);

/* The system's point, moved to x. */
km_point *km_system_at(const km_system *system, const double *x);
/* Zero at an equilibrium, one for each state: its rate or, for a pivot, its conservation law. */
km_exprs km_system_equations(const km_system *system);

/* Enough of a system to evaluate gradients by the first n states at a point of the caller's. */
static inline km_system km_bare_system(km_model *fork, int n, km_point *point) {
    return (km_system){fork->arena, fork->pool, fork, n, .point = point};
}

/* Lets a bare system take gradients too. */
void km_share_wide_sums(km_system *system);

/* The size of the terms of which a value is the balance: what its rounding error is a share of. */
double km_size_of_terms(km_point *point, km_expr *e);

/* The same system, whose Jacobians hold those sizes in place of the values. */
static inline km_system km_sizing(const km_system *system) {
    km_system sizing = *system;
    sizing.gives_sizes = true;
    return sizing;
}

/* By the states and the shared sums. */
km_partials km_system_gradient(const km_system *system, km_expr *e);
/* A cell on the Jacobian's diagonal. */
km_expr *km_own_slope(const km_system *system, int state);
int km_jacobian_column(const km_system *system, km_partial slope);
/* Rows of gradients as a dense matrix. An entry that is 0/0 at x is taken as a limit from above. */
km_matrix km_jacobian_at(km_arena *arena, const km_system *system, const km_partials *rows, int count,
                         const double *x);
/* The square block of these states, from rows that are numbered by state. */
km_matrix km_jacobian_block(km_arena *arena, const km_system *system, const km_partials *rows, km_ints states,
                            const double *x);
/* The Jacobian under the conservation laws, over the free states. */
km_matrix km_reduced_jacobian(km_arena *arena, const km_system *system, const double *x);
/* The same rows as cells, with a column for each shared sum after those of the states. */
km_cells *km_gradients_at(km_arena *arena, const km_system *system, const km_partials *rows, int count,
                          const double *x);
/* A row for each state, and a tied one for each shared sum. */
km_sparse km_sparse_jacobian_at(km_arena *arena, const km_system *system, const km_partials *rows,
                                const double *x);
/* The part of those that is of these states, which rise, and of the sums. */
km_sparse km_sparse_jacobian_block(km_arena *arena, const km_system *system, const km_partials *rows,
                                   km_ints states, const double *x);
/* It stands for the reduced Jacobian: each pivot is tied by its conservation law. */
km_sparse km_sparse_jacobian(km_arena *arena, const km_system *system, const double *x);

/* All its eigenvalues, with each cell taken as known to `share` of the size of its terms. */
km_rightmost km_whole_spectrum(km_arena *arena, const km_system *system, const double *x, double share);
/* The same to rounding, and in a large system only the rightmost. */
km_rightmost km_leading_spectrum(km_arena *arena, const km_system *system, const double *x);
/* Likewise for the block of some states, which rise. */
km_rightmost km_block_spectrum(km_arena *arena, const km_system *system, const km_partials *rows,
                               km_ints states, const double *x);

/* Whether the rates at x are zero to within rounding. */
bool km_is_equilibrium(const km_system *system, const double *x);
/* Newton's method, keeping totals and signs. True if x ends at an equilibrium. */
bool km_solve_equilibrium(const km_system *system, double *x);
/* A time over which something happens at x. */
double km_time_scale(const km_system *system, const double *x);
/* The same, but never negligible for the slowest of these states, however fast some other stage is. */
double km_run_time_scale(const km_system *system, km_ints states, const double *x);
/* Follows the system from x. *has_settled says whether x ends at the equilibrium that it was nearing. */
km_status km_find_steady_state(const km_system *system, const km_task *task, double *x, bool *has_settled);

/* A copy of the model that starts at x, which is also its past unless x is the model's own start. */
km_model km_starting_at(const km_system *system, double *x);

#endif
