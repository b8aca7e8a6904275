#include "simulate/random/detour.h"

#include "simulate/random/shocks.h"

enum { MOST_SHOCKS_IN_A_STEP = 1000000 };

struct km_detour_plan {
    km_shocks shocks;
    km_expr *hazard, *threshold;
    km_expr *time,
        *length; /* of the part of the step in hand; the white noises' symbols are its increments */
    km_exprs whites, bridges;
    const km_update *split, *part, *strike;
    const km_overdraft_plan *part_overdraft, *jump_overdraft;
};

struct km_detour {
    const km_detour_plan *plan;
    km_batch *main, *side;
    km_overdraft *part_overdraft, *jump_overdraft;
    double *unused;
    int count, *homes, *found, *in_order; /* the paths in the side batch, and their lanes in the main one */
};

km_assignments km_step_changes(const km_diffusion *diffusion, const km_detour_plan *plan, km_stride stride) {
    km_process *process = diffusion->process;
    km_exprs results = km_step_results(diffusion, stride);
    km_assignments changes = {0};
    for (int i = 0; i < results.count; i++)
        KM_PUSH(process->arena, changes, (km_assignment){process->variables.items[i], results.items[i]});
    if (!plan) return changes;
    km_expr *hazard =
        km_add(process->pool, plan->hazard, km_mul(process->pool, plan->shocks.rate, stride.length));
    KM_PUSH(process->arena, changes, (km_assignment){plan->hazard, hazard});
    return changes;
}

/* Cuts the part in hand at the shock. `afterwards` gets what brings the remainder in hand. */
static const km_update *compile_split(km_process *process, km_detour_plan *plan, km_assignments *afterwards) {
    km_pool *pool = process->pool;
    km_expr *wait =
        km_div(pool, km_sub(pool, plan->threshold, plan->hazard), km_whole(pool, plan->shocks.rate));
    km_expr *before = km_binary(pool, KM_MIN, km_at_least_zero(pool, wait), plan->length);
    km_expr *after = km_sub(pool, plan->length, before), *left = km_scratch_unknown(process, "time left");
    km_expr *share = km_whole(pool, km_div(pool, before, plan->length)),
            *spread = km_sqrt(pool, km_mul(pool, share, after));
    km_assignments changes = {
        KM_CLONE(process->arena, km_assignment, plan->shocks.sizes.items, plan->shocks.sizes.count),
        plan->shocks.sizes.count, 0};
    km_assign(process, &changes, plan->length, before);
    km_assign(process, &changes, left, after);
    km_assign(process, afterwards, plan->length, left);
    for (int j = 0; j < plan->whites.count; j++) {
        km_expr *whole = plan->whites.items[j], *bridge = km_scratch_unknown(process, "bridge");
        km_expr *first =
            km_whole(pool, km_add(pool, km_mul(pool, share, whole), km_mul(pool, spread, bridge)));
        KM_PUSH(process->arena, plan->bridges, bridge);
        km_assign(process, &changes, whole, first);
        km_assign(process, &changes, bridge, km_sub(pool, whole, first));
        km_assign(process, afterwards, whole, bridge);
    }
    return km_compile_update(process, changes, KM_OWN_TIME);
}

static const km_update *compile_strike(const km_diffusion *diffusion, const km_detour_plan *plan,
                                       km_assignments afterwards) {
    km_process *process = diffusion->process;
    km_assignments changes = {0};
    for (int i = 0; i < diffusion->jumps.count; i++) {
        km_expr *variable = process->variables.items[i];
        KM_PUSH(process->arena, changes,
                (km_assignment){variable, km_add(process->pool, variable, diffusion->jumps.items[i])});
    }
    for (int i = 0; i < plan->shocks.switches.count; i++)
        KM_PUSH(process->arena, changes, plan->shocks.switches.items[i]);
    for (int i = 0; i < afterwards.count; i++) KM_PUSH(process->arena, changes, afterwards.items[i]);
    km_assign(process, &changes, plan->hazard, km_integer(process->pool, 0));
    return km_compile_update(process, changes, KM_OWN_TIME);
}

const km_detour_plan *km_detour_plan_new(const km_diffusion *diffusion) {
    km_process *process = diffusion->process;
    km_detour_plan *plan = KM_NEW(process->arena, km_detour_plan, 1);
    plan->shocks = km_find_shocks(process);
    if (!plan->shocks.rate) return NULL;
    plan->hazard = km_carried_unknown(process, "hazard", 0);
    plan->threshold = km_carried_unknown(process, "threshold", 0);
    plan->length = km_carried_unknown(process, "length", 0);
    plan->time = km_time(process->pool);
    plan->whites = diffusion->whites;
    km_assignments afterwards = {0};
    plan->split = compile_split(process, plan, &afterwards);
    plan->strike = compile_strike(diffusion, plan, afterwards);
    km_stride stride = {plan->length, km_integer(process->pool, 1)};
    km_assignments changes = km_step_changes(diffusion, plan, stride);
    km_assign(process, &changes, plan->time, km_add(process->pool, plan->time, plan->length));
    plan->part = km_compile_update(process, changes, KM_OWN_TIME);
    plan->part_overdraft =
        km_overdraft_plan_new(process, diffusion->classes, km_increments(diffusion, stride));
    if (diffusion->jumps.count > 0)
        plan->jump_overdraft = km_overdraft_plan_new(process, diffusion->classes, diffusion->jumps);
    return plan;
}

km_detour *km_detour_new(km_arena *arena, const km_detour_plan *plan, km_batch *main) {
    int lanes = main->lanes;
    km_detour *d = km_alloc_aligned(arena, 1, sizeof *d);
    *d = (km_detour){plan,
                     main,
                     km_batch_new(arena, main->process, main->kernels, lanes, KM_OWN_TIME),
                     km_overdraft_new(arena, plan->part_overdraft),
                     plan->jump_overdraft ? km_overdraft_new(arena, plan->jump_overdraft) : NULL,
                     km_lanes_new(arena, lanes),
                     0,
                     KM_NEW(arena, int, lanes),
                     KM_NEW(arena, int, lanes),
                     KM_NEW(arena, int, lanes)};
    for (int lane = 0; lane < lanes; lane++) d->in_order[lane] = lane;
    return d;
}

static void draw_thresholds(km_detour *d, km_batch *batch) {
    double *const arrays[] = {km_lanes_of(batch, d->plan->threshold), d->unused};
    batch->kernels->exponentials(batch->randoms[KM_SHOCK_STREAM].streams, arrays, batch->lanes);
}

void km_detour_start(km_detour *detour) { draw_thresholds(detour, detour->main); }

static int list_struck(const km_detour *d, const km_batch *batch, km_frame *step, int paths, int *found) {
    return batch->kernels->list_reached(*km_frame_lanes(step, batch->process->variables.count),
                                        km_lanes_of(batch, d->plan->threshold), paths, found);
}

void km_detour_leave(km_detour *d, km_frame *step, int paths) {
    const km_detour_plan *plan = d->plan;
    d->count = list_struck(d, d->main, step, paths, d->homes);
    if (d->count == 0) return;
    km_batch_copy(d->side, d->in_order, d->main, d->homes, d->count, KM_SHOCK_STREAM);
    double *times = km_lanes_of(d->side, plan->time), *lengths = km_lanes_of(d->side, plan->length);
    for (int lane = 0; lane < d->count; lane++) {
        times[lane] = d->main->time;
        lengths[lane] = d->main->shared[KM_STEP];
        for (int j = 0; j < plan->whites.count; j++)
            km_lanes_of(d->side, plan->whites.items[j])[lane] *= d->main->shared[KM_ROOT_OF_STEP];
    }
}

/* Every shock takes the same count of numbers, so a path's shocks do not depend on the step. */
static void go_through_shock(km_detour *d, double *repairs) {
    const km_detour_plan *plan = d->plan;
    km_batch *side = d->side;
    km_random *random = &side->randoms[KM_SHOCK_STREAM];
    for (int k = 0; k < plan->shocks.draws.count; k++)
        side->kernels->uniforms(random->streams, km_lanes_of(side, plan->shocks.draws.items[k]), side->lanes);
    random->normals_left = 0;
    for (int j = 0; j < plan->bridges.count; j++)
        km_random_normals(random, km_array_of(side, plan->bridges.items[j]));
    km_batch_apply(side, plan->split);
    *repairs += km_overdraft_mend(d->part_overdraft, side, km_batch_try(side, plan->part), d->count);
    km_batch_swap(side, plan->part);
    km_frame *struck = km_batch_try(side, plan->strike);
    if (d->jump_overdraft) km_overdraft_mend(d->jump_overdraft, side, struck, d->count);
    km_batch_swap(side, plan->strike);
    draw_thresholds(d, side);
}

bool km_detour_return(km_detour *d, double *repairs) {
    const km_detour_plan *plan = d->plan;
    km_batch *side = d->side;
    for (int round = 0; d->count > 0 && round < MOST_SHOCKS_IN_A_STEP; round++) {
        km_batch_use(side, d->count);
        go_through_shock(d, repairs);
        km_frame *remainder = km_batch_try(side, plan->part);
        *repairs += km_overdraft_mend(d->part_overdraft, side, remainder, d->count);
        int again = list_struck(d, side, remainder, d->count, d->found);
        km_batch_swap(side, plan->part);
        km_batch_copy(d->main, d->homes, side, d->in_order, d->count, KM_SHOCK_STREAM);
        // Those that are struck again go back to their last shock.
        km_batch_swap(side, plan->part);
        if (again > 0) km_batch_copy(side, d->in_order, side, d->found, again, KM_SHOCK_STREAM);
        for (int i = 0; i < again; i++) d->homes[i] = d->homes[d->found[i]];
        d->count = again;
    }
    return d->count == 0;
}
