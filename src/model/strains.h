/* The separate infections among the infected states, and which populations only carry them between hosts. */
#ifndef KM_MODEL_STRAINS_H
#define KM_MODEL_STRAINS_H

#include "model/roles.h"

/* More than this many, as in a grid of isolated patches, are taken as one. */
enum { KM_MOST_STRAINS = 32 };

/* An infection that can spread alone. */
typedef struct km_strain_roles {
    km_ints cycle;            /* the states by which it does so, which are its own */
    km_ints states;           /* all that carry it; one such as the co-infected belongs to several strains */
    km_expr **new_infections; /* by state; they include those of hosts who carry another strain */
    bool is_fed;              /* another strain gives rise to it, as by mutation or spillover */
} km_strain_roles;

typedef KM_LIST(km_strain_roles) km_strain_list;

/* In the order of their first states. Empty unless there are several. */
km_strain_list km_split_strains(km_model *fork, const km_roles *roles);
/* The states of what was taken for a strain, but is a predator beside one. */
km_ints km_find_predators(km_model *fork, const km_roles *roles);
/* For each population, whether it is a vector. The point is a state without infection. */
bool *km_find_vectors(km_model *fork, const km_roles *roles, km_point *point);

#endif
