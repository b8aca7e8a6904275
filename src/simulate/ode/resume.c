#include "simulate/ode/resume.h"

#include "simulate/ode/run.h"

#include <math.h>

static km_ode_mark present(const km_ode *ode) {
    return (km_ode_mark){ode->at.time, ode->states, ode->rhs->params, ode->was_true};
}

km_ode_mark km_ode_mark_new(km_arena *arena, const km_ode *ode) {
    return (km_ode_mark){ode->at.time, KM_CLONE(arena, double, ode->states, ode->rhs->n),
                         KM_CLONE(arena, double, ode->rhs->params, ode->model->params.count),
                         KM_CLONE(arena, bool, ode->was_true, ode->model->events.count)};
}

void km_ode_mark_copy(const km_ode *ode, km_ode_mark *to, const km_ode_mark *from) {
    to->time = from->time;
    memcpy(to->states, from->states, (size_t)ode->rhs->n * sizeof(double));
    memcpy(to->params, from->params, (size_t)ode->model->params.count * sizeof(double));
    memcpy(to->was_true, from->was_true, (size_t)ode->model->events.count * sizeof(bool));
}

km_status km_ode_move_mark(km_ode *ode, km_ode_mark *mark, double t) {
    memset(ode->integrals, 0, (size_t)ode->rhs->extras * sizeof(double));
    if (!(t > mark->time)) return KM_OK;
    km_ode_mark own = present(ode);
    km_ode_mark_copy(ode, &own, mark);
    // The events at the mark's own time have fired already.
    double from = nextafter(mark->time, t);
    ode->at = (km_ode_progress){from, from, true, .last_loosening = NAN, .stiff_since = ode->at.stiff_since};
    memcpy(ode->frontier_states, mark->states, (size_t)ode->rhs->n * sizeof(double));
    km_tolerance_start(&ode->tolerance, mark->states);
    km_stop_times_reset(ode->stop_times);
    km_rhs_settle(ode->rhs, from, ode->frontier_states, true);
    KM_TRY(km_ode_advance(ode, t));
    own.time = t;
    km_ode_mark_copy(ode, mark, &own);
    return KM_OK;
}
