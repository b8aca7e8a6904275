/* Watches the compartments that a delayed outflow can take below zero. */
#ifndef KM_SIMULATE_DDE_DRAINS_H
#define KM_SIMULATE_DDE_DRAINS_H

#include "model/model.h"

typedef struct km_drain {
    int state;
    km_span span;
    double highest;
} km_drain;

typedef KM_LIST(km_drain) km_drains;

/* For a fork whose rates still have their delays. */
km_drains km_find_drains(km_model *fork);
/* Warns of each that is now clearly negative, and takes it off the list. */
void km_watch_drains(km_drains *drains, const km_model *model, double t, const double *x, km_diags *diags);

#endif
