/* Seeding: infection that is brought in for a while, as by if(t < 7, 2, 0). It starts an epidemic, as an
 * initial value does, and has no part in R0 or the equilibria. */
#ifndef KM_MODEL_SEEDING_H
#define KM_MODEL_SEEDING_H

#include "model/roles.h"

/* By state, without the seeding. Imports that go on for ever stay. */
typedef struct km_unseeded {
    km_expr **rates, **new_infections;
} km_unseeded;

km_unseeded km_without_seeding(const km_model *fork, const km_roles *roles);

#endif
