#include "simulate/overdraft.h"

#include "model/terms.h"

#include <math.h>

/* Rounds that count on gains arriving, before a last one that does not. */
enum { HOPEFUL_ROUNDS = 4 };

/* What one shape adds to one state or counter. Its amount is the program's output of the same number. */
typedef struct entry {
    int shape, variable;
} entry;

struct km_overdraft_plan {
    const km_model *model;
    const km_sign_class *classes;
    const bool *changing_params;
    const km_program *program;
    KM_LIST(entry) entries;
    int shapes, variables;
};

struct km_overdraft {
    const km_overdraft_plan *plan;
    km_frame *frame;
    double *values, *params, *noises, *gains, *losses, *scales;
};

static bool keeps_wide(km_expr *sum, km_expr *product) {
    (void)product;
    return km_is_wide(sum);
}

const km_overdraft_plan *km_overdraft_plan_new(const km_prepared *prepared, km_exprs increments,
                                               const bool *changing_params) {
    km_model *model = prepared->model;
    km_shapes shapes = km_collect_shapes(model->pool, increments.items, increments.count,
                                         KM_USES(KM_STATE) | KM_USES(KM_NOISE), keeps_wide);
    km_overdraft_plan plan = {model, prepared->classes, changing_params, NULL,
                              {0},   shapes.count,      increments.count};
    km_exprs amounts = {0};
    for (int i = 0; i < shapes.count; i++) {
        for (int k = 0; k < shapes.items[i].shares.count; k++) {
            km_share share = shapes.items[i].shares.items[k];
            KM_PUSH(model->arena, plan.entries, (entry){i, share.state});
            KM_PUSH(model->arena, amounts, km_mul(model->pool, share.coefficient, shapes.items[i].shape));
        }
    }
    plan.program = km_compile(model->pool, amounts.items, amounts.count, (km_levels){0});
    return KM_CLONE(model->arena, km_overdraft_plan, &plan, 1);
}

km_overdraft *km_overdraft_new(km_arena *arena, const km_overdraft_plan *plan) {
    const km_model *model = plan->model;
    km_overdraft work = {plan,
                         km_frame_new(arena, plan->program, NULL, 0),
                         KM_NEW(arena, double, plan->variables),
                         KM_CLONE(arena, double, model->param_values.items, model->params.count),
                         KM_NEW(arena, double, model->noises.count),
                         KM_NEW(arena, double, plan->variables),
                         KM_NEW(arena, double, plan->variables),
                         KM_NEW(arena, double, plan->shapes)};
    return KM_CLONE(arena, km_overdraft, &work, 1);
}

static void evaluate_lane(km_overdraft *work, const km_bindings *before, int lane) {
    const km_model *model = work->plan->model;
    for (int i = 0; i < work->plan->variables; i++) work->values[i] = before->lanes[KM_STATE][i][lane];
    for (int i = 0; i < model->noises.count; i++) work->noises[i] = before->lanes[KM_NOISE][i][lane];
    for (int i = 0; i < model->params.count; i++) {
        if (work->plan->changing_params[i]) work->params[i] = before->lanes[KM_PARAM][i][lane];
    }
    km_bindings one = *before;
    one.scalars[KM_STATE] = work->values;
    one.scalars[KM_NOISE] = work->noises;
    one.scalars[KM_PARAM] = work->params;
    km_frame_run(work->frame, KM_FIXED, &one);
}

static void add_up(km_overdraft *work) {
    const km_overdraft_plan *plan = work->plan;
    for (int i = 0; i < plan->variables; i++) work->gains[i] = work->losses[i] = 0;
    for (int k = 0; k < plan->entries.count; k++) {
        double amount = km_frame_value(work->frame, k) * work->scales[plan->entries.items[k].shape];
        (amount < 0 ? work->losses : work->gains)[plan->entries.items[k].variable] += fabs(amount);
    }
}

static bool is_guarded(const km_overdraft_plan *plan, int variable) {
    return variable < plan->model->states.count && plan->classes[variable] != KM_ANY_SIGN;
}

/* Scales each shape by what its most overdrawn source can afford. Returns whether any needed it. */
static bool scale_down(km_overdraft *work, bool counts_on_gains) {
    const km_overdraft_plan *plan = work->plan;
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

void km_overdraft_mend(km_overdraft *work, const km_bindings *before, double *const *after, int lane) {
    const km_overdraft_plan *plan = work->plan;
    evaluate_lane(work, before, lane);
    for (int i = 0; i < plan->shapes; i++) work->scales[i] = 1;
    add_up(work);
    for (int round = 0; round <= HOPEFUL_ROUNDS && scale_down(work, round < HOPEFUL_ROUNDS); round++)
        add_up(work);
    for (int i = 0; i < plan->variables; i++) {
        double value = work->values[i] + work->gains[i] - work->losses[i];
        // What rounding leaves of an emptied state would start the epidemic again.
        bool is_emptied = is_guarded(plan, i) && value <= 1e-13 * work->losses[i];
        after[i][lane] = is_emptied ? 0 : value;
    }
}
