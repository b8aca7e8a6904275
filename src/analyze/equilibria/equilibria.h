/* The steps of an analysis that find the equilibria and their stability, in the order in which they run. */
#ifndef KM_ANALYZE_EQUILIBRIA_EQUILIBRIA_H
#define KM_ANALYZE_EQUILIBRIA_EQUILIBRIA_H

#include "analyze/analysis.h"

km_status km_find_equilibria(km_analysis *a, const km_task *task);
void km_find_stability(const km_analysis *a, km_equilibrium *e);
km_routh_hurwitz *km_find_routh_hurwitz(km_arena *arena, km_matrix jacobian, const km_complex *eigenvalues);
void km_find_closed_forms(km_analysis *a);
/* Formulas over the free parameters for the solution x of the equations, or NULL. */
km_expr **km_solution_formulas(const km_system *system, km_exprs equations, const double *x);

#endif
