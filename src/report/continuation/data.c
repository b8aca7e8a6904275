/* Diagrams and control results for scripts. */
#include "expr/print.h"
#include "report/continuation/continuation.h"

#include <math.h>

json_t *km_study_json(const km_study *study, const char *command) {
    json_t *root = km_json_result(study->arena, command), *ranges = km_json_set(root, "ranges", json_array());
    for (int axis = 0; axis < study->ranges.count; axis++) {
        const km_range *range = &study->ranges.items[axis];
        km_json_add(ranges, json_pack("{sssfsf}", "name", range->symbol->name, "lower", range->lower, "upper",
                                      range->upper));
    }
    km_json_set(root, "infected",
                km_json_strings(km_state_names(study->arena, study->model, study->analysis.roles.infected)));
    return root;
}

km_status km_send_json(const km_study *study, const json_t *root, km_destination to) {
    km_text text = {.arena = study->arena};
    km_write_json(&text, root);
    return km_send(&text, to, study->task->diags);
}

/* ---- bifurcate ---- */

static double state_value(const km_study *study, const double *x, int i) {
    return study->analysis.is_accumulator[i] ? NAN : x[i];
}

static json_t *state_json(const km_study *study, const double *x) {
    json_t *state = json_object();
    for (int i = 0; i < study->model->states.count; i++)
        km_json_set(state, km_state_name(study->model, i), km_json_number(state_value(study, x, i)));
    return state;
}

static json_t *point_json(const km_study *study, const km_special *point) {
    km_arena *arena = study->arena;
    json_t *object =
        json_pack("{sssfsosb}", "kind", km_special_name(point->kind), "parameter", point->at.parameter,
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

static json_t *branch_json(const km_study *study, const km_steady_branch *branch) {
    json_t *object = json_pack("{ss}", "kind", branch->face->is_endemic ? "endemic" : "disease-free"),
           *steps = km_json_set(object, "steps", json_array());
    for (int k = 0; k < branch->steps.count; k++) {
        const km_steady *at = &branch->steps.items[k];
        km_json_add(steps,
                    json_pack("{sfssso}", "parameter", at->parameter, "stability",
                              km_stability_name(at->stability), "state", state_json(study, at->state)));
    }
    return object;
}

static json_t *cycles_json(const km_study *study, const km_cycle_branch *branch) {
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

static json_t *diagram_json(const km_bifurcation *b) {
    const km_diagram *d = b->diagram;
    json_t *root = km_study_json(b->study, "bifurcate"), *points = km_json_set(root, "points", json_array());
    for (int k = 0; k < d->points.count; k++) km_json_add(points, point_json(b->study, &d->points.items[k]));
    if (b->study->is_stochastic) km_json_set(root, "exponent_crossings", crossings_json(&b->exponent));
    km_json_set(root, "followed_to_ends", json_boolean(!d->is_lost));
    json_t *branches = km_json_set(root, "branches", json_array()), *cycles = json_array();
    for (int k = 0; k < d->branches.count; k++)
        km_json_add(branches, branch_json(b->study, d->branches.items[k]));
    for (int k = 0; k < d->cycles.count; k++) km_json_add(cycles, cycles_json(b->study, &d->cycles.items[k]));
    km_json_set(root, "cycles", cycles);
    if (d->why_no_cycles) km_json_set_or_explain(b->study->arena, root, "cycles", NULL, d->why_no_cycles);
    return root;
}

static void add_row(km_text *text, const km_study *study, int number, const char *kind, km_steady at,
                    double period) {
    int n = study->model->states.count;
    km_text_printf(text, "%d,%s,%s,", number, kind, km_stability_name(at.stability));
    km_csv_number(text, period, false);
    km_csv_number(text, at.parameter, false);
    for (int i = 0; i < n; i++) km_csv_number(text, state_value(study, at.state, i), i == n - 1);
}

km_status km_write_diagram_data(const km_bifurcation *b, km_destination to) {
    const km_study *study = b->study;
    if (to.format == KM_JSON) return km_send_json(study, diagram_json(b), to);
    km_text text = {.arena = study->arena};
    int n = study->model->states.count, number = 0;
    km_text_add(&text, "branch,kind,stability,period,");
    km_csv_text(&text, km_axis_name(study, 0), false);
    for (int i = 0; i < n; i++) km_csv_text(&text, km_state_name(study->model, i), i == n - 1);
    while (number < b->diagram->branches.count) {
        const km_steady_branch *branch = b->diagram->branches.items[number++];
        for (int k = 0; k < branch->steps.count; k++)
            add_row(&text, study, number, branch->face->is_endemic ? "endemic" : "disease-free",
                    branch->steps.items[k], NAN);
    }
    for (int half = 0; half < 2 * b->diagram->cycles.count; half++) {
        const km_cycle_branch *branch = &b->diagram->cycles.items[half / 2];
        for (int k = 0; k < branch->cycles.count; k++) {
            const km_cycle *c = &branch->cycles.items[k];
            add_row(&text, study, number + half + 1, half % 2 ? "cycle-highest" : "cycle-lowest",
                    (km_steady){c->parameter, NAN, half % 2 ? c->highest : c->lowest, c->stability},
                    c->period);
        }
    }
    return km_send(&text, to, study->task->diags);
}

/* ---- control ---- */

static const char *const advice_keys[] = {"raise", "lower", "none-needed", "none-suffices"};

static json_t *fill_effort(json_t *object, const km_control_result *c, const km_effort *e) {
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

static json_t *control_json(const km_control_result *c) {
    static const char *const threshold_keys[] = {"r0", "r0_at_start", "exponent"};
    const km_study *study = &c->study;
    json_t *root = km_study_json(study, "control");
    km_json_set(root, "threshold", json_string(threshold_keys[c->threshold.kind]));
    km_json_set(root, "basis", json_string(c->threshold.is_simulated ? "simulated" : "local"));
    km_json_set_or_explain(study->arena, root, "present", km_json_number(c->efforts[0].now.value),
                           c->efforts[0].now.why_none);
    km_json_set_or_explain(study->arena, root, "formula",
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

km_status km_write_control_data(const km_control_result *c, km_destination to) {
    if (to.format == KM_JSON) return km_send_json(&c->study, control_json(c), to);
    km_text text = {.arena = c->study.arena};
    bool is_single = c->study.ranges.count == 1;
    if (!is_single) km_csv_text(&text, km_axis_name(&c->study, 0), false);
    km_text_add(&text, "advice,critical,eradication\n");
    for (int k = 0; k < (is_single ? 1 : c->curve.count); k++) {
        const km_effort *e = is_single ? &c->efforts[0] : &c->curve.items[k];
        if (!is_single) km_csv_number(&text, e->other, false);
        km_csv_text(&text, advice_keys[e->advice], false);
        km_csv_number(&text, e->critical.at, false);
        km_csv_number(&text, e->eradication, true);
    }
    return km_send(&text, to, c->study.task->diags);
}
