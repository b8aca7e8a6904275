#include "model/seeding.h"

#include "expr/interval.h"

#include <math.h>

/* Later than any measure that a model describes, in any unit of time. */
static const double late = 1e12;

/* The parameters after the last `at` event; anything for those that other events change. */
static km_interval *final_params(const km_model *fork) {
    km_arena *arena = fork->arena;
    km_point *start = km_model_start(arena, fork);
    km_interval *values = KM_NEW(arena, km_interval, fork->params.count);
    double *set_at = KM_NEW(arena, double, fork->params.count);
    for (int i = 0; i < fork->params.count; i++) {
        values[i] = km_exactly(fork->param_values.items[i]);
        set_at[i] = fork->start_time;
    }
    for (int i = 0; i < fork->events.count; i++) {
        const km_event *event = &fork->events.items[i];
        double time = event->time ? km_evaluate(start, event->time) : HUGE_VAL;
        for (int k = 0; k < event->assignments.count; k++) {
            km_assignment change = event->assignments.items[k];
            if (!km_is_symbol(change.target, KM_PARAM) || time < set_at[change.target->index]) continue;
            bool is_known = event->time && change.value->op == KM_NUMBER;
            values[change.target->index] =
                is_known ? km_exactly(change.value->value) : (km_interval){-INFINITY, INFINITY};
            set_at[change.target->index] = time;
        }
    }
    return values;
}

typedef struct finder {
    const km_model *model;
    const bool *is_infected, *is_changing;
    km_box *at_the_end;
    km_rewriter stopped;
} finder;

static bool has_ended(finder *f, km_expr *e) {
    km_interval range = km_enclose(f->at_the_end, e);
    bool varies = km_uses(e, KM_TIME) || km_uses_marked(f->model->arena, e, KM_PARAM, f->is_changing);
    return varies && fmax(-range.lo, range.hi) < 1e-200;
}

/* Goes down through sums, and through products that need no infected, to the smallest part that ends. */
static bool stop_seeding(finder *f, km_expr *e) {
    if (!(e->uses & (KM_USES(KM_TIME) | KM_USES(KM_PARAM))) || km_is_wide(e)) return false;
    bool needs_infected = km_uses_marked(f->model->arena, e, KM_STATE, f->is_infected), has_found = false;
    for (int i = 0; i < e->count && (e->op == KM_SUM || e->op == KM_PRODUCT); i++) {
        if (e->op == KM_SUM || !needs_infected || (e->args[i]->op == KM_SUM && km_uses(e->args[i], KM_STATE)))
            has_found |= stop_seeding(f, e->args[i]);
    }
    if (has_found || needs_infected || !has_ended(f, e)) return has_found;
    km_replace(&f->stopped, e, km_integer(f->model->pool, 0));
    return true;
}

km_expr **km_without_seeding(const km_model *fork, const bool *is_infected) {
    km_arena *arena = fork->arena;
    int n = fork->states.count;
    finder f = {fork, is_infected, km_model_changing_params(arena, fork), km_box_new(arena),
                km_rewriter_new(fork->pool)};
    km_box_bind(f.at_the_end, KM_PARAM, final_params(fork));
    km_box_bind(f.at_the_end, KM_TIME, &(km_interval){fabs(fork->start_time) + late, INFINITY});
    for (int i = 0; i < n; i++) {
        if (is_infected[i] && (km_uses(fork->rates[i], KM_TIME) || fork->events.count > 0))
            stop_seeding(&f, fork->rates[i]);
    }
    return km_rewrite_all(&f.stopped, fork->rates, n);
}
