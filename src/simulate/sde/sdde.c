#include "simulate/sde/sdde.h"

#include "model/everywhere.h"
#include "model/kernels.h"

#include <math.h>

/* The share of an unbounded kernel that is left out. */
static const double neglected_tail = 1e-7;

static km_expr *collect(void *found, km_expr *e) {
    if (e->uses & (KM_USES_DELAY | KM_USES_INTEGRAL)) km_number_of(found, e);
    return e;
}

static km_expr *put_back(void *context, km_expr *e) {
    const km_numbering *c = context;
    const km_map_value *place = km_map_find(&c->places, (uint64_t)e->id);
    return place ? c->list.items[place->index - 1] : e;
}

static km_status plan_kernel(km_process *process, km_sdde_delay *entry, km_diags *diags) {
    const km_delay *d = &entry->delay;
    if (km_varies_by_path(process, d->kernel) || km_varies_by_path(process, d->from) ||
        km_varies_by_path(process, d->to)) {
        km_error(diags, d->span, "a random method cannot run a kernel that an event or a regime changes");
        return km_hint(diags, "multiply a fixed kernel by what changes, outside the integral");
    }
    entry->panels = km_kernel_panels(process->arena, process->pool,
                                     km_model_start(process->arena, process->model), d, neglected_tail);
    return KM_OK;
}

static km_status compile_delays(km_paths *paths, km_delays delays, km_rewriter *named, km_diags *diags) {
    km_process *process = paths->process;
    km_sdde_delays *all = KM_NEW(process->arena, km_sdde_delays, 1);
    km_signs *signs = km_signs_new(process->model);
    km_numbering values = {.places.arena = process->arena};
    km_rewriter constants = km_model_constants(process->model);
    all->then = km_scratch_unknown(process, "then");
    for (int k = 0; k < delays.list.count; k++) {
        km_sdde_delay entry = {delays.list.items[k], km_number_of(&values, delays.list.items[k].value)};
        entry.delay.symbol = km_rewrite(named, entry.delay.symbol);
        km_expr *history = km_substitute(process->pool, km_along_history(process->model, entry.delay.value),
                                         km_time(process->pool), all->then);
        history = km_rewrite(&constants, history);
        entry.history = km_compile_values(process, (km_exprs){&history, 1, 0}, KM_ONE_LANE);
        if (entry.delay.lag) {
            km_expr *lag = km_rewrite(named, entry.delay.lag);
            entry.lag = km_compile_values(process, (km_exprs){&lag, 1, 0}, KM_IN_STEP);
            entry.varies_by_path = km_varies_by_path(process, lag);
            all->longest = fmax(all->longest, km_range_of(signs, lag).hi);
        } else {
            KM_TRY(plan_kernel(process, &entry, diags));
            if (entry.panels.count > 0)
                all->longest = fmax(all->longest, entry.panels.items[entry.panels.count - 1]);
        }
        KM_PUSH(process->arena, all->list, entry);
    }
    all->values = km_compile_values(process, values.list, KM_IN_STEP);
    paths->delays = all;
    return KM_OK;
}

km_status km_lower_sdde(km_model *fork, km_paths *paths, km_diags *diags) {
    if (!km_model_has(fork, KM_DELAYS) && !km_model_has(fork, KM_INTEGRALS)) {
        paths->process = km_process_new(fork);
        return KM_OK;
    }
    km_exprs columns = paths->options.columns;
    fork->lets = fork->outputs = fork->reports = fork->columns = (km_quantities){0};
    fork->observations.count = 0;
    for (int i = 0; i < columns.count; i++)
        KM_PUSH(fork->arena, fork->columns, (km_quantity){.value = columns.items[i]});
    km_numbering c = {.places.arena = fork->arena};
    km_change_everywhere(fork, collect, &c);
    km_delays delays;
    km_prepared prepared = km_prepare_delayed(fork, c.list, &delays);
    if (delays.others.count > 0) {
        km_error(diags, km_span_of_delay(fork, fork->arena, delays.others.items[0]),
                 "a random method cannot run this integral");
        return km_hint(
            diags,
            "it runs integrals of parameters alone, and those of the form integral(f(s)*X(t - s), s, a, b)");
    }
    c.list.items = prepared.rates.items + fork->states.count;
    fork->rates = prepared.rates.items;
    km_change_everywhere(fork, put_back, &c);
    paths->process = km_process_new(fork);
    paths->classes = prepared.classes;
    km_rewriter named = km_rewriter_new(fork->pool);
    for (int k = 0; k < delays.list.count; k++)
        km_replace(&named, delays.list.items[k].symbol, km_carried_unknown(paths->process, "delayed", 0));
    km_rewrite_everywhere(fork, &named);
    paths->options.columns = km_values_of(fork->arena, fork->columns);
    return delays.list.count > 0 ? compile_delays(paths, delays, &named, diags) : KM_OK;
}
