/* How much of its past a run has to keep. */
#include "simulate/dde/delayed_values.h"

#include "expr/interval.h"
#include "model/kernels.h"
#include "simulate/common/prepare.h"

#include <math.h>

static km_exprs unlowered_expressions(const km_model *model, km_delays delays) {
    km_exprs found = km_values_of(model->arena, model->outputs),
             columns = km_values_of(model->arena, model->columns);
    KM_APPEND(model->arena, found, columns);
    KM_APPEND(model->arena, found, delays.others);
    for (int i = 0; i < model->observations.count; i++) {
        const km_observation *observation = &model->observations.items[i];
        KM_PUSH(model->arena, found, observation->mean.value);
        if (observation->spread) KM_PUSH(model->arena, found, observation->spread);
    }
    for (int i = 0; i < model->events.count; i++) {
        for (int k = 0; k < model->events.items[i].assignments.count; k++)
            KM_PUSH(model->arena, found, model->events.items[i].assignments.items[k].value);
    }
    return found;
}

/* States may be anything here, as may the parameters that events change. */
static double longest(km_model *fork, km_delays delays, bool forgets_tails) {
    km_box *box = km_box_of_params(fork->arena, fork, km_model_changing_params(fork->arena, fork));
    double length = 0;
    for (int k = 0; k < delays.list.count; k++) {
        const km_delay *delay = &delays.list.items[k];
        double most =
            km_enclose(box, delay->lag ? delay->lag : km_binary(fork->pool, KM_MAX, delay->from, delay->to))
                .hi;
        if (!delay->lag && !isfinite(most) && forgets_tails && fork->events.count == 0) {
            km_doubles ends = km_kernel_panels(fork->arena, fork->pool, km_model_start(fork->arena, fork),
                                               delay, KM_FORGOTTEN_TAIL);
            if (ends.count > 0) most = ends.items[ends.count - 1];
        }
        length = isnan(most) ? HUGE_VAL : fmax(length, most);
    }
    for (int k = 0; k < delays.others.count; k++) {
        if (delays.others.items[k]->uses & KM_USES_DELAY) length = INFINITY;
    }
    return length;
}

km_reach km_find_reach(km_model *fork, km_delays delays) {
    km_reach reach = {longest(fork, delays, true), {0}};
    km_exprs written = unlowered_expressions(fork, delays), delayed = {0};
    km_exprs nodes = km_nodes(fork->arena, written.items, written.count, KM_USES_DELAY);
    for (int i = 0; i < nodes.count; i++) {
        if (nodes.items[i]->op == KM_DELAY) KM_PUSH(fork->arena, delayed, nodes.items[i]);
    }
    if (delayed.count == 0) return reach;
    reach.states = km_symbols_in(fork->arena, delayed.items, delayed.count, KM_STATE);
    km_model trial = *fork;
    reach.length =
        fmax(reach.length, longest(&trial, km_lower_delays(&trial, &written, KM_NO_STAGES), false));
    return reach;
}
