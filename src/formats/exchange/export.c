#include "formats/exchange/export.h"

#include "expr/print.h"
#include "model/delays.h"

#include <math.h>
#include <stdlib.h>

const char *km_export_name(const km_export *x, km_expr *symbol) {
    return km_map_find(&x->names, (uint64_t)symbol->id)->pointer;
}

const char *km_export_let(const km_export *x, km_expr *e, int count) {
    const km_map_value *place = km_map_find(&x->lets_by_value, (uint64_t)e->id);
    return place && place->index < count ? x->lets.items[place->index].name : NULL;
}

const char *km_export_number(km_export *x, double value) {
    return km_print(x->arena, km_shortest_decimal(x->pool, value));
}

static km_expr *make_plain(void *pool, km_expr *e) {
    if (e->op == KM_MARK) return e->args[0];
    return e->op == KM_DELAY ? km_at_time(pool, e->args[0], e->args[1]) : e;
}

km_expr *km_export_plain(km_export *x, km_expr *e) {
    km_rewriter plain = km_rewriter_by_rule(x->pool, KM_USES_MARK | KM_USES_DELAY, make_plain, x->pool);
    return km_rewrite(&plain, e);
}

/* Names that need no change are given first, so that none of them is taken by another. */
static void name_symbols(km_export *x) {
    const km_model *model = x->model;
    km_exprs symbols = {0};
    for (int i = 0; i < model->states.count; i++) KM_PUSH(x->arena, symbols, km_state_symbol(model, i));
    for (int i = 0; i < model->params.count; i++) KM_PUSH(x->arena, symbols, model->params.items[i].symbol);
    for (int i = 0; i < model->noises.count; i++) KM_PUSH(x->arena, symbols, model->noises.items[i].symbol);
    for (int pass = 0; pass < 2; pass++) {
        for (int i = 0; i < symbols.count; i++) {
            km_map_value *place = km_map_put(&x->names, (uint64_t)symbols.items[i]->id);
            if (!place->pointer && (pass > 0 || km_name_is_free(&x->naming, symbols.items[i]->name)))
                place->pointer = km_claim_name(&x->naming, symbols.items[i]->name);
        }
    }
}

static int by_node(const void *a, const void *b) {
    const km_quantity *first = a, *second = b;
    int order = first->value->id - second->value->id;
    return order != 0 ? order : strcmp(first->name, second->name);
}

/* The model has its lets written out. Each is named again wherever its value is still a node of its own. */
static void name_lets(km_export *x) {
    for (int i = 0; i < x->model->lets.count; i++) {
        km_quantity let = x->model->lets.items[i];
        if (let.value->uses & (KM_USES(KM_NOISE) | KM_USES(KM_COUNTER) | KM_USES(KM_EFFECTIVE_R))) continue;
        KM_PUSH(x->arena, x->lets,
                (km_quantity){km_claim_name(&x->naming, let.name), let.span, km_export_plain(x, let.value)});
    }
    if (x->lets.count > 0) qsort(x->lets.items, (size_t)x->lets.count, sizeof *x->lets.items, by_node);
    for (int i = x->lets.count - 1; i >= 0; i--) {
        km_expr *value = x->lets.items[i].value;
        if (value->count > 0) km_map_put(&x->lets_by_value, (uint64_t)value->id)->index = i;
    }
}

static void name_outputs(km_export *x, const char *format, km_diags *diags) {
    for (int i = 0; i < x->model->outputs.count; i++) {
        km_quantity output = x->model->outputs.items[i];
        const char *lacked = km_uses(output.value, KM_COUNTER)       ? "count()"
                             : km_uses(output.value, KM_EFFECTIVE_R) ? "R_eff"
                                                                     : NULL;
        if (lacked) {
            km_warning(diags, output.span, "%s has no %s, so the output '%s' is left out", format, lacked,
                       output.name);
            continue;
        }
        KM_PUSH(x->arena, x->outputs,
                (km_quantity){km_claim_name(&x->naming, output.name), output.span,
                              km_export_plain(x, output.value)});
    }
}

/* Makes `first` do what it and then `second` do. */
static void append_event(km_export *x, km_event *first, const km_event *second) {
    km_rewriter after = km_rewriter_new(x->pool);
    km_event before = *first;
    first->assignments = (__typeof__(first->assignments)){0};
    km_map replaced = {.arena = x->arena};
    for (int k = 0; k < second->assignments.count; k++)
        km_map_put(&replaced, (uint64_t)second->assignments.items[k].target->id);
    for (int k = 0; k < before.assignments.count; k++) {
        km_assignment change = before.assignments.items[k];
        km_replace(&after, change.target, change.value);
        if (!km_map_find(&replaced, (uint64_t)change.target->id))
            KM_PUSH(x->arena, first->assignments, change);
    }
    for (int k = 0; k < second->assignments.count; k++) {
        km_assignment change = second->assignments.items[k];
        km_expr *value = km_export_plain(x, change.value);
        km_exprs nodes = km_nodes(x->arena, &value, 1, KM_USES_DELAY);
        for (int i = 0; i < nodes.count; i++) {
            if (nodes.items[i]->op == KM_DELAY) km_replace(&after, nodes.items[i], nodes.items[i]);
        }
        KM_PUSH(x->arena, first->assignments, (km_assignment){change.target, km_rewrite(&after, value)});
    }
}

/* Other programs fire coinciding events in an order of their own. The time of an `at` is fixed at the start.
 */
static void merge_events(km_export *x) {
    km_rewriter constants = km_model_constants(x->model);
    for (int i = 0; i < x->model->events.count; i++) {
        km_event next = x->model->events.items[i];
        if (next.time && km_export_follows_events(x, next.time))
            next.time = km_rewrite(&constants, next.time);
        if (next.condition) next.condition = km_export_plain(x, next.condition);
        int same = 0;
        while (same < x->events.count &&
               (x->events.items[same].time != next.time || x->events.items[same].condition != next.condition))
            same++;
        if (same == x->events.count)
            KM_PUSH(x->arena, x->events, (km_event){next.span, next.time, next.condition});
        append_event(x, &x->events.items[same], &next);
    }
}

static void warn_of_losses(const km_model *model, const char *format, km_diags *diags) {
    km_strings lost = {0};
    if (model->marked) KM_PUSH(model->arena, lost, "the marks of new()");
    if (model->period) KM_PUSH(model->arena, lost, "'period'");
    if (model->reports.count > 0) KM_PUSH(model->arena, lost, "'report'");
    if (model->observations.count > 0) KM_PUSH(model->arena, lost, "'observe'");
    if (model->has_scenarios) KM_PUSH(model->arena, lost, "'scenario'");
    bool has_ranges = false;
    for (int i = 0; i < model->params.count; i++) has_ranges |= !isnan(model->params.items[i].lower);
    if (has_ranges) KM_PUSH(model->arena, lost, "the ranges of parameters");
    if (lost.count == 0) return;
    km_warning(diags, KM_NOWHERE, "the %s file leaves out %s", format,
               km_join(model->arena, lost, lost.count));
    if (model->marked || model->period)
        km_hint(diags, "the trajectories are the same, but R0 of the new file may differ");
}

void km_export_begin(km_arena *arena, const km_model *model, const char *format, const km_naming_rules *rules,
                     km_diags *diags, km_export *out) {
    km_model *fork = km_model_fork(arena, model);
    km_map empty = {.arena = arena};
    *out = (km_export){fork,
                       fork->pool,
                       arena,
                       {rules, empty},
                       empty,
                       empty,
                       .changes = km_model_changing_params(arena, model)};
    name_symbols(out);
    name_outputs(out, format, diags);
    name_lets(out);
    merge_events(out);
    warn_of_losses(fork, format, diags);
}
