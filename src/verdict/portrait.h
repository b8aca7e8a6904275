/* The phase portrait: one susceptible and one infected state, with the vector field and some orbits. */
#ifndef KM_VERDICT_PORTRAIT_H
#define KM_VERDICT_PORTRAIT_H

#include "analyze/analysis.h"
#include "base/xy.h"

/* The field is found at this many points along each axis. */
enum { KM_FIELD_POINTS = 49 };

typedef enum km_portrait_kind { KM_NO_PORTRAIT, KM_PHASE_LINE, KM_PHASE_PLANE } km_portrait_kind;

typedef struct km_portrait {
    km_portrait_kind kind;
    int across, up; /* the states on the axes; the same on a phase line */
    km_xys curve;   /* the orbit from the start; on a phase line, the rate against the state */
    km_xy limit;    /* the top right corner */
    /* The rates of the two states over the grid, row by row, and NaN outside the region. NULL in a large
     * model. */
    double *rates[2];
    KM_LIST(km_xys) orbits; /* from other starts */
} km_portrait;

km_status km_find_portrait(const km_analysis *a, double horizon, const km_task *task, km_portrait *out);

/* The grid starts just off the axes, which are nullclines themselves and would hide the others' ends. */
static inline km_xy km_field_point(const km_portrait *p, int column, int row) {
    double last = KM_FIELD_POINTS - 1 + 0.01;
    return (km_xy){p->limit.x * (column + 0.01) / last, p->limit.y * (row + 0.01) / last};
}

#endif
