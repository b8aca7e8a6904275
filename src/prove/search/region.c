/* Upper bounds on populations, and samples of the region that they bound. */
#include "prove/search/search.h"

#include "expr/expand.h"

#include <math.h>

enum { LIMIT_SAMPLES = 400 };

km_point *km_point_for(km_subject *s, const double *x) {
    km_point *point = km_model_start(s->arena, s->model);
    km_point_bind(point, KM_STATE, x);
    if (km_star_values(s)) km_point_bind(point, KM_AUX, km_star_values(s));
    return point;
}

/* Shares out the total, some of the time very unevenly. */
static void sample_total(const km_subject *s, const km_total *total, bool is_conservation_law, int number,
                         double *x, bool *is_set) {
    static const double spreads[] = {1, 2, 1, 5, 3, 12, 30};
    double spread = spreads[number % KM_COUNT(spreads)], sum = 0,
           value = km_ball_middle(s->balls, total->value);
    if (total->floor) value -= (value - total->floor->value->value) * (number % 3) / 2;
    is_conservation_law |= total->floor != NULL;
    for (int i = 0; i < s->n; i++) {
        if (km_has_minus(total->weights[i]) || (is_set[i] && !km_is_zero(total->weights[i]))) return;
    }
    for (int i = 0; i <= s->n; i++) {
        if (i == s->n ? is_conservation_law : km_is_zero(total->weights[i])) continue;
        double share = pow(-log(km_hash_unit((uint64_t)number, 1000 + (uint64_t)i)), spread) + 1e-9;
        sum += share;
        if (i < s->n) x[i] = share;
    }
    for (int i = 0; i < s->n; i++) {
        if (km_is_zero(total->weights[i])) continue;
        x[i] = fmax(x[i] / sum, 1e-12) * value / total->weights[i]->value;
        is_set[i] = true;
    }
}

void km_sample_region(const km_search *search, const km_subject *s, int number, double *x) {
    int n = search->model->states.count;
    bool is_set[KM_MAX_PROVED_STATES] = {false};
    double scale = fmax(km_largest(search->model->initial_values, n), 1e-300),
           spread = number % 3 ? 10 : 3000;
    for (int i = 0; i < s->n; i++) {
        double centre =
            search->target && i < n && search->target[i] > 0 && number % 2 ? search->target[i] : scale;
        x[i] = centre * pow(spread, 2 * km_hash_unit((uint64_t)number, (uint64_t)i) - 1);
    }
    for (int p = 0; p < s->conservation_laws.count; p++)
        sample_total(s, &s->conservation_laws.items[p], true, number, x, is_set);
    for (int p = 0; p < s->upper_bounds.count; p++)
        sample_total(s, &s->upper_bounds.items[p], false, number, x, is_set);
}

json_t *km_exact_point(km_subject *s, const double *x) {
    km_rewriter there = km_rewriter_new(s->pool);
    for (int i = 0; i < s->n; i++) {
        if (!km_is_pivot(s, i)) km_replace(&there, s->states[i], km_short_number(s->pool, x[i], 1e-4));
    }
    json_t *point = json_object();
    for (int i = 0; i < s->n; i++)
        km_put_formula(s, point, s->states[i]->name,
                       km_rewrite(&there, km_rewrite(&s->reduced, s->states[i])));
    return point;
}

/* The constant of the sum's derivative, and its slowest linear loss or, failing one, its slowest gain.
 * `side` is 1 for that, and -1 for the fastest, as a floor needs. */
static void linear_part(km_subject *s, km_expr *change, int side, km_expr **inflow, km_expr **rate) {
    *inflow = km_integer(s->pool, 0);
    km_expr **slopes = KM_NEW(s->arena, km_expr *, s->n);
    for (int k = 0; k < km_part_count(change, KM_SUM); k++) {
        km_expr *shape = NULL,
                *factor = km_split_factors(s->pool, km_part(change, KM_SUM, k), KM_USES(KM_STATE), &shape);
        if (km_is_number(shape, 1)) *inflow = km_add(s->pool, *inflow, factor);
        if (km_is_symbol(shape, KM_STATE))
            slopes[shape->index] =
                slopes[shape->index] ? km_add(s->pool, slopes[shape->index], factor) : factor;
    }
    for (int i = 0; i < s->n; i++) {
        if (!slopes[i]) continue;
        double size = fabs(km_ball_middle(s->balls, slopes[i]));
        if (!(size > 0) || (*rate && side * (*rate)->value <= side * size)) continue;
        *rate = slopes[i]->op == KM_NUMBER ? km_call(s->pool, KM_ABS, slopes[i])
                                           : km_short_number(s->pool, size * (1 - side * 2e-9), 1e-9);
    }
    if ((*inflow)->op != KM_NUMBER)
        *inflow = km_short_number(s->pool, km_ball_middle(s->balls, *inflow) * (1 + side * 2e-9), 1e-9);
}

double km_sampled_maximum(const km_search *search, km_subject *s, km_expr *e, int samples) {
    double *x = KM_NEW(s->arena, double, s->n), most = -INFINITY;
    km_point *point = km_point_for(s, x);
    for (int number = 0; number < samples; number++) {
        km_sample_region(search, s, number, x);
        km_point_bind(point, KM_STATE, x);
        most = fmax(most, km_evaluate(point, e));
    }
    return most;
}

static json_t *write_bound(km_subject *s, km_expr *limit, km_expr *rate, const char *key, km_expr *value) {
    return json_pack("{s:o,s:o,s:o}", "limit", km_write_formula(s, limit), "rate", km_write_formula(s, rate),
                     key, km_write_formula(s, value));
}

static bool try_upper_bound(km_search *search, json_t *draft, km_subject *s, km_total bound, double margin) {
    km_expr *share = km_add(s->pool, km_integer(s->pool, 1), km_short_number(s->pool, margin, 0.1));
    json_t *given = json_pack("{s:o}", "sum", km_write_formula(s, bound.sum));
    json_object_update_new(
        given, write_bound(s, bound.limit, bound.rate, "cap", km_mul(s->pool, bound.limit, share)));
    json_t *trial = km_owned_json(s->arena, json_copy(draft));
    json_object_set_new(trial, "caps", json_pack("[o]", given));
    km_subject *alone = km_open_draft(search, trial);
    bool holds = alone && km_read_upper_bounds(alone);
    if (holds) json_array_append(json_object_get(draft, "caps"), given);
    return holds;
}

void km_draft_upper_bounds(km_search *search, json_t *draft, double margin) {
    json_object_set_new(draft, "caps", json_array());
    km_subject *s = km_open_draft(search, draft);
    km_sparse_rows populations = s ? km_open_populations(search, s) : (km_sparse_rows){0};
    for (int p = 0; p < populations.count; p++) {
        km_expr *sum = km_weighted_sum(s->pool, populations.items[p], s->states), *inflow = NULL,
                *rate = NULL;
        km_expr *change = km_expand(s->pool, km_along(s, s->rates, sum));
        linear_part(s, change, 1, &inflow, &rate);
        if (!rate) continue;
        km_total bound = {sum, .limit = km_div(s->pool, inflow, rate), .rate = rate};
        if (try_upper_bound(search, draft, s, bound, margin) || search->is_quick) continue;
        // For growth that limits itself: a little above the most that sum'/rate + sum comes to on samples.
        double most =
            km_sampled_maximum(search, s, km_add(s->pool, km_div(s->pool, change, rate), sum), LIMIT_SAMPLES);
        bound.limit = km_short_number(s->pool, 1.25 * fmax(most, 0), 0.05);
        try_upper_bound(search, draft, s, bound, margin);
    }
}

static json_t *floor_for(km_subject *s, const km_total *bound, double margin) {
    km_expr *inflow = NULL, *rate = NULL;
    linear_part(s, km_expand(s->pool, km_along(s, s->rates, bound->sum)), -1, &inflow, &rate);
    if (!rate || !(inflow->value > 0)) return NULL;
    km_expr *limit = km_div(s->pool, inflow, rate);
    return write_bound(s, limit, rate, "floor",
                       km_short_number(s->pool, limit->value * (1 - margin), margin / 2));
}

static bool divides_rates(km_subject *s, const km_total *bound) {
    km_exprs nodes = km_rate_nodes(s);
    for (int k = 0; k < nodes.count; k++) {
        km_expr *e = nodes.items[k];
        if (e->op != KM_POWER || !km_has_minus(e->args[1])) continue;
        km_ints read = km_symbols(s->arena, e, KM_STATE);
        if (!km_is_zero(bound->weights[read.items[0]])) return true;
    }
    return false;
}

bool km_draft_floors(km_subject *s, json_t *draft, double margin) {
    bool has_any = false;
    for (int k = 0; k < s->upper_bounds.count; k++) {
        json_t *floor = divides_rates(s, &s->upper_bounds.items[k])
                            ? floor_for(s, &s->upper_bounds.items[k], margin)
                            : NULL;
        if (floor)
            json_object_set_new(json_array_get(json_object_get(draft, "caps"), (size_t)k), "below", floor);
        has_any |= floor != NULL;
    }
    return has_any;
}
