/* Several infections in one model: what each can do alone, and where the others are established. */
#ifndef KM_ANALYZE_DETERMINISTIC_STRAINS_H
#define KM_ANALYZE_DETERMINISTIC_STRAINS_H

#include "analyze/analysis.h"
#include "model/strains.h"

typedef struct km_strain {
    km_strain_roles roles;
    const char *name; /* such as "E1 + I1" */
    bool is_predator;
    km_next_generation r0; /* with no other strain present */
} km_strain;

/* A strain at an equilibrium that lacks it and has others. */
typedef struct km_strain_invasion {
    int strain, resident; /* places among the strains and the equilibria */
    double
        value; /* the invasion number: the strain's reproduction number there; NaN if that is no threshold */
    double growth_rate;
} km_strain_invasion;

/* Both lists are empty unless there are several strains. */
typedef struct km_strains {
    KM_LIST(km_strain) list;
    KM_LIST(km_strain_invasion) invasions;
} km_strains;

/* The analysis must have its equilibria. */
km_status km_find_strains(const km_analysis *a, const km_task *task, km_strains *out);

static inline bool km_has_strain(const km_strain *strain, const double *x) {
    return km_total_of(x, strain->roles.cycle) > 0;
}
const char *km_strain_name(const km_analysis *a, km_ints states);
/* The names of those that x has, such as "I1 and P". */
const char *km_strains_at(km_arena *arena, const km_strains *strains, const double *x);

#endif
