/* The result of `bifurcate`: a diagram over one parameter, or over two. */
#ifndef KM_CONTINUATION_BIFURCATION_H
#define KM_CONTINUATION_BIFURCATION_H

#include "continuation/two_parameter_diagram.h"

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
