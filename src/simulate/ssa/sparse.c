/* Exact events in a model of many flows. One scalar program gives all the rates; an event runs again only the
 * instructions downstream of the states that it changes, and a tree of sums picks the next. */
#include "simulate/ssa/ssa.h"

#include <math.h>
#include <stdlib.h>

enum {
    FEWEST_FLOWS = 100, /* below this, all the rates over the lanes cost less than a few in scalar code */
    MOST_DIRECT_FLOWS = 1000,
    MOST_LISTED = 4000000, /* instructions, over all states; after that one with many dependents runs the
                              whole program */
    MANY_DEPENDENTS = 200,
    BRANCHES = 8,
    MOST_LEVELS = 11,
    EVENTS_IN_A_MOVE = 1 << 16
};

/* One row of the dependency graph: what depends on one state, or on the time. */
typedef struct dependents {
    int slot; /* -1 if nothing reads it */
    km_ints instructions, outputs;
} dependents;

typedef struct sparse {
    const km_update *program; /* the bounds of the rates, then the jumps' rate if any, then the conditions */
    int rates;
    dependents *of_state, time;
    const km_update **true_rates; /* of each transition that varies with time; else NULL */
} sparse;

/* Level 0 holds the rates, and each later one the sums of BRANCHES of the one before. */
typedef struct tree {
    int height, counts[MOST_LEVELS];
    double *levels[MOST_LEVELS];
    int *stale, stale_count; /* leaves that have changed since the sums were made */
    double *conditions;
} tree;

/* ---- The tree ---- */

static void *new_work(km_arena *arena, const km_ssa_worker *worker) {
    const sparse *s = worker->ssa->stepper.plan;
    tree *t = KM_NEW(arena, tree, 1);
    for (int count = s->rates; t->height < 2 || t->counts[t->height - 1] > 1;
         count = (count + BRANCHES - 1) / BRANCHES) {
        t->counts[t->height] = count;
        t->levels[t->height++] = km_lanes_new(arena, count + BRANCHES);
    }
    t->stale = km_alloc_aligned(arena, 2 * (size_t)s->rates, sizeof(int));
    t->conditions = km_lanes_new(arena, worker->ssa->conditions.count);
    return t;
}

/* Sums are made afresh from their parts, so no rounding error builds up. */
static void add_up(tree *t) {
    int stale = t->stale_count;
    t->stale_count = 0;
    for (int level = 1; level < t->height; level++) {
        int parents = 0;
        for (int k = 0; k < stale; k++) {
            int parent = t->stale[k] / BRANCHES;
            if (parents > 0 && t->stale[parents - 1] == parent) continue;
            const double *x = t->levels[level - 1] + (size_t)parent * BRANCHES;
            t->levels[level][parent] = ((x[0] + x[1]) + (x[2] + x[3])) + ((x[4] + x[5]) + (x[6] + x[7]));
            t->stale[parents++] = parent;
        }
        stale = parents;
    }
}

/* The leaf in which `point` falls. What rounding leaves over goes to the last one that is not zero. */
static int find_leaf(const tree *t, double point) {
    int node = 0;
    for (int level = t->height - 2; level >= 0; level--) {
        const double *x = t->levels[level] + (size_t)node * BRANCHES;
        double before[BRANCHES] = {0};
        int child = 0;
#pragma GCC unroll 8
        for (int k = 1; k < BRANCHES; k++) {
            before[k] = before[k - 1] + x[k - 1];
            child += before[k] <= point;
        }
        while (child > 0 && x[child] == 0) child--;
        point -= before[child];
        node = node * BRANCHES + child;
    }
    return node;
}

/* ---- Running ---- */

/* Returns whether a condition has changed. */
static bool take_outputs(const sparse *s, tree *t, const km_frame *frame, km_ints outputs) {
    bool has_changed = false;
    if (t->stale_count > s->rates) add_up(t);
    for (int k = 0; k < outputs.count; k++) {
        int output = outputs.items[k];
        double value = km_frame_value(frame, output);
        if (output >= s->rates) {
            has_changed |= value != t->conditions[output - s->rates];
        } else {
            t->levels[0][output] = value;
            t->stale[t->stale_count++] = output;
        }
    }
    return has_changed;
}

static km_frame *load_lane(km_ssa_worker *worker, const sparse *s, tree *t, int lane) {
    km_frame *frame = km_batch_try_lane(worker->batch, s->program, lane);
    for (int i = 0; i < s->rates; i++) {
        t->levels[0][i] = km_frame_value(frame, i);
        t->stale[i] = i;
    }
    t->stale_count = s->rates;
    for (int i = s->rates; i < frame->program->output_count; i++)
        t->conditions[i - s->rates] = km_frame_value(frame, i);
    worker->effort += frame->program->slot_count;
    return frame;
}

static bool follow(km_ssa_worker *worker, km_frame *frame, const dependents *c) {
    km_frame_redo(frame, c->instructions.items, c->instructions.count);
    worker->effort += 10 * (long)(c->instructions.count + 10);
    return take_outputs(worker->ssa->stepper.plan, worker->work, frame, c->outputs);
}

/* All the moves are made first, so that no rate is worked out for a state that never was. */
static bool fire(km_ssa_worker *worker, km_frame *frame, const km_transition *transition, int lane) {
    const sparse *s = worker->ssa->stepper.plan;
    km_apply_transition(worker, transition, lane, 1);
    for (int k = 0; k < transition->moves.count; k++) {
        int slot = s->of_state[transition->moves.items[k].variable].slot;
        if (slot >= 0) frame->slots[slot] += transition->moves.items[k].amount;
    }
    bool has_changed = false;
    for (int k = 0; k < transition->moves.count; k++) {
        const dependents *c = &s->of_state[transition->moves.items[k].variable];
        if (c->slot >= 0) has_changed |= follow(worker, frame, c);
    }
    return has_changed;
}

/* Returns whether the lane can go on to another event without the driver. */
static bool next_event(km_ssa_worker *worker, km_frame *frame, km_stream *stream, int lane) {
    const km_ssa *m = worker->ssa;
    const sparse *s = m->stepper.plan;
    tree *t = worker->work;
    add_up(t);
    double *time = km_lanes_of(worker->batch, m->time) + lane,
           limit = km_lanes_of(worker->batch, m->limit)[lane];
    double total = t->levels[t->height - 1][0];
    if (!isfinite(total)) km_fail(worker, KM_BAD_RATE, lane);
    *time -= log(km_draw_uniform(stream)) / total;
    if (!(*time < limit && isfinite(total))) {
        *time = limit;
        worker->arrived[worker->arrivals++] = lane;
        return false;
    }
    int chosen = find_leaf(t, km_draw_uniform(stream) * total);
    if (chosen == m->network.transitions.count) {
        km_apply_jump(worker, lane);
        return false;
    }
    bool has_changed = false;
    if (s->time.slot >= 0) {
        frame->slots[s->time.slot] = *time;
        has_changed = follow(worker, frame, &s->time);
    }
    if (!s->true_rates[chosen] ||
        km_draw_uniform(stream) * t->levels[0][chosen] <
            km_frame_value(km_batch_try_lane(worker->batch, s->true_rates[chosen], lane), 0))
        has_changed |= fire(worker, frame, &m->network.transitions.items[chosen], lane);
    return !has_changed;
}

static void move(km_ssa_worker *worker) {
    km_streams streams = worker->batch->randoms[KM_MAIN_STREAM].streams;
    for (int lane = 0; lane < worker->active; lane++) {
        km_frame *frame = load_lane(worker, worker->ssa->stepper.plan, worker->work, lane);
        km_stream stream = km_get_stream(streams, lane);
        for (int events = 0; events < EVENTS_IN_A_MOVE && next_event(worker, frame, &stream, lane);) events++;
        km_put_stream(streams, lane, stream);
    }
}

/* ---- Compiling ---- */

typedef struct tracer {
    km_arena *arena;
    const km_stage_code *code;
    km_ints *readers, *outputs; /* of each slot */
    int *visited_by;            /* for each instruction, the last slot traced through it, plus one */
    long listed;
    dependents everything;
} tracer;

static tracer tracer_of(km_arena *arena, const km_program *program) {
    const km_stage_code *code = &program->stages[KM_SHARED];
    tracer t = {arena, code, KM_NEW(arena, km_ints, program->slot_count),
                KM_NEW(arena, km_ints, program->slot_count), KM_NEW(arena, int, code->instructions.count)};
    for (int i = 0; i < code->instructions.count; i++) {
        km_instruction op = code->instructions.items[i];
        const int operands[] = {op.a, op.b, op.c};
        for (int k = 0; k < KM_COUNT(operands); k++) KM_PUSH(arena, t.readers[operands[k]], i);
        KM_PUSH(arena, t.everything.instructions, i);
    }
    for (int i = 0; i < program->output_count; i++) {
        KM_PUSH(arena, t.outputs[program->outputs[i]], i);
        KM_PUSH(arena, t.everything.outputs, i);
    }
    return t;
}

static dependents trace(tracer *t, int start) {
    dependents c = {start};
    for (int done = -1; done < c.instructions.count; done++) {
        int slot = done < 0 ? start : t->code->instructions.items[c.instructions.items[done]].to;
        if (t->listed > MOST_LISTED && c.instructions.count + t->readers[slot].count > MANY_DEPENDENTS)
            return (dependents){start, t->everything.instructions, t->everything.outputs};

        for (int k = 0; k < t->outputs[slot].count; k++)
            KM_PUSH(t->arena, c.outputs, t->outputs[slot].items[k]);
        for (int k = 0; k < t->readers[slot].count; k++) {
            int reader = t->readers[slot].items[k];
            if (t->visited_by[reader] != start + 1) KM_PUSH(t->arena, c.instructions, reader);
            t->visited_by[reader] = start + 1;
        }
    }
    if (c.instructions.items)
        qsort(c.instructions.items, (size_t)c.instructions.count, sizeof(int), km_compare_ints);
    if (c.outputs.items) qsort(c.outputs.items, (size_t)c.outputs.count, sizeof(int), km_compare_ints);
    t->listed += c.instructions.count;
    return c;
}

/* Returns the share of the rates that hang on a state, on average. */
static double trace_all(km_process *process, sparse *s) {
    tracer t = tracer_of(process->arena, s->program->program);
    double reached = 0, states = 0;
    s->of_state = KM_NEW(process->arena, dependents, process->variables.count);
    for (int i = 0; i < process->variables.count; i++) s->of_state[i].slot = -1;
    s->time.slot = -1;
    for (int i = 0; i < t.code->loads.count; i++) {
        km_load load = t.code->loads.items[i];
        if (load.kind == KM_TIME) s->time = trace(&t, load.to);
        if (load.kind != KM_STATE) continue;
        s->of_state[load.index] = trace(&t, load.to);
        km_ints outputs = s->of_state[load.index].outputs;
        while (outputs.count > 0 && outputs.items[outputs.count - 1] >= s->rates) outputs.count--;
        reached += outputs.count;
        states++;
    }
    return reached / fmax(states, 1) / s->rates;
}

km_ssa_stepper km_sparse_stepper(km_ssa *m) {
    const double most_share = 0.25; // where each event changes more of the rates, little can be saved
    km_process *process = m->process;
    km_transitions transitions = m->network.transitions;
    if (transitions.count < FEWEST_FLOWS) return (km_ssa_stepper){0};
    sparse *s = KM_NEW(process->arena, sparse, 1);
    km_exprs outputs = m->bounds.rates;
    outputs.capacity = 0;
    if (m->jump_process.rate) KM_PUSH(process->arena, outputs, m->jump_process.rate);
    s->rates = outputs.count;
    KM_APPEND(process->arena, outputs, m->conditions);
    s->program = km_compile_values(process, outputs, KM_ONE_LANE);
    if (trace_all(process, s) > most_share && transitions.count <= MOST_DIRECT_FLOWS)
        return (km_ssa_stepper){0};
    s->true_rates = KM_NEW(process->arena, const km_update *, transitions.count);
    for (int i = 0; i < transitions.count; i++) {
        if (km_uses(transitions.items[i].rate, KM_TIME))
            s->true_rates[i] =
                km_compile_values(process, (km_exprs){&transitions.items[i].rate, 1, 0}, KM_ONE_LANE);
    }
    return (km_ssa_stepper){s, KM_GROUP, new_work, move};
}
