/* The result of `bifurcate`: a diagram over one parameter, or an atlas of two. */
#ifndef KM_EXPLORE_BRANCH_BIFURCATION_H
#define KM_EXPLORE_BRANCH_BIFURCATION_H

#include "explore/branch/atlas.h"

typedef struct km_bifurcation {
    const km_study *study;
    km_gauge gauge;
    km_diagram *diagram; /* of a stochastic model: with chance averaged out */
    km_scan exponent;    /* beside the diagram of a stochastic model */
    km_atlas *atlas;
} km_bifurcation;

km_status km_find_bifurcations(const km_study *study, km_bifurcation *out);
/* The gauge must outlive the atlas. */
km_status km_find_atlas(km_gauge *gauge, bool ignores_stability, km_atlas **out);

#endif
