/* Paths of whole individuals. A stepper takes the lanes on; the driver, ssa.c, sees to stops, events and
 * rows. Each lane has its own time, and takes the next path when its own has gone far enough. Between one
 * advance and the next, the paths wait in snapshots. */
#ifndef KM_SIMULATE_SSA_SSA_H
#define KM_SIMULATE_SSA_SSA_H

#include "simulate/lanes/jumps.h"
#include "simulate/lanes/paths.h"
#include "simulate/ssa/transitions.h"

typedef struct km_ssa_worker km_ssa_worker;

typedef struct km_ssa_stepper {
    const void *plan;
    int lanes;
    void *(*new_work)(km_arena *arena, const km_ssa_worker *worker);
    /* Moves each active lane on, by one event or leap or more, but not past its limit. */
    void (*move)(km_ssa_worker *worker);
} km_ssa_stepper;

typedef struct km_ssa {
    km_process *process;
    km_network network;
    km_thinning bounds; /* for the exact method */
    km_jump_process jump_process;
    km_exprs conditions; /* a stepper returns when one of them changes */
    km_expr *time, *limit;
    km_ssa_stepper stepper;
    /* The driver's own. */
    km_expr *path, *stop, *stop_time;
    const km_update *jump, *limits;
} km_ssa;

/* One thread's paths. */
struct km_ssa_worker {
    km_path_integrator integrator;
    const km_ssa *ssa;
    const km_path_run *run;
    km_batch *batch;
    int active; /* the first lanes */
    long moves; /* so far in this advance; paths start only when it is even */
    /* Set by the stepper: the lanes that are at their limit, rising, and a rough count of its operations. */
    int *arrived, arrivals;
    long effort;
    void *work;
};

/* Gillespie's direct method (1977), with every rate worked out over the lanes at each event. */
km_ssa_stepper km_direct_stepper(km_ssa *ssa);
/* The same, a lane at a time, with only the rates that an event changes worked out again (after Gibson and
 * Bruck 2000). Its plan is NULL for a model that is better off with the other. */
km_ssa_stepper km_sparse_stepper(km_ssa *ssa);
km_ssa_stepper km_tau_leap_stepper(km_ssa *ssa);

/* Changes a lane's regime, or makes it jump. */
void km_apply_jump(km_ssa_worker *worker, int lane);
/* Makes a transition happen `times` times in a lane. */
static inline void km_apply_transition(const km_ssa_worker *worker, const km_transition *transition, int lane,
                                       double times) {
    km_expr *const *variables = worker->ssa->process->variables.items;
    for (int k = 0; k < transition->moves.count; k++)
        km_lanes_of(worker->batch, variables[transition->moves.items[k].variable])[lane] +=
            times * transition->moves.items[k].amount;
}

static inline void km_fail(km_ssa_worker *worker, km_failure_kind kind, int lane) {
    worker->integrator.block->failure =
        (km_path_failure){kind, 0, km_lanes_of(worker->batch, worker->ssa->time)[lane]};
}

#endif
