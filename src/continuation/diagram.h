/* The branches of equilibria over one parameter, their special points, and the cycles born on them. */
#ifndef KM_CONTINUATION_DIAGRAM_H
#define KM_CONTINUATION_DIAGRAM_H

#include "continuation/family.h"

typedef struct km_equilibrium_point {
    double parameter, infected, *state;
    km_stability stability; /* marginal at a special point */
} km_equilibrium_point;

typedef struct km_equilibrium_branch {
    const km_face *face;
    km_arc_problem problem; /* its unknowns are the active states, then the parameter */
    km_arc arc;
    KM_LIST(km_equilibrium_point) steps; /* the arc's points, with the special points among them */
} km_equilibrium_branch;

typedef enum km_bifurcation_kind {
    KM_TRANSCRITICAL, /* a branch with more states present meets this one */
    KM_FOLD,
    KM_HOPF,
    KM_BRANCH_POINT /* two branches cross with the same states present, as at a pitchfork */
} km_bifurcation_kind;

typedef enum km_direction { KM_FORWARD, KM_BACKWARD, KM_NO_DIRECTION } km_direction;

/* Numbers that do not apply are NaN. */
typedef struct km_bifurcation_point {
    km_bifurcation_kind kind;
    km_equilibrium_point at;
    const km_face *face;
    bool changes_stability; /* the branch is stable on one side */
    bool is_corner;         /* a fold at a place where the rates change their form */

    km_ints invaders; /* of a transcritical point: the empty states that fill */
    double *outward;  /* the direction in which the other branch leaves */
    double a, b;      /* the coefficients of Castillo-Chavez and Song */
    km_direction direction;

    double frequency,
        lyapunov;    /* of a Hopf point; the first Lyapunov coefficient is negative if supercritical */
    double *wave[2]; /* the real and imaginary parts of its eigenvector, over all states */
} km_bifurcation_point;

typedef struct km_cycle {
    double parameter, period;
    double multiplier;        /* the largest modulus of a Floquet multiplier, the trivial one aside */
    double *lowest, *highest; /* of each state, and last of the total infected */
    km_stability stability;
    bool is_fold;
} km_cycle;

typedef enum km_cycle_end { KM_LEAVES_RANGE, KM_AT_HOPF, KM_HOMOCLINIC, KM_NOT_FOLLOWED } km_cycle_end;

typedef struct km_cycle_branch {
    KM_LIST(km_cycle) cycles; /* the first is the Hopf point */
    km_cycle_end end;
} km_cycle_branch;

typedef struct km_diagram {
    km_family *family;
    int axis;
    km_doubles samples; /* the values at which all equilibria were sought */
    km_extent *extents; /* of each state */
    KM_LIST(km_equilibrium_branch *) branches;
    KM_LIST(km_bifurcation_point) points; /* by rising parameter */
    KM_LIST(km_cycle_branch) cycles;
    bool is_lost;              /* some branch could not be followed to its end */
    const char *why_no_cycles; /* although there is a Hopf point; or NULL */
} km_diagram;

typedef enum km_detail { KM_FINE, KM_COARSE } km_detail;

/* Varies one axis, with the other where the family now is. */
km_status km_find_diagram(km_family *family, int axis, km_detail detail, km_diagram **out);
km_status km_follow_cycles(km_diagram *diagram);

/* ---- Its parts ---- */

/* Fills in a branch's steps, and adds its special points to the diagram. */
km_status km_detect_bifurcations(km_diagram *diagram, km_equilibrium_branch *branch);
/* Each works out a point's normal form with the family at that point. The first takes the tangent of the
 * branch, as states and parameter. Both return false if what bifurcates there has negative states. */
bool km_describe_crossing(km_bifurcation_point *point, int axis, const double *motion, double speed);
bool km_describe_hopf(km_bifurcation_point *point);

#endif
