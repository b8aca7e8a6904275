/* A model as the random methods see it: a lane for each path, and compiled updates that move the lanes on.
 *
 * All that a path remembers is a symbol: its states, counters and regimes, the parameters that events change,
 * and the methods' own unknowns. An update gives some of them new values, all at once. */
#ifndef KM_SIMULATE_LANES_PROCESS_H
#define KM_SIMULATE_LANES_PROCESS_H

#include "engine/program.h"
#include "model/model.h"

typedef enum km_timing {
    KM_IN_STEP,  /* the lanes share their time */
    KM_OWN_TIME, /* each has its own */
    KM_ONE_LANE  /* scalar code, for km_frame_run_lane */
} km_timing;

typedef KM_LIST(km_assignment) km_assignments;

typedef struct km_update {
    int number;
    km_exprs targets; /* of the first outputs; any others are only read */
    const km_program *program;
} km_update;

typedef struct km_unknown {
    double start;
    bool is_carried; /* when a path moves to another lane; scratch values are not */
} km_unknown;

/* The numbers that all lanes share, as KM_DUMMY symbols. */
enum { KM_STEP, KM_ROOT_OF_STEP, KM_SHARED_NUMBERS };

typedef struct km_process {
    km_arena *arena;
    km_pool *pool;
    km_model *model;    /* a fork */
    km_exprs variables; /* the symbols of the states, then of the counters */
    const bool *changing_params;
    bool reads_r;                 /* a column has R_eff */
    KM_LIST(km_unknown) unknowns; /* the KM_AUX symbols */
    KM_LIST(const km_update *) updates;
} km_process;

km_process *km_process_new(km_model *fork);
km_expr *km_carried_unknown(km_process *process, const char *name, double start);
km_expr *km_scratch_unknown(km_process *process, const char *name);

void km_assign(km_process *process, km_assignments *changes, km_expr *target, km_expr *value);
const km_update *km_compile_update(km_process *process, km_assignments changes, km_timing timing);
/* An update that sets nothing. */
const km_update *km_compile_values(km_process *process, km_exprs values, km_timing timing);

/* Whether `e` can differ between two paths at one time. */
bool km_varies_by_path(const km_process *process, km_expr *e);
/* Works out what depends only on a chain and on symbols of the kinds `fixed` once for each of its values. */
km_rewriter km_regime_folder(km_process *process, unsigned fixed);

/* A value that sums around it cannot take apart, so that it is rounded in one way wherever it is used. */
static inline km_expr *km_whole(km_pool *pool, km_expr *e) {
    return e->count ? km_unary(pool, KM_MARK, e) : e;
}
static inline km_expr *km_at_least_zero(km_pool *pool, km_expr *e) {
    return km_binary(pool, KM_MAX, e, km_integer(pool, 0));
}

#endif
