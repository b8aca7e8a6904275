#include "simulate/ode/rhs.h"

#include "expr/derive.h"
#include "numerics/dense.h"
#include "simulate/common/stop_times.h"

#include <math.h>

/* Thresholds that can be slid along at once, and the largest test whose speed is worked out. */
enum { MOST_SLIDING = 32, MOST_SPEEDS = 2000 };

static km_expr *freeze_switch(void *context, km_expr *e) {
    km_rhs *rhs = context;
    km_pool *pool = rhs->model->pool;
    if (!km_is_switch(e)) return e;
    // a <= b and b < a are one mode, so that they flip together.
    bool is_opposite = e->op == KM_AT_MOST;
    km_expr *test = is_opposite ? km_binary(pool, KM_LESS, e->args[1], e->args[0]) : e;
    int index = 0;
    while (index < rhs->modes.count && rhs->modes.items[index].test != test) index++;
    if (index == rhs->modes.count) KM_PUSH(rhs->model->arena, rhs->modes, (km_mode){test, -1, 0, 0});
    km_expr *mode = km_symbol(pool, KM_AUX, index, "mode");
    return is_opposite ? km_unary(pool, KM_NOT, mode) : mode;
}

static km_expr *gap_of(km_rhs *rhs, const km_mode *mode) {
    return km_sub(rhs->model->pool, mode->test->args[0], mode->test->args[1]);
}

/* The present rates cannot hold a delayed value on its threshold, so nothing slides there. */
static bool reads_past(const km_rhs *rhs, km_partials slopes) {
    for (int k = 0; k < slopes.count; k++) {
        if (slopes.items[k].symbol->kind == KM_STATE && slopes.items[k].symbol->index >= rhs->n) return true;
    }
    return false;
}

static void add_speeds(km_rhs *rhs) {
    km_pool *pool = rhs->model->pool;
    km_deriver *deriver = km_deriver_new(pool, KM_USES(KM_STATE) | KM_USES(KM_TIME), false);
    for (int i = 0; i < rhs->modes.count && i < MOST_SPEEDS; i++) {
        km_mode *mode = &rhs->modes.items[i];
        if (mode->test->op != KM_LESS || !km_uses(mode->test, KM_STATE)) continue;
        km_partials slopes = km_gradient(deriver, gap_of(rhs, mode));
        if (reads_past(rhs, slopes)) continue;
        km_expr *speed = km_lie_derivative(pool, slopes, rhs->outputs);
        mode->speed_output = rhs->outputs.count;
        KM_PUSH(rhs->model->arena, rhs->outputs, speed);
    }
}

km_rhs *km_rhs_new(const km_prepared *prepared, km_exprs watched) {
    km_model *model = prepared->model;
    km_arena *arena = model->arena;
    km_rhs *rhs = KM_NEW(arena, km_rhs, 1);
    *rhs = (km_rhs){
        .model = model, .n = model->states.count, .extras = prepared->rates.count - model->states.count};
    km_rewriter frozen = km_rewriter_by_rule(model->pool, KM_USES_SWITCH, freeze_switch, rhs);
    rhs->outputs = (km_exprs){km_rewrite_all(&frozen, prepared->rates.items, prepared->rates.count),
                              prepared->rates.count, 0};
    km_rewrite_all(&frozen, watched.items, watched.count);
    add_speeds(rhs);
    rhs->conditions = KM_NEW(arena, km_expr *, model->events.count);
    for (int i = 0; i < model->events.count; i++) {
        if (model->events.items[i].condition)
            rhs->conditions[i] = km_rewrite(&frozen, model->events.items[i].condition);
    }
    rhs->frame = km_scalar_frame(model->pool, rhs->outputs, false);
    rhs->batches = km_batches_new(arena, rhs->frame);
    rhs->params = KM_CLONE(arena, double, model->param_values.items, model->params.count);
    rhs->mode_values = KM_NEW(arena, double, rhs->modes.count);
    rhs->results = KM_NEW(arena, double, rhs->outputs.count);
    rhs->sides = KM_NEW(arena, double,
                        rhs->outputs.count > prepared->rates.count ? MOST_SLIDING * rhs->outputs.count : 0);
    rhs->point = km_point_new(arena);
    return rhs;
}

km_bindings km_rhs_bindings(const km_rhs *rhs, const double *t, const double *x) {
    if (rhs->delayed) x = km_delayed_values(rhs->delayed, *t, x);
    return (km_bindings){
        .scalars = {[KM_PARAM] = rhs->params, [KM_AUX] = rhs->mode_values, [KM_TIME] = t, [KM_STATE] = x}};
}

km_point *km_rhs_plain_point(km_rhs *rhs, double t, const double *x) {
    rhs->time = t;
    km_point_bind(rhs->point, KM_PARAM, rhs->params);
    km_point_bind(rhs->point, KM_AUX, rhs->mode_values);
    km_point_bind(rhs->point, KM_TIME, &rhs->time);
    km_point_bind(rhs->point, KM_STATE, x);
    return rhs->point;
}

km_point *km_rhs_point(km_rhs *rhs, double t, const double *x) {
    return km_rhs_plain_point(rhs, t, rhs->delayed ? km_delayed_values(rhs->delayed, t, x) : x);
}

static void run(km_rhs *rhs, double t, const double *x, bool modes_changed, double *out) {
    km_bindings bindings = km_rhs_bindings(rhs, &t, x);
    if (modes_changed) km_frame_run(rhs->frame, KM_FIXED, &bindings);
    km_batches_run(rhs->batches, &bindings, out);
}

/* Blends the sides of each sliding threshold so that no gap changes. `shares` gets the weight of each
 * true side; outside 0..1 the state is leaving that threshold. */
static void blend(km_rhs *rhs, double t, const double *x, double *shares) {
    int count = rhs->sliding.count, width = rhs->outputs.count;
    km_matrix effects = {count, width, rhs->sides},
              pull = {count, count, (double[MOST_SLIDING * MOST_SLIDING]){0}};
    for (int k = 0; k < count; k++) rhs->mode_values[rhs->sliding.items[k]] = 0;
    for (int k = 0; k < count; k++) {
        rhs->mode_values[rhs->sliding.items[k]] = 1;
        run(rhs, t, x, true, &KM_AT(effects, k, 0));
        rhs->mode_values[rhs->sliding.items[k]] = 0;
    }
    run(rhs, t, x, true, rhs->results);
    for (int k = 0; k < count; k++) {
        for (int i = 0; i < width; i++) KM_AT(effects, k, i) -= rhs->results[i];
    }
    for (int row = 0; row < count; row++) {
        int speed = rhs->modes.items[rhs->sliding.items[row]].speed_output;
        shares[row] = -rhs->results[speed];
        for (int k = 0; k < count; k++) KM_AT(pull, row, k) = KM_AT(effects, k, speed);
    }
    bool is_solved = km_solve(rhs->model->arena, pull, km_column(shares, count));
    for (int k = 0; k < count; k++) {
        if (!is_solved) shares[k] = -1;
        for (int i = 0; i < width && is_solved; i++) rhs->results[i] += shares[k] * KM_AT(effects, k, i);
    }
}

const double *km_rhs_rates(km_rhs *rhs, double t, const double *x) {
    if (rhs->sliding.count == 0) {
        run(rhs, t, x, false, rhs->results);
    } else {
        blend(rhs, t, x, (double[MOST_SLIDING]){0});
    }
    return rhs->results;
}

static bool is_sliding(const km_rhs *rhs, int mode) {
    for (int k = 0; k < rhs->sliding.count; k++) {
        if (rhs->sliding.items[k] == mode) return true;
    }
    return false;
}

static double gap_at(km_point *point, const km_mode *mode) {
    return km_evaluate(point, mode->test->args[0]) - km_evaluate(point, mode->test->args[1]);
}

static bool is_state_equality(const km_mode *mode) {
    return mode->test->op == KM_EQUAL && km_uses(mode->test, KM_STATE);
}

/* A state never lands on a value exactly, so an equality holds for the moment in which its gap changes sign.
 */
static double true_value(km_point *point, const km_mode *mode) {
    if (is_state_equality(mode)) return gap_at(point, mode) == 0 || gap_at(point, mode) * mode->side < 0;
    return mode->offset == 0 ? km_evaluate(point, mode->test) : gap_at(point, mode) < mode->offset;
}

/* The place in `sliding` of a threshold that the state is leaving, or -1. *value is the side it goes to. */
static int find_leaving(km_rhs *rhs, double t, const double *x, double *value) {
    double shares[MOST_SLIDING] = {0};
    if (rhs->sliding.count > 0) blend(rhs, t, x, shares);
    for (int k = 0; k < rhs->sliding.count; k++) {
        *value = shares[k] > 1;
        if (shares[k] < 0 || shares[k] > 1) return k;
    }
    return -1;
}

bool km_rhs_has_switched(km_rhs *rhs, double t, const double *x) {
    km_point *point = km_rhs_point(rhs, t, x);
    for (int i = 0; i < rhs->modes.count; i++) {
        const km_mode *mode = &rhs->modes.items[i];
        if (km_uses(mode->test, KM_STATE) && !is_sliding(rhs, i) &&
            islessgreater(true_value(point, mode), rhs->mode_values[i]))
            return true;
    }
    return find_leaving(rhs, t, x, &(double){0}) >= 0;
}

/* Whether each side of the threshold sends the state to the other. */
static bool is_trapped(km_rhs *rhs, int index, double t, const double *x) {
    double speeds[2], kept = rhs->mode_values[index];
    for (int side = 0; side <= 1; side++) {
        rhs->mode_values[index] = side;
        run(rhs, t, x, true, rhs->results);
        speeds[side] = km_rhs_rates(rhs, t, x)[rhs->modes.items[index].speed_output];
    }
    rhs->mode_values[index] = kept;
    return speeds[0] < 0 && speeds[1] > 0;
}

static void stop_sliding(km_rhs *rhs, int place, double value, double t, const double *x) {
    int index = rhs->sliding.items[place];
    km_mode *mode = &rhs->modes.items[index];
    km_point *point = km_rhs_point(rhs, t, x);
    double a = km_evaluate(point, mode->test->args[0]), b = km_evaluate(point, mode->test->args[1]);
    mode->offset = a - b + (value != 0 ? 1e-10 : -1e-10) * (fabs(a) + fabs(b));
    rhs->mode_values[index] = value;
    rhs->sliding.items[place] = rhs->sliding.items[--rhs->sliding.count];
}

static bool update_modes(km_rhs *rhs, double t, const double *x, bool may_slide) {
    bool has_changed = false;
    km_point *point = km_rhs_point(rhs, t, x);
    for (int i = 0; i < rhs->modes.count; i++) {
        km_mode *mode = &rhs->modes.items[i];
        double value = true_value(point, mode);
        if (is_state_equality(mode)) mode->side = (gap_at(point, mode) > 0) - (gap_at(point, mode) < 0);
        if (is_sliding(rhs, i) || value == rhs->mode_values[i]) continue;
        has_changed = true;
        rhs->mode_values[i] = value;
        mode->offset = 0;
        bool can_slide = may_slide && mode->speed_output >= 0 && rhs->sliding.count < MOST_SLIDING;
        if (can_slide && is_trapped(rhs, i, t, x)) KM_PUSH(rhs->model->arena, rhs->sliding, i);
        point = km_rhs_point(rhs, t, x);
    }
    return has_changed;
}

bool km_rhs_settle(km_rhs *rhs, double t, const double *x, bool has_jumped) {
    if (has_jumped) rhs->sliding.count = 0;
    for (int i = 0; i < rhs->modes.count && has_jumped; i++)
        rhs->modes.items[i].offset = rhs->modes.items[i].side = 0;
    bool has_changed = update_modes(rhs, t, x, !has_jumped);
    double value = 0;
    for (int place; (place = find_leaving(rhs, t, x, &value)) >= 0; has_changed = true)
        stop_sliding(rhs, place, value, t, x);
    km_bindings bindings = km_rhs_bindings(rhs, &t, x);
    km_frame_run(rhs->frame, KM_FIXED, &bindings);
    return has_changed;
}

void km_rhs_transfer(km_rhs *rhs, km_snapshot *snapshot) {
    KM_TRANSFER_ARRAY(snapshot, rhs->params, rhs->model->params.count);
    KM_TRANSFER_ARRAY(snapshot, rhs->mode_values, rhs->modes.count);
    KM_TRANSFER_LIST(snapshot, rhs->modes);
    KM_TRANSFER_LIST(snapshot, rhs->sliding);
}
