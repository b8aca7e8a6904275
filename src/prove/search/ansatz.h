/* The terms from which a Lyapunov function and its derivative may be built, in tiers of rising size. */
#ifndef KM_PROVE_SEARCH_ANSATZ_H
#define KM_PROVE_SEARCH_ANSATZ_H

#include "prove/search/search.h"

typedef struct km_candidate {
    km_term term;
    km_polynomial column;
} km_candidate;

typedef KM_LIST(km_candidate) km_ansatz;

/* Doubles behind the interface of a field, close to the values in the subject's own. With symbols for all
 * parameters they are those at a random point near the model's. */
km_exact_field *km_approximate_field(km_search *search, km_subject *s, int seed);
static inline double km_approximation(km_element *value) { return *(const double *)value; }

bool km_tier_has_totals(int tier);
/* `claimed` is the user's own function, whose terms are added; or NULL. Empty if it has over `most` terms. */
km_ansatz km_make_ansatz(km_scaled *sc, int tier, km_expr *claimed, int most);

#endif
