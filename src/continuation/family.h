/* A study's steady equations, analysed once and then evaluated wherever its parameters are moved. */
#ifndef KM_CONTINUATION_FAMILY_H
#define KM_CONTINUATION_FAMILY_H

#include "algebra/eliminate.h"
#include "continuation/study.h"
#include "model/vary.h"

typedef struct km_family {
    km_arena *arena;
    const km_continuation *study;
    km_analysis analysis; /* at a typical place; only its structure is used */
    const km_system *system;
    double at[KM_MOST_AXES];
    km_variation variation;
    bool has_delays; /* and they count for stability */
    /* The second and third derivatives of the rates along directions; made on first use. */
    km_expr **forms[2];
} km_family;

/* With `is_steady`, delays are taken as zero, which leaves the equilibria as they are. */
km_status km_family_new(const km_continuation *study, bool is_steady, km_family **out);
void km_family_move(km_family *family, int axis, double value);
/* Along all axes at once. */
void km_family_place(km_family *family, const double *at);
/* All equilibria where the family now is, found afresh. *excess, if wanted, is positive if infection invades.
 */
km_status km_family_equilibria(km_family *family, km_arena *arena, km_points *found, double *excess);

/* The eigenvalues or characteristic roots at an equilibrium. */
typedef struct km_spectrum {
    km_complex *roots; /* by falling real part, without those on the axis; NULL if there is no Jacobian */
    int count, unstable, neutral;
    km_stability stability;
} km_spectrum;

km_spectrum km_family_spectrum(km_family *family, km_arena *arena, const double *x);

/* The states on which a branch lives, the others being zero all along it, as the infected are on the
 * disease-free one. Within a face, the place where another branch meets it is no singular point. */
typedef struct km_face {
    km_family *family;
    km_ints active, pivots, free; /* conservation laws give the pivots from the free states */
    int *places;                  /* of each state among the active, or -1 */
    km_matrix conservation_laws;  /* for each pivot: weights of the states, then of the system's totals */
    bool is_endemic;
} km_face;

/* That of the states that are not zero in x. */
km_face *km_face_new(km_family *family, const double *x);
bool km_face_fits(const km_face *face, const double *x);
/* Between all states and the active ones. */
double *km_face_expand(const km_face *face, km_arena *arena, const double *active);
void km_face_gather(const km_face *face, const double *x, double *active);
/* Fills in the pivots of a state or, with `is_direction`, of a change of state. */
void km_face_complete(const km_face *face, double *x, bool is_direction);
/* Of the free states' rates by the free states. */
km_matrix km_face_jacobian(const km_face *face, km_arena *arena, const double *x);

/* The equations of equilibrium, one for each active state, and their slopes by those states. */
bool km_face_equations(const km_face *face, km_arena *scratch, const double *x, double *values,
                       km_matrix slopes);
/* Their slopes by one axis, into a column, given their values. */
bool km_face_motion(const km_face *face, km_arena *scratch, const double *x, const double *values, int axis,
                    km_matrix slopes, int column);

#endif
