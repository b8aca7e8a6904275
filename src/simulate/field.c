#include "simulate/field.h"

#include "algebra/dense.h"
#include "expr/derive.h"
#include "simulate/clock.h"

#include <math.h>

/* Thresholds that can be slid along at once, and the largest test whose speed is worked out. */
enum { MOST_SLIDING = 32, MOST_SPEEDS = 2000 };

static km_expr *freeze_switch(void *context, km_expr *e) {
    km_field *field = context;
    km_pool *pool = field->model->pool;
    if (!km_is_switch(e)) return e;
    // a <= b and b < a are one mode, so that they flip together.
    bool is_opposite = e->op == KM_AT_MOST;
    km_expr *test = is_opposite ? km_binary(pool, KM_LESS, e->args[1], e->args[0]) : e;
    int index = 0;
    while (index < field->modes.count && field->modes.items[index].test != test) index++;
    if (index == field->modes.count) KM_PUSH(field->model->arena, field->modes, (km_mode){test, -1, 0, 0});
    km_expr *mode = km_symbol(pool, KM_AUX, index, "mode");
    return is_opposite ? km_unary(pool, KM_NOT, mode) : mode;
}

static km_expr *gap_of(km_field *field, const km_mode *mode) {
    return km_sub(field->model->pool, mode->test->args[0], mode->test->args[1]);
}

/* The present rates cannot hold a delayed value on its threshold, so nothing slides there. */
static bool reads_past(const km_field *field, km_partials slopes) {
    for (int k = 0; k < slopes.count; k++) {
        if (slopes.items[k].symbol->kind == KM_STATE && slopes.items[k].symbol->index >= field->n)
            return true;
    }
    return false;
}

static void add_speeds(km_field *field) {
    km_pool *pool = field->model->pool;
    km_deriver *deriver = km_deriver_new(pool, KM_USES(KM_STATE) | KM_USES(KM_TIME), false);
    for (int i = 0; i < field->modes.count && i < MOST_SPEEDS; i++) {
        km_mode *mode = &field->modes.items[i];
        if (mode->test->op != KM_LESS || !km_uses(mode->test, KM_STATE)) continue;
        km_partials slopes = km_gradient(deriver, gap_of(field, mode));
        if (reads_past(field, slopes)) continue;
        km_expr **terms = KM_NEW(field->model->arena, km_expr *, slopes.count);
        for (int k = 0; k < slopes.count; k++) {
            km_partial slope = slopes.items[k];
            terms[k] = slope.symbol->kind == KM_TIME
                           ? slope.derivative
                           : km_mul(pool, slope.derivative, field->outputs.items[slope.symbol->index]);
        }
        mode->speed_output = field->outputs.count;
        KM_PUSH(field->model->arena, field->outputs, km_sum(pool, terms, slopes.count));
    }
}

km_field *km_field_new(const km_prepared *prepared, km_exprs watched) {
    km_model *model = prepared->model;
    km_arena *arena = model->arena;
    km_field *field = KM_NEW(arena, km_field, 1);
    *field = (km_field){
        .model = model, .n = model->states.count, .extras = prepared->rates.count - model->states.count};
    km_rewriter frozen = km_rewriter_new(model->pool);
    frozen.touches = KM_USES_SWITCH;
    frozen.rule = freeze_switch;
    frozen.context = field;
    for (int i = 0; i < prepared->rates.count; i++)
        KM_PUSH(arena, field->outputs, km_rewrite(&frozen, prepared->rates.items[i]));
    km_rewrite_all(&frozen, watched.items, watched.count);
    add_speeds(field);
    field->conditions = KM_NEW(arena, km_expr *, model->events.count);
    for (int i = 0; i < model->events.count; i++) {
        if (model->events.items[i].condition)
            field->conditions[i] = km_rewrite(&frozen, model->events.items[i].condition);
    }
    km_levels levels = {.of_kind = {[KM_TIME] = KM_SHARED, [KM_STATE] = KM_SHARED}};
    field->frame = km_frame_new(
        arena, km_compile(model->pool, field->outputs.items, field->outputs.count, levels), NULL, 0);
    field->batches = km_batches_new(arena, field->frame);
    field->params = KM_CLONE(arena, double, model->param_values.items, model->params.count);
    field->mode_values = KM_NEW(arena, double, field->modes.count);
    field->results = KM_NEW(arena, double, field->outputs.count);
    field->sides =
        KM_NEW(arena, double,
               field->outputs.count > prepared->rates.count ? MOST_SLIDING * field->outputs.count : 0);
    field->point = km_point_new(arena);
    return field;
}

km_bindings km_field_bindings(const km_field *field, const double *t, const double *x) {
    if (field->memory) x = km_memory_recall(field->memory, *t, x);
    return (km_bindings){
        .scalars = {
            [KM_PARAM] = field->params, [KM_AUX] = field->mode_values, [KM_TIME] = t, [KM_STATE] = x}};
}

km_point *km_field_plain_point(km_field *field, double t, const double *x) {
    field->time = t;
    km_point_bind(field->point, KM_PARAM, field->params);
    km_point_bind(field->point, KM_AUX, field->mode_values);
    km_point_bind(field->point, KM_TIME, &field->time);
    km_point_bind(field->point, KM_STATE, x);
    return field->point;
}

km_point *km_field_point(km_field *field, double t, const double *x) {
    return km_field_plain_point(field, t, field->memory ? km_memory_recall(field->memory, t, x) : x);
}

static void run(km_field *field, double t, const double *x, bool modes_changed, double *out) {
    km_bindings bindings = km_field_bindings(field, &t, x);
    if (modes_changed) km_frame_run(field->frame, KM_FIXED, &bindings);
    km_batches_run(field->batches, &bindings, out);
}

/* Blends the sides of each sliding threshold so that no gap changes. `shares` gets the weight of each
 * true side; outside 0..1 the state is leaving that threshold. */
static void blend(km_field *field, double t, const double *x, double *shares) {
    int count = field->sliding.count, width = field->outputs.count;
    km_matrix effects = {count, width, field->sides},
              pull = {count, count, (double[MOST_SLIDING * MOST_SLIDING]){0}};
    for (int k = 0; k < count; k++) field->mode_values[field->sliding.items[k]] = 0;
    for (int k = 0; k < count; k++) {
        field->mode_values[field->sliding.items[k]] = 1;
        run(field, t, x, true, &KM_AT(effects, k, 0));
        field->mode_values[field->sliding.items[k]] = 0;
    }
    run(field, t, x, true, field->results);
    for (int k = 0; k < count; k++) {
        for (int i = 0; i < width; i++) KM_AT(effects, k, i) -= field->results[i];
    }
    for (int row = 0; row < count; row++) {
        int speed = field->modes.items[field->sliding.items[row]].speed_output;
        shares[row] = -field->results[speed];
        for (int k = 0; k < count; k++) KM_AT(pull, row, k) = KM_AT(effects, k, speed);
    }
    bool is_solved = km_solve(field->model->arena, pull, km_column(shares, count));
    for (int k = 0; k < count; k++) {
        if (!is_solved) shares[k] = -1;
        for (int i = 0; i < width && is_solved; i++) field->results[i] += shares[k] * KM_AT(effects, k, i);
    }
}

const double *km_field_rates(km_field *field, double t, const double *x) {
    if (field->sliding.count == 0) {
        run(field, t, x, false, field->results);
    } else {
        blend(field, t, x, (double[MOST_SLIDING]){0});
    }
    return field->results;
}

static bool is_sliding(const km_field *field, int mode) {
    for (int k = 0; k < field->sliding.count; k++) {
        if (field->sliding.items[k] == mode) return true;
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
static int find_leaving(km_field *field, double t, const double *x, double *value) {
    double shares[MOST_SLIDING] = {0};
    if (field->sliding.count > 0) blend(field, t, x, shares);
    for (int k = 0; k < field->sliding.count; k++) {
        *value = shares[k] > 1;
        if (shares[k] < 0 || shares[k] > 1) return k;
    }
    return -1;
}

bool km_field_has_switched(km_field *field, double t, const double *x) {
    km_point *point = km_field_point(field, t, x);
    for (int i = 0; i < field->modes.count; i++) {
        const km_mode *mode = &field->modes.items[i];
        if (km_uses(mode->test, KM_STATE) && !is_sliding(field, i) &&
            islessgreater(true_value(point, mode), field->mode_values[i]))
            return true;
    }
    return find_leaving(field, t, x, &(double){0}) >= 0;
}

/* Whether each side of the threshold sends the state to the other. */
static bool is_trapped(km_field *field, int index, double t, const double *x) {
    double speeds[2], kept = field->mode_values[index];
    for (int side = 0; side <= 1; side++) {
        field->mode_values[index] = side;
        run(field, t, x, true, field->results);
        speeds[side] = km_field_rates(field, t, x)[field->modes.items[index].speed_output];
    }
    field->mode_values[index] = kept;
    return speeds[0] < 0 && speeds[1] > 0;
}

static void stop_sliding(km_field *field, int place, double value, double t, const double *x) {
    int index = field->sliding.items[place];
    km_mode *mode = &field->modes.items[index];
    km_point *point = km_field_point(field, t, x);
    double a = km_evaluate(point, mode->test->args[0]), b = km_evaluate(point, mode->test->args[1]);
    mode->offset = a - b + (value != 0 ? 1e-10 : -1e-10) * (fabs(a) + fabs(b));
    field->mode_values[index] = value;
    field->sliding.items[place] = field->sliding.items[--field->sliding.count];
}

static bool update_modes(km_field *field, double t, const double *x, bool may_slide) {
    bool has_changed = false;
    km_point *point = km_field_point(field, t, x);
    for (int i = 0; i < field->modes.count; i++) {
        km_mode *mode = &field->modes.items[i];
        double value = true_value(point, mode);
        if (is_state_equality(mode)) mode->side = (gap_at(point, mode) > 0) - (gap_at(point, mode) < 0);
        if (is_sliding(field, i) || value == field->mode_values[i]) continue;
        has_changed = true;
        field->mode_values[i] = value;
        mode->offset = 0;
        bool can_slide = may_slide && mode->speed_output >= 0 && field->sliding.count < MOST_SLIDING;
        if (can_slide && is_trapped(field, i, t, x)) KM_PUSH(field->model->arena, field->sliding, i);
        point = km_field_point(field, t, x);
    }
    return has_changed;
}

bool km_field_settle(km_field *field, double t, const double *x, bool has_jumped) {
    if (has_jumped) field->sliding.count = 0;
    for (int i = 0; i < field->modes.count && has_jumped; i++)
        field->modes.items[i].offset = field->modes.items[i].side = 0;
    bool has_changed = update_modes(field, t, x, !has_jumped);
    double value = 0;
    for (int place; (place = find_leaving(field, t, x, &value)) >= 0; has_changed = true)
        stop_sliding(field, place, value, t, x);
    run(field, t, x, true, field->results);
    return has_changed;
}
