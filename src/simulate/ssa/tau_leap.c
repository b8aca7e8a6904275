/* Leaps in which nobody leaves twice: each individual in a compartment at the start of a leap takes at most
 * one of its exits (the Euler-multinomial scheme of Bretó, He, Ionides and King 2009). Births are Poisson. */
#include "simulate/ssa/ssa.h"

#include <math.h>

typedef struct leaping {
    km_expr *length, *budget; /* the hazard left before the next jump; 0 until it is drawn */
    const km_update *rates;   /* of the transitions half way through the leap, then of the jumps */
    km_ints *exits;           /* of each state: the transitions that take one from it and from no other */
    km_ints others;           /* births, and reactions that take several */
} leaping;

/* One lane's leap. */
typedef struct leap {
    km_ssa_worker *worker;
    int lane;
    double length;
    km_stream stream;
    double *rates, *staying; /* of each transition; of each state, those who have not left */
    double *sums;            /* of the first few rates of one state's exits */
} leap;

static void *new_work(km_arena *arena, const km_ssa_worker *worker) {
    const km_ssa *m = worker->ssa;
    leap *l = km_alloc_aligned(arena, 1, sizeof *l);
    l->rates = km_lanes_new(arena, m->network.transitions.count);
    l->sums = km_lanes_new(arena, m->network.transitions.count);
    l->staying = km_lanes_new(arena, m->process->model->states.count);
    return l;
}

static double binomial(leap *l, double count, double probability) {
    return l->worker->run->is_pilot ? count * probability : km_draw_binomial(&l->stream, count, probability);
}

static void take_exits(leap *l, int state, km_ints exits) {
    double total = 0, held = l->staying[state];
    for (int k = 0; k < exits.count; k++) l->sums[k] = total += l->rates[exits.items[k]];
    if (!(total > 0 && held > 0)) return;
    double leaving = binomial(l, held, -expm1(-l->length * total / held));
    l->staying[state] -= leaving;
    // Going backwards through the partial sums gives the last open exit a probability of exactly 1.
    for (int k = exits.count - 1; k >= 0 && leaving > 0; k--) {
        double taking = binomial(l, leaving, l->rates[exits.items[k]] / l->sums[k]);
        km_apply_transition(l->worker, &l->worker->ssa->network.transitions.items[exits.items[k]], l->lane,
                            taking);
        leaving -= taking;
    }
}

static void take_other(leap *l, int number) {
    const km_ssa *m = l->worker->ssa;
    const km_transition *t = &m->network.transitions.items[number];
    double mean = l->length * l->rates[number];
    double times = l->worker->run->is_pilot ? mean : km_draw_poisson(&l->stream, mean);
    for (int pass = 0; pass < 2 && times > 0; pass++) {
        for (int k = 0; k < t->moves.count; k++) {
            km_move move = t->moves.items[k];
            if (move.amount >= 0 || !km_counts_heads(m->process->model, move.variable)) continue;
            if (pass == 0) times = fmin(times, floor(l->staying[move.variable] / -move.amount));
            if (pass == 1) l->staying[move.variable] += times * move.amount;
        }
    }
    if (times > 0) km_apply_transition(l->worker, t, l->lane, times);
}

static void take_leap(leap *l, const leaping *plan, km_frame *rates) {
    km_ssa_worker *worker = l->worker;
    const km_ssa *m = worker->ssa;
    km_streams streams = worker->batch->randoms[KM_MAIN_STREAM].streams;
    int states = m->process->model->states.count;
    double total = 0;
    for (int k = 0; k < m->network.transitions.count; k++)
        total += l->rates[k] = (*km_frame_lanes(rates, k))[l->lane];
    if (!isfinite(total)) km_fail(worker, KM_BAD_RATE, l->lane);
    if (!isfinite(total) || total == 0) return;
    l->stream = km_get_stream(streams, l->lane);
    for (int i = 0; i < states; i++) l->staying[i] = worker->batch->arrays[KM_STATE][i][l->lane];
    for (int i = 0; i < states; i++) take_exits(l, i, plan->exits[i]);
    for (int k = 0; k < plan->others.count; k++) take_other(l, plan->others.items[k]);
    km_put_stream(streams, l->lane, l->stream);
}

/* Cuts the leap short if a jump comes within it, and returns whether one does. */
static bool meets_jump(leap *l, const leaping *plan, double rate) {
    km_batch *batch = l->worker->batch;
    double *budget = km_lanes_of(batch, plan->budget) + l->lane;
    if (*budget == 0) {
        km_stream stream = km_get_stream(batch->randoms[KM_JUMP_STREAM].streams, l->lane);
        *budget = -log(km_draw_uniform(&stream));
        km_put_stream(batch->randoms[KM_JUMP_STREAM].streams, l->lane, stream);
    }
    bool has_jump = rate * l->length >= *budget;
    if (has_jump) l->length = *budget / rate;
    *budget = has_jump ? 0 : *budget - rate * l->length;
    return has_jump;
}

static void move(km_ssa_worker *worker) {
    const km_ssa *m = worker->ssa;
    const leaping *plan = m->stepper.plan;
    double *times = km_lanes_of(worker->batch, m->time), *lengths = km_lanes_of(worker->batch, plan->length);
    const double *limits = km_lanes_of(worker->batch, m->limit);
    double step = worker->run->halves_steps ? worker->run->step / 2 : worker->run->step;
    for (int lane = 0; lane < worker->active; lane++) {
        double left = limits[lane] - times[lane], leaps = ceil(left / step - 1e-6);
        lengths[lane] = leaps > 1 ? left / leaps : left;
    }
    km_frame *rates = km_batch_try(worker->batch, plan->rates);
    leap *l = worker->work;
    l->worker = worker;
    for (int lane = 0; lane < worker->active; lane++) {
        l->lane = lane;
        l->length = lengths[lane];
        bool has_jump = m->jump_process.rate &&
                        meets_jump(l, plan, (*km_frame_lanes(rates, m->network.transitions.count))[lane]);
        bool arrives = l->length >= limits[lane] - times[lane];
        if (l->length > 0) take_leap(l, plan, rates);
        times[lane] = arrives ? limits[lane] : times[lane] + l->length;
        if (arrives) worker->arrived[worker->arrivals++] = lane;
        if (has_jump) km_apply_jump(worker, lane);
    }
    worker->effort += 100L * worker->active * (m->network.transitions.count + 1);
}

/* The state that loses one individual, if no other loses any; else -1. */
static int only_source(const km_model *model, const km_transition *t) {
    int source = -1;
    for (int k = 0; k < t->moves.count; k++) {
        km_move move = t->moves.items[k];
        if (move.amount >= 0 || !km_counts_heads(model, move.variable)) continue;
        if (source >= 0 || move.amount != -1) return -1;
        source = move.variable;
    }
    return source;
}

km_ssa_stepper km_tau_leap_stepper(km_ssa *m) {
    km_process *process = m->process;
    km_pool *pool = process->pool;
    leaping *plan = KM_NEW(process->arena, leaping, 1);
    *plan = (leaping){km_scratch_unknown(process, "length"), km_carried_unknown(process, "budget", 0),
                      .exits = KM_NEW(process->arena, km_ints, process->model->states.count)};
    km_rewriter half_way = km_rewriter_new(pool);
    km_replace(&half_way, m->time,
               km_add(pool, m->time, km_mul(pool, km_fraction(pool, 1, 2), plan->length)));
    km_exprs rates = {0};
    for (int k = 0; k < m->network.transitions.count; k++) {
        int source = only_source(process->model, &m->network.transitions.items[k]);
        km_ints *list = source >= 0 ? &plan->exits[source] : &plan->others;
        KM_PUSH(process->arena, *list, k);
        KM_PUSH(process->arena, rates, km_rewrite(&half_way, m->network.transitions.items[k].rate));
    }
    if (m->jump_process.rate) KM_PUSH(process->arena, rates, m->jump_process.rate);
    plan->rates = km_compile_values(process, rates, KM_OWN_TIME);
    return (km_ssa_stepper){plan, 2 * KM_GROUP, new_work, move};
}
