/* The steps of km_analyse that belong to no other folder. */
#ifndef KM_ANALYZE_DETERMINISTIC_STEPS_H
#define KM_ANALYZE_DETERMINISTIC_STEPS_H

#include "analyze/analysis.h"

km_status km_turn_to_proportions(km_analysis *a, km_expr **initial, km_diags *diags);
/* R0 and the growth rate, once there is a disease-free state. */
km_status km_find_invasion_threshold(km_analysis *a, const km_task *task);

/* ---- For models with delays or integrals, in order ---- */

/* Gives `moving` its steady rates, from which the roles and the system are made. */
km_status km_take_out_delays(km_analysis *a, km_diags *diags);
/* A delayed transfer between infected states, such as the end of a fixed latent period, is in the steady
 * rates a share of the new infections. If these are marked, they are counted where they arrive. */
void km_pass_infections_on(km_analysis *a);
/* Whether some delay changes with time. */
bool km_delays_vary(const km_analysis *a);
void km_put_back_delays(km_analysis *a);
/* Of the infected states at x: with delays, the real part of the rightmost characteristic root. */
double km_infected_growth_rate(const km_analysis *a, const double *x);
km_status km_find_delayed_equilibria(km_analysis *a, const km_task *task);

/* The first step: `moving` without noise or delays, and its `roles`. */
km_status km_find_moving_roles(km_analysis *a, const km_task *task);

#endif
