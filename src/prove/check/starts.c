#include "prove/check/starts.h"

#include "algebra/ball.h"
#include "expr/expand.h"
#include "expr/print.h"

#include <math.h>

enum { MOST_NAMED = 12, MOST_CONDITIONS = 6 };

static km_expr *above_zero(km_pool *pool, km_op op, km_expr *e) {
    return km_binary(pool, op, km_integer(pool, 0), e);
}

static km_exprs conditions_of(const km_starts *starts) {
    km_model *model = starts->model;
    km_pool *pool = model->pool;
    km_exprs conditions = {0};
    for (int i = 0; i < model->states.count; i++) {
        km_expr *state = km_state_symbol(model, i);
        bool is_free = starts->is_any && starts->is_any[i];
        if (!is_free && km_place_in(starts->positive, state) < 0)
            KM_PUSH(model->arena, conditions, above_zero(pool, KM_AT_MOST, state));
    }
    for (int k = 0; k < starts->positive.count; k++)
        KM_PUSH(model->arena, conditions, above_zero(pool, KM_LESS, starts->positive.items[k]));
    km_expr *any = km_integer(pool, starts->seeds.count == 0);
    for (int k = 0; k < starts->seeds.count; k++)
        any = km_binary(pool, KM_OR, any, above_zero(pool, KM_LESS, starts->seeds.items[k]));
    if (starts->seeds.count > 0) KM_PUSH(model->arena, conditions, any);
    KM_APPEND(model->arena, conditions, starts->region);
    return conditions;
}

km_expr *km_starts_condition(const km_starts *starts) {
    km_exprs conditions = conditions_of(starts);
    km_expr *all = km_integer(starts->model->pool, 1);
    for (int k = 0; k < conditions.count; k++)
        all = km_binary(starts->model->pool, KM_AND, all, conditions.items[k]);
    return all;
}

/* For a condition on constants alone. */
static bool is_shown(km_pool *pool, km_balls *balls, km_expr *e) {
    if (e->op == KM_AND) return is_shown(pool, balls, e->args[0]) && is_shown(pool, balls, e->args[1]);
    if (e->op == KM_OR) return is_shown(pool, balls, e->args[0]) || is_shown(pool, balls, e->args[1]);
    if (e->op < KM_LESS || e->op > KM_EQUAL) return km_is_number(e, 1);
    km_expr *gap = km_expand(pool, km_sub(pool, e->args[1], e->args[0]));
    return km_is_zero(gap) ? e->op != KM_LESS : e->op != KM_EQUAL && km_ball_sign(balls, gap) > 0;
}

static bool has_own_history(const km_starts *starts, km_rewriter *constants) {
    km_model *model = starts->model;
    km_box *box = km_box_new(model->arena);
    km_interval past = {-INFINITY, model->start_time},
                *ranges = KM_NEW(model->arena, km_interval, model->states.count);
    km_box_bind(box, KM_TIME, &past);
    for (int i = 0; i < model->states.count; i++) {
        const km_state *state = &model->states.items[i];
        ranges[i] = km_enclose(box, km_rewrite(constants, state->history ? state->history : state->initial));
        if (!(ranges[i].lo >= 0 && isfinite(ranges[i].hi)) && !(starts->is_any && starts->is_any[i]))
            return false;
    }
    km_box_bind(box, KM_STATE, ranges);
    for (int k = 0; k < starts->positive.count; k++) {
        if (!(km_enclose(box, km_rewrite(constants, starts->positive.items[k])).lo > 0)) return false;
    }
    return true;
}

void km_check_own_start(km_starts *starts) {
    km_model *model = starts->model;
    km_rewriter constants = km_model_constants(model), at_start = km_rewriter_new(model->pool);
    for (int i = 0; i < model->states.count; i++)
        km_replace(&at_start, km_state_symbol(model, i), model->states.items[i].initial);
    km_balls *balls = km_balls_new(model->pool);
    km_exprs conditions = conditions_of(starts);
    starts->lacked = NULL;
    for (int k = 0; k < conditions.count && !starts->lacked; k++) {
        km_expr *there = km_rewrite(&constants, km_rewrite(&at_start, conditions.items[k]));
        if (!is_shown(model->pool, balls, there)) starts->lacked = conditions.items[k];
    }
    starts->has_own = !starts->lacked && (!starts->are_histories || has_own_history(starts, &constants));
}

static const char *word_formula(km_arena *arena, km_expr *e) {
    if (e->op != KM_EQUAL) return km_print(arena, e);
    return km_format(arena, "%s = %s", km_print(arena, e->args[0]), km_print(arena, e->args[1]));
}

static const char *word_list(km_arena *arena, km_exprs list, int most) {
    km_strings words = {0};
    for (int k = 0; k < list.count; k++) KM_PUSH(arena, words, word_formula(arena, list.items[k]));
    return km_join(arena, words, most);
}

const char *km_word_region(const km_starts *starts) {
    return word_list(starts->model->arena, starts->region, MOST_CONDITIONS);
}

const char *km_word_starts(const km_starts *starts) {
    km_arena *arena = starts->model->arena;
    const char *positive = word_list(arena, starts->positive, MOST_NAMED);
    km_strings parts = {0};
    KM_PUSH(arena, parts,
            starts->are_histories ? "with a bounded, non-negative history" : "with no negative state");
    if (*positive)
        KM_PUSH(arena, parts,
                km_format(arena, "with %s %s", positive,
                          starts->are_histories ? "kept away from zero" : "positive"));
    if (starts->seeds.count > 0)
        KM_PUSH(arena, parts,
                km_format(arena, "with %s%s positive", starts->seeds.count > 1 ? "any of " : "",
                          word_list(arena, starts->seeds, MOST_NAMED)));
    if (starts->region.count > 0) KM_PUSH(arena, parts, km_format(arena, "with %s", km_word_region(starts)));
    return km_format(arena, "every start %s", km_join(arena, parts, parts.count));
}

const char *km_word_own_start(const km_starts *starts) {
    km_arena *arena = starts->model->arena;
    if (starts->has_own) return "";
    if (!starts->lacked) return "The model's own history is not shown to be such a one.";
    return km_format(arena, "The model's own start is outside this, since it lacks %s.",
                     word_formula(arena, starts->lacked));
}
