/* The simulations that let a reader see an answer: what the figures of `analyze` show. */
#ifndef KM_VERDICT_ILLUSTRATION_H
#define KM_VERDICT_ILLUSTRATION_H

#include "simulate/trajectories.h"
#include "verdict/answer.h"

/* ---- The phase portrait: one susceptible and one infected state, with the vector field and some orbits ----
 */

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

/* A run that fails, or does not apply, has no rows. */
typedef struct km_illustration {
    km_trajectories states; /* the states or their arrays, and last the total infected if there are any */
    /* With noise, the total infected on each of several paths: as it is, and as a check on the exponent. */
    km_trajectories samples, growth;
    bool is_seeded; /* `growth` starts from a tiny seed, and not from the model's own start */
    km_portrait portrait;
} km_illustration;

typedef struct km_illustrated_answer {
    km_answer answer;
    km_illustration illustration; /* needed for figures alone */
} km_illustrated_answer;

km_status km_illustrate_answer(const km_answer *answer, const km_task *task, km_illustration *out);

#endif
