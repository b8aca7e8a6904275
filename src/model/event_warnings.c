/* Events that cannot act as they were meant to. */
#include "model/warnings.h"

#include "expr/expand.h"
#include "model/everywhere.h"

#include <math.h>

typedef struct reviewer {
    km_model *fork;
    km_diags *diags;
    km_point *start;
    km_rewriter constants;
    const bool *changes;
    km_signs *signs;
    km_interval *reach; /* of each state; NULL until it is needed */
} reviewer;

static const char *show(const reviewer *r, double value) { return km_show(r->fork->arena, value, 6); }

/* A parameter is a constant, so it does not follow an event that changes one it was defined from. */
static void warn_of_stale_params(const km_model *model, const bool *changes, km_diags *diags) {
    for (int i = 0; i < model->params.count; i++) {
        const km_param *param = &model->params.items[i];
        km_ints sources = km_symbols(model->arena, param->definition, KM_PARAM);
        for (int k = 0; k < sources.count && !changes[i]; k++) {
            if (!changes[sources.items[k]]) continue;
            km_warning(diags, param->span, "'%s' keeps its first value when an event changes '%s'",
                       param->symbol->name, model->params.items[sources.items[k]].symbol->name);
            km_hint(diags, "declare it with 'let' to make it follow");
        }
    }
}

/* ---- at ---- */

static double time_of(reviewer *r, const km_event *event) {
    return km_evaluate(r->start, km_rewrite(&r->constants, event->time));
}

/* The repeats of one statement. A schedule may run on past the horizon, but not wholly. */
static void review_timed(reviewer *r, const km_event *first, const km_event *end) {
    const km_model *model = r->fork;
    double earliest = INFINITY;
    for (const km_event *event = first; event < end; event++) earliest = fmin(earliest, time_of(r, event));
    if (earliest < model->start_time) {
        km_warning(r->diags, first->span,
                   "this event never fires at t = %s, which is before the start, t = %s", show(r, earliest),
                   show(r, model->start_time));
        km_hint(r->diags, "move it to the start, or give its values as the initial ones");
    } else if (earliest > model->end_time) {
        km_warning(r->diags, first->span, "this event comes at t = %s, after the model's 'time' ends at %s",
                   show(r, earliest), show(r, model->end_time));
    } else if (km_uses_marked(model->arena, first->time, KM_PARAM, r->changes)) {
        km_warning(r->diags, first->span,
                   "the time of this event is fixed at the start, though an event changes a parameter in it");
        km_hint(r->diags, "to make it follow, write 'when t >= ...'");
    }
}

/* ---- when ---- */

static bool can_events_add(const reviewer *r, const bool *is_member) {
    km_pool *pool = r->fork->pool;
    for (const km_event *event = r->fork->events.items; event < r->fork->events.items + r->fork->events.count;
         event++) {
        km_expr *change = km_integer(pool, 0);
        for (int k = 0; k < event->assignments.count; k++) {
            km_assignment a = event->assignments.items[k];
            if (a.target->kind == KM_STATE && is_member[a.target->index])
                change = km_add(pool, change, km_sub(pool, a.value, a.target));
        }
        if (km_range_of(r->signs, km_expand(pool, change)).hi > 0) return true;
    }
    return false;
}

/* No state is more than the whole population. If that has no ceiling, it may without its accumulators. */
static void find_reach(reviewer *r) {
    km_model *fork = r->fork;
    int n = fork->states.count;
    r->signs = km_signs_new(fork);
    km_classify_states(r->signs);
    r->reach = km_state_ranges(r->signs);
    // A jump may overdraw what the signs take as safe.
    for (int i = 0; i < n && km_model_has(fork, KM_JUMP_NOISE); i++) r->reach[i].lo = -HUGE_VAL;
    km_ints all = km_where(fork->arena, KM_NEW(fork->arena, bool, n), n, false);
    const km_ints populations[] = {all, km_symbols_in(fork->arena, fork->rates, n, KM_STATE)};
    for (const km_ints *members = populations; members < populations + KM_COUNT(populations); members++) {
        bool holds = !can_events_add(r, km_marks_of(fork->arena, *members, n));
        for (int k = 0; k < members->count; k++) holds &= r->reach[members->items[k]].lo >= 0;
        double ceiling = holds ? (1 + 1e-9) * km_largest_total(fork, r->signs, *members) : HUGE_VAL;
        for (int k = 0; k < members->count; k++)
            r->reach[members->items[k]].hi = fmin(r->reach[members->items[k]].hi, ceiling);
    }
}

static bool would_change_start(const reviewer *r, const km_event *event) {
    for (int k = 0; k < event->assignments.count; k++) {
        km_assignment a = event->assignments.items[k];
        double before = km_evaluate(r->start, a.target);
        if (fabs(km_evaluate(r->start, a.value) - before) > 1e-12 * fabs(before)) return true;
    }
    return false;
}

static bool is_done_at_start(reviewer *r, const km_event *event) {
    for (const km_event *other = r->fork->events.items; other < r->fork->events.items + r->fork->events.count;
         other++) {
        if (other->time && time_of(r, other) == r->fork->start_time && other->assignments.count > 0 &&
            event->assignments.count > 0 &&
            other->assignments.items[0].target == event->assignments.items[0].target)
            return true;
    }
    return false;
}

/* `when S < 0 : S = 0` is a guard against rounding, and is meant never to fire. */
static bool is_guard(km_pool *pool, const km_event *event) {
    for (int k = 0; k < event->assignments.count; k++) {
        km_expr *target = event->assignments.items[k].target;
        if (event->condition == km_binary(pool, KM_LESS, target, km_integer(pool, 0))) return true;
    }
    return false;
}

/* Of two events that undo each other, one is true at the start and has nothing to undo yet. SBML and XPP
 * say for themselves what a trigger does at the start. */
static void review_condition(reviewer *r, const km_event *event) {
    km_model *fork = r->fork;
    if (is_guard(fork->pool, event)) return;
    if (!r->reach) find_reach(r);
    km_interval ever = km_range_within(r->signs, event->condition, r->reach), by_end = ever;
    if (!isnan(fork->end_time) && !(event->condition->uses & KM_USES_DELAY)) {
        km_expr *time = km_time(fork->pool),
                *until_end = km_binary(fork->pool, KM_MIN, time, km_real(fork->pool, fork->end_time));
        by_end =
            km_range_within(r->signs, km_substitute(fork->pool, event->condition, time, until_end), r->reach);
    }
    bool is_translated = event->span.source->origins;
    if (ever.hi == 0) {
        km_warning(r->diags, event->span, "this event never fires, since its condition can never be true");
        if (km_uses(event->condition, KM_STATE))
            km_hint(r->diags, "check its units: is the model in people, or in shares?");
    } else if (by_end.hi == 0) {
        km_warning(r->diags, event->span,
                   "this condition cannot be true before the model's 'time' ends at %s",
                   show(r, fork->end_time));
    } else if (!is_translated && km_evaluate(r->start, event->condition) == 1 &&
               would_change_start(r, event) && !is_done_at_start(r, event)) {
        km_warning(r->diags, event->span, "this condition is true at the start, so the event %s",
                   ever.lo == 1 ? "never fires" : "does not fire until it has been false");
        km_hint(r->diags, "to act at the start too, add 'at %s : ...'", show(r, fork->start_time));
    }
}

/* ---- What they assign ---- */

static km_expr *collect(void *found, km_expr *e) {
    km_number_of(found, e);
    return e;
}

/* Initial values are worked out before any event, so they read no new value. */
static bool *params_read_later(const km_model *fork) {
    km_model later = *fork;
    km_numbering found = {.places.arena = fork->arena};
    KM_OWN(fork->arena, later.states);
    for (int i = 0; i < later.states.count; i++) later.states.items[i].initial = NULL;
    km_change_everywhere(&later, collect, &found);
    return km_marks_of(fork->arena, km_symbols_in(fork->arena, found.list.items, found.list.count, KM_PARAM),
                       fork->params.count);
}

static void review_assignments(const reviewer *r, const km_event *event, const bool *is_read) {
    KM_SCRATCH(scratch, r->fork->arena);
    km_numbering targets = {.places.arena = scratch};
    for (int k = 0; k < event->assignments.count; k++) {
        km_expr *target = event->assignments.items[k].target;
        int before = targets.list.count;
        if (km_number_of(&targets, target) < before) {
            km_warning(r->diags, event->span,
                       "this event gives '%s' several values, and only the last counts", target->name);
            km_hint(r->diags, "all its right-hand sides use the values from before it; add them up in one");
        } else if (target->kind == KM_PARAM && !is_read[target->index] && !event->span.source->origins) {
            km_warning(r->diags, event->span, "this event changes '%s', which nothing uses after the start",
                       target->name);
        }
    }
}

void km_warn_of_idle_events(km_model *fork, km_diags *diags) {
    reviewer r = {fork, diags, km_model_start(fork->arena, fork), km_model_constants(fork),
                  km_model_changing_params(fork->arena, fork)};
    warn_of_stale_params(fork, r.changes, diags);
    const bool *is_read = params_read_later(fork);
    const km_event *end = fork->events.items + fork->events.count, *first = fork->events.items;
    for (const km_event *event = first; event < end; event++) {
        review_assignments(&r, event, is_read);
        if (event->condition) review_condition(&r, event);
        if (event + 1 < end && event[1].span.start == first->span.start) continue;
        if (first->time) review_timed(&r, first, event + 1);
        first = event + 1;
    }
}
