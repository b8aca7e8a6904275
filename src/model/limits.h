/* What an expression that changes with t comes to in the long run. */
#ifndef KM_MODEL_LIMITS_H
#define KM_MODEL_LIMITS_H

#include "expr/interval.h"
#include "model/model.h"

typedef struct km_limits {
    km_model *fork;
    km_point *point;
    km_box *box;
    km_map known;
    double settled_at; /* all the limits taken so far are reached by then, to six digits */
} km_limits;

/* With these values of the parameters. */
km_limits km_limits_new(km_model *fork, const double *params);
/* `e` with each part that depends on t replaced by its limit; NULL if some part has none. Delays stay. */
km_expr *km_limit_of(km_limits *limits, km_expr *e);
/* The longest time after which a sine, cosine or floor of t in the list comes round; 0 if there is none. */
double km_longest_cycle(const km_model *fork, km_exprs list);

#endif
