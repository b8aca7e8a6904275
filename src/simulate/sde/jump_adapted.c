#include "simulate/sde/jump_adapted.h"

#include "simulate/lanes/jumps.h"

enum { MOST_JUMPS_IN_A_STEP = 1000000, JUMPS_TO_JUDGE_BY = 1000 };

struct km_jump_adapted_plan {
    km_jump_process jump_process;
    km_expr *hazard; /* what is left before the next jump */
    km_expr *time,
        *length; /* of the part of the step in hand; the white noises' symbols are its increments */
    km_exprs whites, bridges;
    const km_update *split, *part, *jump;
    const km_positivity_plan *part_positivity, *jump_positivity;
};

struct km_jump_adapted {
    const km_jump_adapted_plan *plan;
    km_batch *main, *side;
    km_positivity *part_positivity, *jump_positivity;
    km_exprs lasting, outgoing; /* what a path brings back, and that with the step's noises */
    km_stream *streams;         /* of the main batch's jumps, with each path's words together */
    km_register zero;
    double *unused;
    int jumps_in_step;                    /* of each path that is still away */
    int count, *homes, *found, *in_order; /* the paths in the side batch, and their lanes in the main one */
};

km_assignments km_step_changes(const km_diffusion *diffusion, const km_jump_adapted_plan *plan,
                               km_stride stride) {
    km_process *process = diffusion->process;
    km_exprs results = km_step_results(diffusion, stride);
    km_assignments changes = {0};
    for (int i = 0; i < results.count; i++)
        KM_PUSH(process->arena, changes, (km_assignment){process->variables.items[i], results.items[i]});
    if (!plan) return changes;
    km_rewriter folder = km_regime_folder(process, KM_USES(KM_PARAM) | KM_USES(KM_DUMMY));
    km_expr *change = km_neg(process->pool, km_mul(process->pool, plan->jump_process.rate, stride.length));
    km_expr *hazard = km_add(process->pool, plan->hazard, km_rewrite(&folder, change));
    KM_PUSH(process->arena, changes, (km_assignment){plan->hazard, hazard});
    return changes;
}

/* Cuts the part in hand at the jump. `afterwards` gets what brings the remainder in hand. */
static const km_update *compile_split(km_process *process, km_jump_adapted_plan *plan,
                                      km_assignments *afterwards) {
    km_pool *pool = process->pool;
    km_expr *wait = km_div(pool, plan->hazard, km_whole(pool, plan->jump_process.rate));
    km_expr *before = km_binary(pool, KM_MIN, km_at_least_zero(pool, wait), plan->length);
    km_expr *after = km_sub(pool, plan->length, before), *left = km_scratch_unknown(process, "time left");
    km_expr *share = km_whole(pool, km_div(pool, before, plan->length)),
            *spread = km_sqrt(pool, km_mul(pool, share, after));
    km_assignments changes = {0};
    KM_APPEND(process->arena, changes, plan->jump_process.sizes);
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

static const km_update *compile_jump(const km_diffusion *diffusion, const km_jump_adapted_plan *plan,
                                     km_assignments afterwards) {
    km_process *process = diffusion->process;
    km_assignments changes = {0};
    for (int i = 0; i < diffusion->jumps.count; i++) {
        km_expr *variable = process->variables.items[i];
        KM_PUSH(process->arena, changes,
                (km_assignment){variable, km_add(process->pool, variable, diffusion->jumps.items[i])});
    }
    KM_APPEND(process->arena, changes, plan->jump_process.switches);
    KM_APPEND(process->arena, changes, afterwards);
    return km_compile_update(process, changes, KM_OWN_TIME);
}

const km_jump_adapted_plan *km_jump_adapted_plan_new(const km_diffusion *diffusion) {
    km_process *process = diffusion->process;
    km_jump_adapted_plan *plan = KM_NEW(process->arena, km_jump_adapted_plan, 1);
    plan->jump_process = km_find_jump_process(process);
    if (!plan->jump_process.rate) return NULL;
    plan->hazard = km_carried_unknown(process, "hazard", 0);
    plan->length = km_carried_unknown(process, "length", 0);
    plan->time = km_time(process->pool);
    plan->whites = diffusion->whites;
    km_assignments afterwards = {0};
    plan->split = compile_split(process, plan, &afterwards);
    plan->jump = compile_jump(diffusion, plan, afterwards);
    km_stride stride = {plan->length, km_integer(process->pool, 1)};
    km_assignments changes = km_step_changes(diffusion, plan, stride);
    km_assign(process, &changes, plan->time, km_add(process->pool, plan->time, plan->length));
    plan->part = km_compile_update(process, changes, KM_OWN_TIME);
    plan->part_positivity =
        km_positivity_plan_new(process, diffusion->classes, km_increments(diffusion, stride));
    if (diffusion->jumps.count > 0)
        plan->jump_positivity = km_positivity_plan_new(process, diffusion->classes, diffusion->jumps);
    return plan;
}

static void list_carried_symbols(km_arena *arena, km_jump_adapted *d) {
    for (int i = 0; i < d->main->carried.count; i++) {
        km_expr *symbol = d->main->carried.items[i];
        if (symbol == d->plan->length) continue;
        KM_PUSH(arena, d->outgoing, symbol);
        if (symbol->kind != KM_NOISE) KM_PUSH(arena, d->lasting, symbol);
    }
}

km_jump_adapted *km_jump_adapted_new(km_arena *arena, const km_jump_adapted_plan *plan, km_batch *main) {
    int lanes = main->lanes;
    km_jump_adapted *d = km_alloc_aligned(arena, 1, sizeof *d);
    *d = (km_jump_adapted){plan,
                           main,
                           km_batch_new(arena, main->process, main->kernels, lanes, KM_OWN_TIME),
                           km_positivity_new(arena, plan->part_positivity),
                           plan->jump_positivity ? km_positivity_new(arena, plan->jump_positivity) : NULL,
                           .streams = km_alloc_aligned(arena, (size_t)lanes, sizeof(km_stream)),
                           .zero = km_all_lanes(arena, 0),
                           .unused = km_lanes_new(arena, lanes),
                           .homes = KM_NEW(arena, int, lanes),
                           .found = KM_NEW(arena, int, lanes),
                           .in_order = KM_NEW(arena, int, lanes)};
    for (int lane = 0; lane < lanes; lane++) d->in_order[lane] = lane;
    list_carried_symbols(arena, d);
    return d;
}

static km_streams jump_streams(const km_batch *batch) { return batch->randoms[KM_JUMP_STREAM].streams; }

static void draw_hazards(km_jump_adapted *d, km_batch *batch) {
    double *const arrays[] = {km_lanes_of(batch, d->plan->hazard), d->unused};
    batch->kernels->exponentials(jump_streams(batch), arrays, batch->lanes);
}

void km_jump_adapted_start(km_jump_adapted *d) {
    draw_hazards(d, d->main);
    for (int lane = 0; lane < d->main->lanes; lane++)
        d->streams[lane] = km_get_stream(jump_streams(d->main), lane);
}

void km_jump_adapted_transfer(km_jump_adapted *d, km_snapshot *snapshot) {
    KM_TRANSFER_ARRAY(snapshot, d->streams, d->main->lanes);
}

static int list_jumping(const km_jump_adapted *d, km_frame *step, int paths, int *found) {
    km_register hazards = km_each_lane(*km_frame_lanes(step, d->main->process->variables.count));
    return d->main->kernels->list_reached(d->zero, hazards, paths, found);
}

void km_jump_adapted_leave(km_jump_adapted *d, km_frame *step, int paths) {
    const km_jump_adapted_plan *plan = d->plan;
    d->count = list_jumping(d, step, paths, d->homes);
    d->jumps_in_step = 0;
    if (d->count == 0) return;
    km_batch_use(d->side, d->count);
    km_batch_copy(d->side, d->in_order, d->main, d->homes, d->count, d->outgoing);
    km_batch_fill(d->side, plan->time, d->main->time);
    km_batch_fill(d->side, plan->length, d->main->shared[KM_STEP]);
    double root = d->main->shared[KM_ROOT_OF_STEP];
    for (int j = 0; j < plan->whites.count; j++) {
        double *noise = km_lanes_of(d->side, plan->whites.items[j]);
        for (int lane = 0; lane < d->count; lane++) noise[lane] *= root;
    }
}

/* Every jump takes the same count of numbers, so a path's jumps do not depend on the step. */
static void go_through_jump(km_jump_adapted *d, double *repairs) {
    const km_jump_adapted_plan *plan = d->plan;
    km_batch *side = d->side;
    km_random *random = &side->randoms[KM_JUMP_STREAM];
    for (int lane = 0; lane < d->count; lane++)
        km_put_stream(random->streams, lane, d->streams[d->homes[lane]]);
    for (int k = 0; k < plan->jump_process.draws.count; k++)
        side->kernels->uniforms(random->streams, km_lanes_of(side, plan->jump_process.draws.items[k]),
                                side->lanes);
    random->normals_left = 0;
    for (int j = 0; j < plan->bridges.count; j++)
        km_random_normals(random, km_array_of(side, plan->bridges.items[j]));
    km_batch_apply(side, plan->split);
    *repairs += km_keep_positive(d->part_positivity, side, km_batch_try(side, plan->part), d->count);
    km_batch_swap(side, plan->part);
    km_frame *jumped = km_batch_try(side, plan->jump);
    if (d->jump_positivity) km_keep_positive(d->jump_positivity, side, jumped, d->count);
    km_batch_swap(side, plan->jump);
    draw_hazards(d, side);
    for (int lane = 0; lane < d->count; lane++)
        d->streams[d->homes[lane]] = km_get_stream(random->streams, lane);
}

int km_jump_adapted_lanes(const km_jump_adapted *d) { return d->count > 0 ? d->side->lanes : 0; }

/* Judged by how far the first path has come. A rate that is NaN fails this too. */
static bool is_end_in_sight(const km_jump_adapted *d) {
    if (d->count == 0 || d->jumps_in_step < JUMPS_TO_JUDGE_BY) return true;
    double done = 1 - km_lanes_of(d->side, d->plan->length)[0] / d->main->shared[KM_STEP];
    return done * MOST_JUMPS_IN_A_STEP >= d->jumps_in_step;
}

bool km_jump_adapted_go_on(km_jump_adapted *d, double *repairs) {
    const km_jump_adapted_plan *plan = d->plan;
    km_batch *side = d->side;
    go_through_jump(d, repairs);
    km_frame *remainder = km_batch_try(side, plan->part);
    *repairs += km_keep_positive(d->part_positivity, side, remainder, d->count);
    int again = list_jumping(d, remainder, d->count, d->found);
    km_batch_swap(side, plan->part);
    km_batch_copy(d->main, d->homes, side, d->in_order, d->count, d->lasting);
    // Those that jump again go back to their last jump.
    km_batch_swap(side, plan->part);
    if (again > 0) km_batch_copy(side, d->in_order, side, d->found, again, side->carried);
    for (int i = 0; i < again; i++) d->homes[i] = d->homes[d->found[i]];
    d->count = again;
    d->jumps_in_step++;
    km_batch_use(side, again);
    return is_end_in_sight(d);
}
