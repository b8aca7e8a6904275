#include "simulate/dde/history.h"

#include "engine/frame.h"
#include "model/delays.h"
#include "numerics/root.h"

/* Degree 5 holds the dense output of either stepper exactly. A polynomial is trusted up to FARTHEST of its
 * own lengths from where it starts. */
enum { POINTS = 6, FARTHEST = 8, NEARBY_STEPS = 3 };

/* Chebyshev points. None is at an end, where a function of the states may just have jumped. */
static const double shares[POINTS] = {0.017037086855465844, 0.14644660940672621, 0.37059047744873963,
                                      0.62940952255126037,  0.85355339059327373, 0.98296291314453410};

typedef struct step {
    double from, pace; /* the inverse of its length; 0 for a single moment */
} step;

struct km_history {
    km_arena *arena;
    const double *params;
    km_exprs histories;
    km_point *before; /* with the parameters of the start */
    km_frame *frame;
    double start, end, draft_end, reach, *states;
    step *steps;
    double *differences; /* divided ones, by step and channel */
    int count, capacity, last_read;
    bool has_draft;
};

km_history *km_history_new(km_model *fork, km_exprs channels, const double *params, double reach) {
    km_arena *arena = fork->arena;
    km_history history = {arena,
                          params,
                          {0},
                          km_model_start(arena, fork),
                          km_scalar_frame(fork->pool, channels, true),
                          fork->start_time,
                          fork->start_time,
                          fork->start_time,
                          reach,
                          KM_NEW(arena, double, fork->states.count)};
    km_frame_run(history.frame, KM_FIXED, &(km_bindings){0});
    for (int c = 0; c < channels.count; c++)
        KM_PUSH(arena, history.histories, km_along_history(fork, channels.items[c]));
    return KM_CLONE(arena, km_history, &history, 1);
}

static size_t width_of(const km_history *r) { return POINTS * (size_t)r->histories.count; }

static double *differences_of(const km_history *r, int index, int channel) {
    return r->differences + (size_t)index * width_of(r) + POINTS * (size_t)channel;
}

/* The last step that starts by `time`. Look-ups mostly come back to where they were. */
static int find_step(km_history *r, double time) {
    int last = r->count + r->has_draft - 1, at = r->last_read < last ? r->last_read : last;
    for (int tries = 0; tries < NEARBY_STEPS; tries++) {
        bool is_early = at > 0 && time < r->steps[at].from,
             is_late = at < last && time >= r->steps[at + 1].from;
        if (!is_early && !is_late) return r->last_read = at;
        at += is_early ? -1 : 1;
    }
    return r->last_read = km_count_up_to(r->steps + 1, sizeof(step), last, time);
}

/* Forgets what is out of reach, and grows only if that frees too little. */
static void make_room(km_history *r) {
    int first = r->count > 0 ? find_step(r, r->end - 1.001 * r->reach) : 0;
    first -= first > 0;
    const step *steps = r->steps;
    const double *differences = r->differences;
    if (2 * first <= r->count) {
        if (r->capacity > INT_MAX / 4) km_out_of_memory(r->arena);
        r->capacity = 2 * r->capacity + 16;
        r->steps = KM_NEW(r->arena, step, r->capacity);
        r->differences = KM_NEW(r->arena, double, (size_t)r->capacity *width_of(r));
    }
    r->count -= first;
    if (r->count == 0) return;
    memmove(r->steps, steps + first, (size_t)r->count * sizeof *steps);
    memmove(r->differences, differences + (size_t)first * width_of(r),
            (size_t)r->count * width_of(r) * sizeof(double));
}

static void run(km_history *r, double t, const double *x) {
    km_frame_run(r->frame, KM_SHARED,
                 &(km_bindings){.scalars = {[KM_PARAM] = r->params, [KM_TIME] = &t, [KM_STATE] = x}});
}

void km_history_draft(km_history *r, km_stretch stretch) {
    r->has_draft = false;
    if (r->count == r->capacity) make_room(r);
    double length = stretch.to - stretch.from;
    r->steps[r->count] = (step){stretch.from, length > 0 ? 1 / length : 0};
    for (int k = 0; k < POINTS; k++) {
        stretch.states_at(stretch.context, stretch.from + shares[k] * length, r->states);
        run(r, stretch.from + shares[k] * length, r->states);
        for (int c = 0; c < r->histories.count; c++) {
            double *d = differences_of(r, r->count, c);
            d[k] = km_frame_value(r->frame, c);
            for (int j = 0; j < k; j++) d[k] = (d[k] - d[j]) / (shares[k] - shares[j]);
        }
    }
    r->draft_end = stretch.to;
    r->has_draft = true;
}

void km_history_drop_draft(km_history *r) { r->has_draft = false; }

void km_history_keep_draft(km_history *r) {
    r->count++;
    r->end = r->draft_end;
    r->has_draft = false;
}

void km_history_cut(km_history *r, double t) { r->end = t; }

void km_history_transfer(km_history *r, km_snapshot *snapshot) {
    r->has_draft = false;
    KM_TRANSFER(snapshot, r->end);
    KM_TRANSFER(snapshot, r->count);
    KM_TRANSFER_ARRAY(snapshot, r->steps, r->count);
    KM_TRANSFER_ARRAY(snapshot, r->differences, (size_t)r->count * width_of(r));
}

double km_history_end(const km_history *r) { return r->end; }
int km_history_length(const km_history *r) { return r->count; }

double km_history_value(km_history *r, int channel, double time, double side) {
    if (side < r->start || r->count + r->has_draft == 0) {
        km_point_bind(r->before, KM_TIME, &side);
        return km_evaluate(r->before, r->histories.items[channel]);
    }
    int index = find_step(r, side);
    const double *d = differences_of(r, index, channel);
    double share = (time - r->steps[index].from) * r->steps[index].pace, value = d[POINTS - 1];
    share = share > FARTHEST ? FARTHEST : share < 1 - FARTHEST ? 1 - FARTHEST : share;
    for (int k = POINTS - 2; k >= 0; k--) value = d[k] + (share - shares[k]) * value;
    return value;
}

double km_history_now(km_history *r, int channel, double t, const double *x) {
    run(r, t, x);
    return km_frame_value(r->frame, channel);
}
