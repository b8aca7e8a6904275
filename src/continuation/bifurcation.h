/* The result of `bifurcate`: a diagram over one parameter, or over two. */
#ifndef KM_CONTINUATION_BIFURCATION_H
#define KM_CONTINUATION_BIFURCATION_H

#include "continuation/diagram.h"
#include "continuation/threshold_function.h"

/* ---- The plane of two parameters: the curves on which the outcome changes, and the regions between ---- */

typedef enum km_curve_kind {
    KM_THRESHOLD_CURVE,
    KM_INVASION_CURVE, /* transcritical points other than that of the disease */
    KM_FOLD_CURVE,
    KM_HOPF_CURVE,
    KM_CURVE_KINDS
} km_curve_kind;

typedef struct km_bifurcation_curve {
    km_curve_kind kind;
    km_doubles along[KM_MOST_AXES];
} km_bifurcation_curve;

typedef enum km_parameter_region {
    KM_DISEASE_FREE_REGION,     /* infection cannot invade, and there is no endemic state */
    KM_ENDEMIC_REGION,          /* it invades, and where there are equilibria an endemic one is stable */
    KM_BISTABLE_REGION,         /* it cannot invade, but an endemic state is stable */
    KM_OSCILLATORY_REGION,      /* it invades, and no endemic state is stable */
    KM_UNSTABLE_ENDEMIC_REGION, /* it cannot invade, and the endemic states are all unstable */
    KM_PARAMETER_REGIONS
} km_parameter_region;

enum { KM_REGION_GRID = 192 };

typedef struct km_two_parameter_diagram {
    const km_continuation *study;
    km_threshold_function *threshold;
    km_family *family;      /* NULL where only the threshold function decides */
    bool ignores_stability; /* then only the first three regions are told apart, and there are no Hopf curves
                             */
    KM_LIST(km_bifurcation_curve) curves;
    bool is_lost;
    bool has_strains; /* some threshold is that of only a part of the infected */
    double *regions;  /* KM_REGION_GRID squared, row by row, ends included; NaN where unknown */
    double shares[KM_PARAMETER_REGIONS]; /* of the plane */
} km_two_parameter_diagram;

/* The first four fields must be set. */
km_status km_find_bifurcation_curves(km_two_parameter_diagram *plane);
km_status km_find_parameter_regions(km_two_parameter_diagram *plane);

typedef struct km_bifurcation {
    const km_continuation *study;
    km_threshold_function threshold;
    km_diagram *diagram; /* of a stochastic model: with its noise averaged out */
    km_scan exponent;    /* beside the diagram of a stochastic model */
    km_two_parameter_diagram *plane;
} km_bifurcation;

km_status km_find_bifurcations(const km_continuation *study, km_bifurcation *out);
/* The threshold function must outlive the diagram. */
km_status km_find_two_parameter_diagram(km_threshold_function *threshold, bool ignores_stability,
                                        km_two_parameter_diagram **out);

#endif
