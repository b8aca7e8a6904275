#include "sweep/schedule.h"

#include "simulate/common/stop_times.h"

static void add_changing_params(const km_model *fork, km_lane_schedule *s) {
    const bool *changes = km_model_changing_params(fork->arena, fork);
    for (int i = 0; i < fork->params.count; i++) {
        km_expr *symbol = fork->params.items[i].symbol, *first = km_rewrite(&s->at_start, symbol);
        if (changes[i]) KM_PUSH(fork->arena, s->first_values, first);
        km_replace(&s->at_present, symbol,
                   changes[i] ? km_symbol(s->pool, KM_AUX, s->values++, symbol->name) : first);
    }
}

static bool add_event(km_arena *arena, const km_event *event, km_lane_schedule *s) {
    if (!event->time) return false;
    km_lane_event ready = {0};
    km_exprs results = {0};
    for (int k = 0; k < event->assignments.count; k++) {
        km_assignment change = event->assignments.items[k];
        KM_PUSH(arena, ready.targets, km_rewrite(&s->at_present, change.target));
        KM_PUSH(arena, results, km_rewrite(&s->at_present, change.value));
        s->moves_states |= change.target->kind == KM_STATE;
    }
    KM_PUSH(arena, s->stops, km_rewrite(&s->at_start, event->time));
    if (!km_are_plain_formulas(results)) return false;
    ready.results = km_compile_formulas(s->pool, results);
    KM_PUSH(arena, s->events, ready);
    return true;
}

bool km_plan_schedule(const km_model *fork, km_ranges ranges, km_lane_schedule *out) {
    *out = (km_lane_schedule){.pool = fork->pool,
                              .values = ranges.count,
                              .at_start = km_over_ranges(fork, ranges),
                              .at_present = km_formula_rewriter(fork->pool)};
    add_changing_params(fork, out);
    out->values++;
    for (int i = 0; i < fork->events.count; i++) {
        if (!add_event(fork->arena, &fork->events.items[i], out)) return false;
    }
    return km_are_plain_formulas(out->stops) && km_are_plain_formulas(out->first_values);
}

static km_expr *hold_comparison(void *context, km_expr *e) {
    km_lane_schedule *s = context;
    km_expr *crossing = km_uses(e, KM_STATE) ? NULL : km_crossing_time(s->pool, e);
    if (!crossing || ((e->args[0]->uses | e->args[1]->uses) & KM_USES_SWITCH)) return e;
    KM_PUSH(km_pool_arena(s->pool), s->stops, crossing);
    return km_substitute(s->pool, e, km_time(s->pool), km_symbol(s->pool, KM_AUX, s->values - 1, "middle"));
}

void km_hold_comparisons(km_lane_schedule *schedule, km_exprs rates) {
    km_rewriter held = km_rewriter_by_rule(schedule->pool, KM_USES(KM_TIME), hold_comparison, schedule);
    for (int i = 0; i < rates.count; i++) rates.items[i] = km_rewrite(&held, rates.items[i]);
}
