/* Private to the fit: its stages, in the order in which they run. */
#ifndef KM_INFER_FIT_STAGES_H
#define KM_INFER_FIT_STAGES_H

#include "infer/fit/fisher_scoring.h"
#include "infer/fit/fit.h"

/* A standard error this large, on a scale of logarithms, is rounding and no information. */
enum { KM_FLAT_DEVIATION = 30 };

/* One end of a profile interval. */
typedef struct km_profile_end {
    double aim;
    bool is_open;    /* the likelihood had not fallen far enough when the aim could go no further */
    bool is_endless; /* the aim went on for as far as it was followed */
    bool is_unsure;  /* a search on the way ran out of steps */
    double *z;       /* the last point */
    km_trial lowest; /* the best point on the way */
} km_profile_end;

typedef struct km_profile {
    km_aim aim;
    double centre, deviation; /* the aim at the best point, and its standard error there */
    km_profile_end ends[2];
} km_profile;

typedef struct km_fitting {
    km_arena *arena;
    const km_task *task;
    km_problem problem;
    km_fit_crew *crew;
    km_trial best, *optima; /* the second has one for each start */
    double rough_misfit;    /* of the best point, to the lower accuracy of `optima` */
    bool has_converged;
    km_profile *profiles; /* of each unknown, then of log R0 */
    km_fit_result *fit;
    struct km_sampling *draws; /* of the unknowns, once a prediction has needed them */
} km_fitting;

/* ---- multistart.c ---- */
km_status km_search_from_starts(km_fitting *f);
/* Settles the best point to full precision. */
void km_polish(km_fitting *f);

/* ---- profile.c ---- */
km_aim km_unknown_aim(int unknown);
/* Follows `count` profiles, whose aims are set, to both their ends. */
km_status km_follow_profiles(km_fitting *f, km_profile *profiles, int count, double done);

/* ---- r0.c ---- */
/* Sets the value of R0 or the reason that there is none, and its profile if it has one. */
km_status km_profile_r0(km_fitting *f, km_profile *profile);

void km_finish_r0(const km_profile *profile, km_fit_estimate *r0);

/* ---- checks.c ---- */
/* Fails if some value of the data is impossible at the best point. */
km_status km_check_possible(const km_fitting *f);
void km_check_fit(const km_fitting *f);

/* ---- prediction intervals.c ---- */
/* Fills in a prediction, whose times are set; it may have none. */
km_status km_predict(km_fitting *f, km_prediction *prediction);

#endif
