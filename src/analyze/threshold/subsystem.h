/* The infected subsystem, linearised: y' = J y with J = F - V, where F y are the new infections.
 *
 * Any set of states may be taken as the infected ones, such as those of one strain, and any state as the
 * place of the linearisation. Parameters and time are those bound to the system's point. */
#ifndef KM_ANALYZE_THRESHOLD_SUBSYSTEM_H
#define KM_ANALYZE_THRESHOLD_SUBSYSTEM_H

#include "analyze/system/system.h"

typedef struct km_subsystem {
    const km_system *system;
    km_ints states;                    /* which rise */
    int *places;                       /* of each of the system's states among those, or -1 */
    km_expr **new_infections, **rates; /* by state of the system */
    km_partials *f_rows, *j_rows;      /* their gradients */
} km_subsystem;

/* With NULL for `rates`, they are the system's, whose time is frozen at the start. */
km_subsystem km_subsystem_new(const km_system *system, km_ints states, km_expr **new_infections,
                              km_expr **rates);

/* ---- As numbers ---- */

/* The spectral abscissa of J, by dense or sparse methods; NaN if J is not finite. */
double km_growth_rate_at(km_arena *arena, const km_subsystem *subsystem, const double *x);

/* The eigenvectors of a reproduction number R: left.(F - R V) = 0 and (F - R V).right = 0. */
typedef struct km_r0_vectors {
    const double *left, *right; /* NULL if not found */
    double overlap;             /* left.V right */
} km_r0_vectors;

/* The spectral radius of the next-generation matrix F V^-1. It is R0 at the disease-free state, and an
 * invasion number at another equilibrium. */
typedef struct km_reproduction {
    double value;      /* it may be infinite; NaN if the rates have no derivative */
    bool is_irregular; /* F or V has signs that the method does not allow */
    km_matrix f, v;    /* empty where many states are infected */
} km_reproduction;

km_reproduction km_reproduction_at(km_arena *arena, const km_subsystem *subsystem, const double *x);
km_reproduction km_dense_reproduction(km_arena *arena, km_matrix f, km_matrix v);
km_r0_vectors km_reproduction_vectors(km_arena *arena, const km_subsystem *subsystem, const double *x,
                                      double value);

/* ---- As formulas ---- */

/* Rewrites a formula for the place x, given by `point` as numbers and by `formulas` over the parameters. */
typedef struct km_placer {
    km_rewriter settled, placed;
} km_placer;

km_placer km_placer_new(const km_system *system, km_point *point, km_expr *const *formulas);
/* F and V at that place, row by row. Cells that are zero are left as they are. */
void km_subsystem_formulas(const km_subsystem *subsystem, km_placer *place, km_expr **f, km_expr **v);

/* Takes formulas to first order in the infected states. The others stay symbols, and so do time, noises and
 * delays: the result is the linear equation along a disease-free solution that moves. */
typedef struct km_tangents {
    km_rewriter emptied; /* gives the part of order zero */
    km_rewriter scaled, vanished;
    km_deriver *deriver;
    km_expr *size;
} km_tangents;

km_tangents km_tangents_new(const km_model *model, km_ints infected);
km_expr *km_linear_part(km_tangents *tangents, km_expr *e);

#endif
