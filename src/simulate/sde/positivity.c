#include "simulate/sde/positivity.h"

#include "model/terms.h"

#include <math.h>

/* Rounds that count on gains arriving, before a last one that does not. */
enum { HOPEFUL_ROUNDS = 4 };

/* What one shape adds to one state or counter. Its amount is the program's output of the same number. */
typedef struct entry {
    int shape, variable;
} entry;

struct km_positivity_plan {
    const km_process *process;
    const km_sign_class *classes;
    km_ints guarded;
    const km_update *amounts;
    KM_LIST(entry) entries;
    int shapes, variables;
};

struct km_positivity {
    const km_positivity_plan *plan;
    km_frame *frame;
    double **after, *values, *gains, *losses, *scales;
};

static bool keeps_wide(km_expr *sum, km_expr *product) {
    (void)product;
    return km_is_wide(sum);
}

const km_positivity_plan *km_positivity_plan_new(km_process *process, const km_sign_class *classes,
                                                 km_exprs increments) {
    km_shapes shapes = km_collect_shapes(process->pool, increments.items, increments.count,
                                         KM_USES(KM_STATE) | KM_USES(KM_NOISE) | KM_USES(KM_AUX), keeps_wide);
    km_positivity_plan plan = {process, classes, .shapes = shapes.count, .variables = increments.count};
    for (int i = 0; i < process->model->states.count; i++) {
        if (classes[i] != KM_ANY_SIGN) KM_PUSH(process->arena, plan.guarded, i);
    }
    km_exprs amounts = {0};
    for (int i = 0; i < shapes.count; i++) {
        for (int k = 0; k < shapes.items[i].shares.count; k++) {
            km_share share = shapes.items[i].shares.items[k];
            KM_PUSH(process->arena, plan.entries, (entry){i, share.state});
            KM_PUSH(process->arena, amounts, km_mul(process->pool, share.coefficient, shapes.items[i].shape));
        }
    }
    plan.amounts = km_compile_values(process, amounts, KM_ONE_LANE);
    return KM_CLONE(process->arena, km_positivity_plan, &plan, 1);
}

km_positivity *km_positivity_new(km_arena *arena, const km_positivity_plan *plan) {
    km_positivity *work = km_alloc_aligned(arena, 1, sizeof *work);
    *work = (km_positivity){plan,
                            NULL,
                            km_alloc_aligned(arena, (size_t)plan->variables, sizeof(double *)),
                            km_lanes_new(arena, plan->variables),
                            km_lanes_new(arena, plan->variables),
                            km_lanes_new(arena, plan->variables),
                            km_lanes_new(arena, plan->shapes)};
    return work;
}

static void add_up(km_positivity *work) {
    const km_positivity_plan *plan = work->plan;
    for (int i = 0; i < plan->variables; i++) work->gains[i] = work->losses[i] = 0;
    for (int k = 0; k < plan->entries.count; k++) {
        double amount = km_frame_value(work->frame, k) * work->scales[plan->entries.items[k].shape];
        (amount < 0 ? work->losses : work->gains)[plan->entries.items[k].variable] += fabs(amount);
    }
}

static bool is_guarded(const km_positivity_plan *plan, int variable) {
    return variable < plan->process->model->states.count && plan->classes[variable] != KM_ANY_SIGN;
}

/* Scales each shape by what its most overdrawn source can afford. Returns whether any needed it. */
static bool scale_down(km_positivity *work, bool counts_on_gains) {
    const km_positivity_plan *plan = work->plan;
    bool any = false;
    double affordable = 1;
    for (int k = 0; k < plan->entries.count; k++) {
        entry e = plan->entries.items[k];
        double available = work->values[e.variable] + (counts_on_gains ? work->gains[e.variable] : 0);
        if (is_guarded(plan, e.variable) && km_frame_value(work->frame, k) < 0 &&
            work->losses[e.variable] > available * (1 + 1e-14)) {
            affordable = fmin(affordable, available / work->losses[e.variable]);
        }
        if (k + 1 < plan->entries.count && plan->entries.items[k + 1].shape == e.shape) continue;
        work->scales[e.shape] *= affordable;
        any |= affordable < 1;
        affordable = 1;
    }
    return any;
}

static void mend_lane(km_positivity *work, km_batch *batch, int lane) {
    const km_positivity_plan *plan = work->plan;
    work->frame = km_batch_try_lane(batch, plan->amounts, lane);
    for (int i = 0; i < plan->variables; i++)
        work->values[i] = km_lanes_of(batch, plan->process->variables.items[i])[lane];
    for (int i = 0; i < plan->shapes; i++) work->scales[i] = 1;
    add_up(work);
    for (int round = 0; round <= HOPEFUL_ROUNDS && scale_down(work, round < HOPEFUL_ROUNDS); round++)
        add_up(work);
    for (int i = 0; i < plan->variables; i++) {
        double value = work->values[i] + work->gains[i] - work->losses[i];
        // What rounding leaves of an emptied state would start the epidemic again.
        bool is_emptied = is_guarded(plan, i) && value <= 1e-13 * work->losses[i];
        work->after[i][lane] = is_emptied ? 0 : value;
    }
}

int km_keep_positive(km_positivity *work, km_batch *batch, km_frame *step, int paths) {
    const km_positivity_plan *plan = work->plan;
    km_ints guarded = plan->guarded;
    for (int i = 0; i < plan->variables; i++) work->after[i] = *km_frame_lanes(step, i);
    if (!batch->kernels->any_negative(work->after, guarded.items, guarded.count, paths)) return 0;
    km_frame_run(batch->frames[plan->amounts->number], KM_FIXED, &batch->bindings);
    int blamed = 0;
    for (int lane = 0; lane < paths; lane++) {
        bool is_overdrawn = false, is_blamed = false;
        for (int k = 0; k < guarded.count; k++) {
            double *value = &work->after[guarded.items[k]][lane];
            if (*value == 0) *value = 0; // a negative zero would bring us back here at every step
            is_overdrawn |= *value < 0;
            is_blamed |= *value < 0 && plan->classes[guarded.items[k]] == KM_STAYS_POSITIVE;
        }
        if (is_overdrawn) mend_lane(work, batch, lane);
        blamed += is_blamed;
    }
    return blamed;
}
