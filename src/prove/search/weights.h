/* Weights under which columns add up to zero: in doubles by a linear program, then exactly on its support. */
#ifndef KM_PROVE_SEARCH_WEIGHTS_H
#define KM_PROVE_SEARCH_WEIGHTS_H

#include "prove/search/ansatz.h"

/* Weights of least total cost, of which those marked in `is_counted` add up to 1. A cost of zero marks a
 * column whose weight may be negative. Returns the columns with a weight, or none. */
km_ints km_find_support(km_arena *arena, km_ansatz ansatz, const double *costs, const bool *is_counted,
                        double *work);
/* The weights, of which number `fixed` is 1; NULL if there are none. */
km_element **km_exact_weights(km_exact_field *field, const km_polynomial *columns, int count, int fixed);

#endif
