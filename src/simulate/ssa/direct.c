/* One event in every lane at once, as a single update: no lane branches. */
#include "simulate/ssa/ssa.h"

#include <math.h>

typedef struct direct {
    km_expr *wait, *next_wait, *pick; /* exponential numbers come in pairs */
    km_expr *has_jump;
    const km_update *event; /* its first output is the time */
} direct;

typedef struct work {
    km_register half;
    int *jumped;
} work;

static void *new_work(km_arena *arena, const km_ssa_worker *worker) {
    work w = {km_all_lanes(arena, 0.5), KM_NEW(arena, int, worker->batch->lanes)};
    return KM_CLONE(arena, work, &w, 1);
}

static void draw(const km_ssa_worker *worker, const direct *d) {
    km_batch *batch = worker->batch;
    km_streams streams = batch->randoms[KM_MAIN_STREAM].streams;
    double *const waits[] = {km_lanes_of(batch, d->wait), km_lanes_of(batch, d->next_wait)};
    if (worker->moves % 2 == 0) {
        batch->kernels->exponentials(streams, waits, batch->lanes);
    } else {
        *km_array_of(batch, d->wait) = waits[1];
        *km_array_of(batch, d->next_wait) = waits[0];
    }
    batch->kernels->uniforms(streams, km_lanes_of(batch, d->pick), batch->lanes);
}

/* An event that would come after a lane's limit is dropped. Waiting has no memory, so the next draw does as
 * well. */
static void hold_back(km_ssa_worker *worker, const direct *d, km_frame *frame, int lane) {
    double *time = *km_frame_lanes(frame, 0) + lane;
    if (isnan(*time)) km_fail(worker, KM_BAD_RATE, lane);
    *time = km_lanes_of(worker->batch, worker->ssa->limit)[lane];
    for (int i = 1; i < d->event->targets.count; i++) {
        km_expr *target = d->event->targets.items[i];
        (*km_frame_lanes(frame, i))[lane] =
            target == d->has_jump ? 0 : km_lanes_of(worker->batch, target)[lane];
    }
}

static void move(km_ssa_worker *worker) {
    const direct *d = worker->ssa->stepper.plan;
    km_batch *batch = worker->batch;
    draw(worker, d);
    km_frame *frame = km_batch_try(batch, d->event);
    worker->arrivals = batch->kernels->list_reached(km_each_lane(*km_frame_lanes(frame, 0)),
                                                    km_each_lane(km_lanes_of(batch, worker->ssa->limit)),
                                                    worker->active, worker->arrived);
    for (int k = 0; k < worker->arrivals; k++) hold_back(worker, d, frame, worker->arrived[k]);
    km_batch_swap(batch, d->event);
    worker->effort += (long)batch->lanes * d->event->program->passes.count;
    if (!d->has_jump) return;
    const work *w = worker->work;
    int count = batch->kernels->list_reached(km_each_lane(km_lanes_of(batch, d->has_jump)), w->half,
                                             worker->active, w->jumped);
    for (int k = 0; k < count; k++) km_apply_jump(worker, w->jumped[k]);
}

/* The sums of the first one, two and so on, and of all. */
static km_exprs running_sums(km_process *process, km_exprs rates) {
    km_exprs sums = {KM_NEW(process->arena, km_expr *, rates.count), rates.count, rates.count};
    km_expr *sum = km_integer(process->pool, 0);
    for (int k = 0; k < rates.count; k++) {
        sum = km_whole(process->pool, km_add(process->pool, sum, rates.items[k]));
        sums.items[k] = sum;
    }
    return sums;
}

/* With p[k] = 1 where the pick falls within the first k + 1 rates, event k happens p[k] - p[k - 1] times. */
static void add_moves(const km_ssa *m, const direct *d, km_exprs is_within, km_assignments *changes) {
    km_process *process = m->process;
    km_pool *pool = process->pool;
    km_exprs *terms = KM_NEW(process->arena, km_exprs, process->variables.count);
    for (int i = 0; i < process->variables.count; i++)
        KM_PUSH(process->arena, terms[i], process->variables.items[i]);
    km_expr *before = km_integer(pool, 0);
    for (int k = 0; k < m->network.transitions.count; k++) {
        const km_transition *t = &m->network.transitions.items[k];
        for (int j = 0; j < t->moves.count; j++) {
            km_move move = t->moves.items[j];
            KM_PUSH(process->arena, terms[move.variable],
                    km_mul(pool, km_real(pool, move.amount), is_within.items[k]));
            KM_PUSH(process->arena, terms[move.variable], km_mul(pool, km_real(pool, -move.amount), before));
        }
        before = is_within.items[k];
    }
    for (int i = 0; i < process->variables.count; i++)
        km_assign(process, changes, process->variables.items[i],
                  km_sum(pool, terms[i].items, terms[i].count));
    if (d->has_jump)
        km_assign(process, changes, d->has_jump, km_sub(pool, is_within.items[is_within.count - 1], before));
}

km_ssa_stepper km_direct_stepper(km_ssa *m) {
    km_process *process = m->process;
    km_pool *pool = process->pool;
    direct *d = KM_NEW(process->arena, direct, 1);
    *d = (direct){km_carried_unknown(process, "wait", 0), km_carried_unknown(process, "next wait", 0),
                  km_scratch_unknown(process, "pick")};
    if (m->jump_process.rate) d->has_jump = km_scratch_unknown(process, "has jump");
    km_exprs bounds = m->bounds.rates, rates = {0};
    bounds.capacity = 0;
    if (m->jump_process.rate || bounds.count == 0)
        KM_PUSH(process->arena, bounds, m->jump_process.rate ? m->jump_process.rate : km_integer(pool, 0));
    km_expr *total = running_sums(process, bounds).items[bounds.count - 1];
    // Without abs, a total of -0 would send the time backwards.
    km_expr *wait =
        km_is_zero(total) ? km_infinity(pool) : km_div(pool, d->wait, km_call(pool, KM_ABS, total));
    km_expr *time = km_whole(pool, km_add(pool, m->time, wait));
    km_rewriter then = km_rewriter_new(pool);
    km_replace(&then, m->time, time);
    for (int k = 0; k < bounds.count; k++)
        KM_PUSH(process->arena, rates,
                k < m->network.transitions.count ? km_rewrite(&then, m->network.transitions.items[k].rate)
                                                 : bounds.items[k]);
    km_exprs is_within = running_sums(process, rates);
    for (int k = 0; k < is_within.count; k++) {
        km_expr *sum = is_within.items[k];
        is_within.items[k] = sum == total && k == is_within.count - 1
                                 ? km_integer(pool, 1)
                                 : km_binary(pool, KM_LESS, km_mul(pool, d->pick, total), sum);
    }
    km_assignments changes = {0};
    km_assign(process, &changes, m->time, time);
    add_moves(m, d, is_within, &changes);
    d->event = km_compile_update(process, changes, KM_OWN_TIME);
    enum { OTHER_ARRAYS = 2 };
    return (km_ssa_stepper){d, km_lanes_for(d->event, OTHER_ARRAYS), new_work, move};
}
