/* The values of --vary: name=a..b, with :n for a number of points and :log for even ratios. The ends are
 * expressions over the parameters. A bare name takes the range declared for it. */
#ifndef KM_FORMATS_EPI_RANGE_H
#define KM_FORMATS_EPI_RANGE_H

#include "model/model.h"

enum { KM_MOST_RANGE_POINTS = 1000000000 };

typedef struct km_range {
    km_expr *symbol;     /* the model's parameter, or the state whose initial value is meant */
    double lower, upper; /* finite, and lower < upper */
    int count;           /* at least 2; 0 if not given */
    bool is_logarithmic; /* then lower > 0 */
    km_span span;        /* the option's text, for later errors */
} km_range;

typedef KM_LIST(km_range) km_ranges;

/* Appends a range for each text; an array's name gives one for each entry. `option` is as in "--vary". */
km_status km_read_ranges(km_arena *arena, const km_model *model, const char *option, km_strings texts,
                         km_diags *diags, km_ranges *out);

/* The value that lies `share` of the way along, from 0 to 1. */
double km_range_at(const km_range *range, double share);
/* Point i of `count`, ends included. It is the double nearest a short decimal wherever the ends allow, so
 * that 0.1..0.4:4 holds the 0.3 that --set would give. */
double km_range_point(const km_range *range, int i, int count);

#endif
