/* Sets up what the filters share, and chooses between them. */
#include "analyze/analysis.h"
#include "infer/filter/tracker.h"

#include <math.h>

enum { MOST_STATES = 200, MOST_STEPS = 200000, DENSE_ROWS = 200, MOST_DERIVATIVES = 4 };

void km_checkpoint_take(const km_tracker *t, km_checkpoint *checkpoint) {
    checkpoint->time = t->ode->time;
    memcpy(checkpoint->states, t->ode->states, (size_t)t->n * sizeof(double));
    memcpy(checkpoint->params, t->ode->params, (size_t)t->fork->params.count * sizeof(double));
    km_save(t->ode, &checkpoint->snapshot);
}

km_checkpoint km_checkpoint_new(const km_tracker *t) {
    return (km_checkpoint){
        0, KM_NEW(t->arena, double, t->n), KM_NEW(t->arena, double, t->fork->params.count), {t->arena}};
}

void km_checkpoint_copy(const km_tracker *t, km_checkpoint *to, const km_checkpoint *from) {
    km_restore(t->ode, from->snapshot);
    km_checkpoint_take(t, to);
    memcpy(to->states, from->states, (size_t)t->n * sizeof(double));
}

km_status km_solve_from(const km_tracker *t, const km_checkpoint *checkpoint, const double *states,
                        double time) {
    km_restore(t->ode, checkpoint->snapshot);
    memset(t->ode->integrals, 0, (size_t)t->fork->counters.count * sizeof(double));
    km_set_states(t->ode, states);
    return km_advance(t->ode, time);
}

km_point *km_tracker_at(const km_tracker *t, const km_checkpoint *checkpoint) {
    km_point_bind(t->point, KM_STATE, checkpoint->states);
    km_point_bind(t->point, KM_PARAM, checkpoint->params);
    km_point_bind(t->point, KM_TIME, &checkpoint->time);
    return t->point;
}

double km_r_at(const km_tracker *t, const km_checkpoint *checkpoint) {
    double r =
        km_read_r(t->r_reader, (km_situation){checkpoint->time, checkpoint->states, checkpoint->params});
    return isfinite(r) ? r : NAN;
}

static void prepare_r(km_tracker *t) {
    const km_model *model = t->skeleton;
    km_task silent = km_task_silent(t->task);
    if (km_prepare_effective_r(t->arena, model, KM_NOWHERE, &silent, &model) != KM_OK)
        t->track->why_no_r = "no infection spreads in this model";
    t->r_reader = KM_CLONE(t->arena, km_r_reader, (&(km_r_reader){t->arena, model->effective_r}), 1);
}

km_watched km_tracked_system(const km_tracker *t, bool keeps_region) {
    km_watched system = km_watched_means(t->fork, t->data->period > 0 ? t->data->period : 1);
    km_exprs outputs = {t->total_formulas.items, keeps_region ? t->total_formulas.count : 0, 0};
    for (int s = 0; s < t->series; s++) {
        if (t->samples[s].times.count > 0) KM_PUSH(t->arena, outputs, system.outputs.items[s]);
    }
    system.outputs = outputs;
    return system;
}

km_status km_tracked_rank(const km_tracker *t, km_watched system, km_state_rank *out) {
    km_smooth_pieces pieces;
    KM_TRY(km_find_pieces(t->skeleton, t->fork, system, t->task, &pieces));
    return km_rank_states(t->fork, pieces, t->task, out);
}

static void prepare_track(km_tracker *t) {
    km_track *track = t->track;
    for (int row = 0; row < t->data->rows; row++) {
        if (row == 0 || t->data->times[row] > t->data->times[row - 1])
            KM_PUSH(t->arena, track->times, t->data->times[row]);
    }
    track->values = km_matrix_new(t->arena, track->times.count, t->n + 1);
    track->expected = km_matrix_new(t->arena, track->times.count, t->series);
    track->error_sds = KM_NEW(t->arena, double, t->series);
    t->samples = KM_NEW(t->arena, km_samples, t->series);
    for (int s = 0; s < t->series; s++) {
        t->samples[s] = km_collect_samples(t->arena, t->data, s);
        track->error_sds[s] = NAN;
        for (int row = 0; row < track->times.count; row++) KM_AT(track->expected, row, s) = NAN;
    }
}

static km_status start_solver(km_tracker *t) {
    km_doubles times = t->track->times;
    double end = fmax(times.items[times.count - 1], nextafter(t->fork->start_time, HUGE_VAL));
    km_solver_settings settings = {end, .integrands = km_values_of(t->arena, t->skeleton->counters),
                                   .most_steps = MOST_STEPS, .is_non_negative = t->is_non_negative};
    t->trial = *t->task;
    t->ode = km_solver_new(t->arena, t->skeleton, settings, &t->trial);
    KM_TRY(km_advance(t->ode, t->fork->start_time));
    t->start = km_checkpoint_new(t);
    km_checkpoint_take(t, &t->start);
    t->trial = km_task_silent(t->task);
    return KM_OK;
}

/* The observer takes measurements as exact and continuous, and magnifies their errors with each derivative.
 */
static bool suits_high_gain(const km_tracker *t, const km_state_rank *rank) {
    if (t->track->model->noises.count > 0 || t->track->model->regimes.count > 0 ||
        t->fork->events.count > 0 || rank->rank > MOST_DERIVATIVES)
        return false;
    for (int s = 0; s < t->series; s++) {
        const km_observation *seen = &t->fork->observations.items[s];
        const km_samples *samples = &t->samples[s];
        if (samples->times.count > 0 &&
            (seen->distribution != KM_UNKNOWN_ERROR || km_is_counted(seen) ||
             samples->times.count < DENSE_ROWS || samples->roughness > 1e-6 * samples->largest))
            return false;
    }
    return true;
}

/* A population that dies away is back under its bound by the last row. */
static bool ever_leaves_region(const km_tracker *t) {
    for (int row = 0; row < t->track->times.count; row++) {
        if (km_is_outside(t, &KM_AT(t->track->values, row, 0))) return true;
    }
    return false;
}

static km_status add_warnings(const km_tracker *t) {
    km_track *track = t->track;
    km_state_rank rank;
    KM_TRY(km_tracked_rank(t, km_tracked_system(t, track->keeps_region), &rank));
    for (int i = 0; i < t->n; i++) {
        if (!rank.is_observable[i]) KM_PUSH(t->arena, track->unobservable, km_state_name(t->fork, i));
    }
    if (track->unobservable.count > 0)
        KM_PUSH(t->arena, track->warnings,
                km_format(t->arena,
                          "the data do not determine %s, whose estimates rest on the initial values",
                          km_join(t->arena, track->unobservable, 8)));
    if (!track->keeps_region && ever_leaves_region(t))
        KM_PUSH(t->arena, track->warnings,
                "the data contradict the population that the initial values allow, so its size was estimated "
                "too");
    for (int i = 0; i < track->warnings.count; i++)
        km_warning(t->task->diags, KM_NOWHERE, "%s", track->warnings.items[i]);
    return KM_OK;
}

km_status km_track_states(km_arena *arena, const km_model *model, const km_measurements *data,
                          km_track_settings settings, const km_task *task, km_track *out) {
    *out = (km_track){arena, model, data, settings.gain > 0 ? KM_HIGH_GAIN : settings.filter};
    km_tracker t = {arena,
                    task,
                    .data = data,
                    .n = model->states.count,
                    .series = model->observations.count,
                    .point = km_point_new(arena),
                    .track = out};
    KM_TRY(km_observed_skeleton(arena, model, task->diags, &t.skeleton));
    if (t.n > MOST_STATES)
        return km_error(task->diags, KM_NOWHERE, "the model has %d states, and a filter follows at most %d",
                        t.n, MOST_STATES);
    t.fork = km_model_fork(arena, t.skeleton);
    prepare_track(&t);
    km_find_constraints(&t);
    out->has_region = t.totals.count + t.upper_bounds.count > 0;
    prepare_r(&t);
    KM_TRY(start_solver(&t));
    if (out->filter == KM_ANY_FILTER) {
        km_state_rank rank;
        KM_TRY(km_tracked_rank(&t, km_tracked_system(&t, false), &rank));
        out->filter = suits_high_gain(&t, &rank) ? KM_HIGH_GAIN : KM_KALMAN;
    }
    KM_TRY(out->filter == KM_KALMAN ? km_run_kalman(&t) : km_run_high_gain(&t, settings.gain));
    return add_warnings(&t);
}
