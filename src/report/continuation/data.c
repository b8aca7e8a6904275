/* Diagrams and control results for scripts. */
#include "expr/print.h"
#include "report/continuation/continuation.h"

#include <math.h>

json_t *km_continuation_json(km_arena *arena, const km_continuation *study, const char *command) {
    json_t *root = km_json_result(arena, command), *ranges = km_json_set(root, "ranges", json_array());
    for (int axis = 0; axis < study->ranges.count; axis++) {
        const km_range *range = &study->ranges.items[axis];
        km_json_add(ranges, json_pack("{sssfsf}", "name", range->symbol->name, "lower", range->lower, "upper",
                                      range->upper));
    }
    km_json_set(root, "infected",
                km_json_strings(km_state_names(study->arena, study->model, study->analysis.roles.infected)));
    return root;
}

/* ---- bifurcate ---- */

static json_t *state_json(const km_continuation *study, const double *x) {
    return km_state_json(study->model, study->analysis.is_accumulator, x);
}

static json_t *point_json(const km_continuation *study, const km_bifurcation_point *point) {
    km_arena *arena = study->arena;
    json_t *object =
        json_pack("{sssfsosb}", "kind", km_bifurcation_name(point->kind), "parameter", point->at.parameter,
                  "state", state_json(study, point->at.state), "changes_stability", point->changes_stability);
    if (point->kind == KM_TRANSCRITICAL) {
        const char *direction = km_direction_name(point->direction);
        km_json_set_or_explain(arena, object, "direction", direction ? json_string(direction) : NULL,
                               "the coefficient a is zero");
        km_json_set(object, "a", km_json_number(point->a));
        km_json_set(object, "b", km_json_number(point->b));
        km_json_set(object, "invading",
                    km_json_strings(km_state_names(arena, study->model, point->invaders)));
    } else if (point->kind == KM_HOPF) {
        km_json_set(object, "period", km_json_number(2 * M_PI / point->frequency));
        km_json_set_or_explain(arena, object, "first_lyapunov", km_json_number(point->lyapunov),
                               point->face->family->has_delays ? "the model has delays"
                                                               : "the model is too large");
    }
    return object;
}

static json_t *branch_json(const km_continuation *study, const km_equilibrium_branch *branch) {
    json_t *object = json_pack("{ss}", "kind", branch->face->is_endemic ? "endemic" : "disease-free"),
           *steps = km_json_set(object, "steps", json_array());
    for (int k = 0; k < branch->steps.count; k++) {
        const km_equilibrium_point *at = &branch->steps.items[k];
        km_json_add(steps,
                    json_pack("{sfssso}", "parameter", at->parameter, "stability",
                              km_stability_name(at->stability), "state", state_json(study, at->state)));
    }
    return object;
}

static json_t *cycles_json(const km_continuation *study, const km_cycle_branch *branch) {
    static const char *const ends[] = {"range", "hopf", "homoclinic", "unknown"};
    json_t *object = json_pack("{ss}", "end", ends[branch->end]),
           *folds = km_json_set(object, "folds", json_array()),
           *steps = km_json_set(object, "steps", json_array());
    for (int k = 0; k < branch->cycles.count; k++) {
        const km_cycle *c = &branch->cycles.items[k];
        if (c->is_fold) km_json_add(folds, km_json_number(c->parameter));
        km_json_add(steps, json_pack("{sfsssfsososo}", "parameter", c->parameter, "stability",
                                     km_stability_name(c->stability), "period", c->period, "multiplier",
                                     km_json_number(c->multiplier), "lowest", state_json(study, c->lowest),
                                     "highest", state_json(study, c->highest)));
    }
    return object;
}

static json_t *crossings_json(const km_scan *scan) {
    json_t *values = json_array();
    for (int k = 0; k < scan->crossings.count; k++)
        km_json_add(values, km_json_number(scan->crossings.items[k].at));
    return values;
}

json_t *km_bifurcation_json(km_arena *arena, const void *found) {
    const km_bifurcation *b = &((const km_shown_bifurcation *)found)->bifurcation;
    const km_diagram *d = b->diagram;
    json_t *root = km_continuation_json(arena, b->study, "bifurcate"),
           *points = km_json_set(root, "points", json_array());
    for (int k = 0; k < d->points.count; k++) km_json_add(points, point_json(b->study, &d->points.items[k]));
    if (b->study->is_stochastic) km_json_set(root, "exponent_crossings", crossings_json(&b->exponent));
    km_json_set(root, "followed_to_ends", json_boolean(!d->is_lost));
    json_t *branches = km_json_set(root, "branches", json_array()), *cycles = json_array();
    for (int k = 0; k < d->branches.count; k++)
        km_json_add(branches, branch_json(b->study, d->branches.items[k]));
    for (int k = 0; k < d->cycles.count; k++) km_json_add(cycles, cycles_json(b->study, &d->cycles.items[k]));
    km_json_set(root, "cycles", cycles);
    if (d->why_no_cycles) km_json_set_or_explain(arena, root, "cycles", NULL, d->why_no_cycles);
    return root;
}

static void put_step(km_data_frame *frame, const km_continuation *study, int number, const char *kind,
                     km_equilibrium_point at, double period) {
    km_put_number(frame, number);
    km_put_text(frame, kind);
    km_put_text(frame, km_stability_name(at.stability));
    KM_PUT_NUMBERS(frame, period, at.parameter);
    km_put_state(frame, &study->analysis, at.state);
}

static void fill_branches(km_data_frame *frame, const void *found) {
    const km_bifurcation *b = &((const km_shown_bifurcation *)found)->bifurcation;
    const km_continuation *study = b->study;
    km_add_number_columns(frame, KM_STRINGS("branch"));
    km_add_text_columns(frame, KM_STRINGS("kind", "stability"));
    km_add_number_columns(frame, KM_STRINGS("period", km_axis_name(study, 0)));
    km_add_state_columns(frame, study->model);
    int number = 0;
    while (number < b->diagram->branches.count) {
        const km_equilibrium_branch *branch = b->diagram->branches.items[number++];
        for (int k = 0; k < branch->steps.count; k++)
            put_step(frame, study, number, branch->face->is_endemic ? "endemic" : "disease-free",
                     branch->steps.items[k], NAN);
    }
    for (int half = 0; half < 2 * b->diagram->cycles.count; half++) {
        const km_cycle_branch *branch = &b->diagram->cycles.items[half / 2];
        for (int k = 0; k < branch->cycles.count; k++) {
            const km_cycle *c = &branch->cycles.items[k];
            put_step(
                frame, study, number + half + 1, half % 2 ? "cycle-highest" : "cycle-lowest",
                (km_equilibrium_point){c->parameter, NAN, half % 2 ? c->highest : c->lowest, c->stability},
                c->period);
        }
    }
}

static void fill_points(km_data_frame *frame, const void *found) {
    const km_bifurcation *b = &((const km_shown_bifurcation *)found)->bifurcation;
    km_add_text_columns(frame, KM_STRINGS("kind"));
    km_add_number_columns(frame, KM_STRINGS(km_axis_name(b->study, 0)));
    km_add_state_columns(frame, b->study->model);
    for (int k = 0; k < b->diagram->points.count; k++) {
        const km_bifurcation_point *point = &b->diagram->points.items[k];
        km_put_text(frame, km_bifurcation_name(point->kind));
        km_put_number(frame, point->at.parameter);
        km_put_state(frame, &b->study->analysis, point->at.state);
    }
}

const km_report_table km_bifurcation_tables[] = {{"branches", fill_branches}, {"points", fill_points}, {0}};

/* ---- control ---- */

static const char *const advice_keys[] = {"raise", "lower", "none-needed", "none-suffices"};

static json_t *fill_effort(json_t *object, const km_control_result *c, const km_critical_value *e) {
    km_arena *arena = c->study.arena;
    km_json_set(object, "advice", json_string(advice_keys[e->advice]));
    km_json_set_or_explain(
        arena, object, "critical", km_json_number(e->critical.at),
        km_format(arena, "no value in the range gives %s", km_threshold_name(&c->threshold)));
    km_json_set_or_explain(arena, object, "eradication", km_json_number(e->eradication),
                           e->sufficient.count > 0 ? "the disease dies out at every value in the range"
                                                   : "no value in the range suffices");
    json_t *stretches = km_json_set(object, "sufficient", json_array());
    for (int k = 0; k < e->sufficient.count; k += 2)
        km_json_add(stretches, json_pack("[ff]", e->sufficient.items[k], e->sufficient.items[k + 1]));
    return object;
}

json_t *km_control_json(km_arena *arena, const void *found) {
    const km_control_result *c = found;
    static const char *const threshold_keys[] = {"r0", "r0_at_start", "exponent"};
    const km_continuation *study = &c->study;
    json_t *root = km_continuation_json(arena, study, "control");
    km_json_set(root, "threshold", json_string(threshold_keys[c->threshold.kind]));
    km_json_set(root, "basis", json_string(c->threshold.is_simulated ? "simulated" : "local"));
    km_json_set_or_explain(arena, root, "present", km_json_number(c->efforts[0].now.value),
                           c->efforts[0].now.why_none);
    km_json_set_or_explain(arena, root, "formula",
                           c->formula ? json_string(km_print(study->arena, c->formula)) : NULL,
                           c->why_no_formula);
    if (study->ranges.count == 1) {
        fill_effort(root, c, &c->efforts[0]);
        km_json_set(root, "crossings", crossings_json(&c->efforts[0].scan));
        if (!isnan(c->at_start)) km_json_set(root, "critical_at_start", km_json_number(c->at_start));
        if (!isnan(c->margin)) km_json_set(root, "margin", km_json_number(c->margin));
        return root;
    }
    json_t *alone = km_json_set(root, "alone", json_object()),
           *curve = km_json_set(root, "curve", json_array());
    for (int axis = 0; axis < KM_MOST_AXES; axis++)
        km_json_set(alone, km_axis_name(study, axis), fill_effort(json_object(), c, &c->efforts[axis]));
    for (int k = 0; k < c->curve.count; k++)
        km_json_add(curve,
                    fill_effort(json_pack("{sf}", "at", c->curve.items[k].other), c, &c->curve.items[k]));
    return root;
}

static void fill_advice(km_data_frame *frame, const void *found) {
    const km_control_result *c = found;
    bool is_single = c->study.ranges.count == 1;
    if (!is_single) km_add_number_columns(frame, KM_STRINGS(km_axis_name(&c->study, 0)));
    km_add_text_columns(frame, KM_STRINGS("advice"));
    km_add_number_columns(frame, KM_STRINGS("critical", "eradication"));
    for (int k = 0; k < (is_single ? 1 : c->curve.count); k++) {
        const km_critical_value *e = is_single ? &c->efforts[0] : &c->curve.items[k];
        if (!is_single) km_put_number(frame, e->other);
        km_put_text(frame, advice_keys[e->advice]);
        KM_PUT_NUMBERS(frame, e->critical.at, e->eradication);
    }
}

const km_report_table km_control_tables[] = {{"advice", fill_advice}, {0}};
