/* Coefficients that keep an expression negative on samples of the region, by a linear program. */
#ifndef KM_PROVE_SEARCH_MARGIN_H
#define KM_PROVE_SEARCH_MARGIN_H

#include "prove/search/search.h"

/* The aim is fixed[k] + the sum of c[j]*parts[j] <= -margin, for each k. */
typedef struct km_margin_problem {
    km_exprs fixed, parts;
    km_interval bounds;    /* on each coefficient */
    bool is_normalised;    /* they add up to 1 */
    const double *typical; /* the size of each, or NULL for 1 */
    int samples;
} km_margin_problem;

/* The coefficients, followed by the widest margin; NULL unless that is positive. */
double *km_widest_margin(km_search *search, km_subject *s, km_margin_problem problem);

#endif
