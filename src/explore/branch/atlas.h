/* The plane of two parameters: the curves on which the outcome changes, and the zones between them. */
#ifndef KM_EXPLORE_BRANCH_ATLAS_H
#define KM_EXPLORE_BRANCH_ATLAS_H

#include "explore/branch/diagram.h"
#include "explore/branch/gauge.h"

typedef enum km_border_kind {
    KM_THRESHOLD_BORDER,
    KM_INVASION_BORDER, /* transcritical points other than that of the disease */
    KM_FOLD_BORDER,
    KM_HOPF_BORDER,
    KM_BORDER_KINDS
} km_border_kind;

typedef struct km_border {
    km_border_kind kind;
    km_doubles along[KM_MOST_AXES];
} km_border;

typedef enum km_zone {
    KM_FREE_ZONE,     /* infection cannot invade, and there is no endemic state */
    KM_ENDEMIC_ZONE,  /* it invades, and where there are equilibria an endemic one is stable */
    KM_BISTABLE_ZONE, /* it cannot invade, but an endemic state is stable */
    KM_RESTLESS_ZONE, /* it invades, and no endemic state is stable */
    KM_FRAGILE_ZONE,  /* it cannot invade, and the endemic states are all unstable */
    KM_ZONES
} km_zone;

enum { KM_ATLAS_SIDE = 192 };

typedef struct km_atlas {
    const km_study *study;
    km_gauge *gauge;
    km_family *family;      /* NULL where only the gauge decides */
    bool ignores_stability; /* then only the first three zones are told apart, and there are no Hopf curves */
    KM_LIST(km_border) borders;
    bool is_lost;
    bool has_strains;        /* some threshold is that of only a part of the infected */
    double *zones;           /* KM_ATLAS_SIDE squared, row by row, ends included; NaN where unknown */
    double shares[KM_ZONES]; /* of the plane */
} km_atlas;

/* The first four fields must be set. */
km_status km_find_borders(km_atlas *atlas);
km_status km_find_zones(km_atlas *atlas);

#endif
