/* Means, deviations and quantiles of an ensemble, in memory that does not grow with the paths.
 *
 * Quantiles are exact while one round holds all the paths. Beyond that, the first round's own quantiles
 * become the edges of a histogram, inside whose bins we interpolate. Values equal to an edge are counted
 * apart, so that a pile at zero, or on whole numbers, stays sharp. */
#ifndef KM_SIMULATE_ENSEMBLE_SUMMARY_H
#define KM_SIMULATE_ENSEMBLE_SUMMARY_H

#include "simulate/ensemble/ensemble.h"

enum { KM_MEAN_OF, KM_SD_OF, KM_Q05, KM_Q50, KM_Q95, KM_Q25, KM_Q75, KM_STATISTICS };

typedef struct km_summary km_summary;

km_summary *km_summary_new(km_arena *arena, size_t cells, bool has_many_rounds);
/* It reorders the round's values. */
km_status km_summary_take(km_summary *summary, const km_block *round);
/* All are NaN if the cell was not finite on some path. */
void km_summary_get(const km_summary *summary, size_t cell, double statistics[KM_STATISTICS]);
const char *km_statistic_name(int statistic);

#endif
