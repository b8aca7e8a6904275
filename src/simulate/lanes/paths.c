#include "simulate/lanes/paths.h"

#include "model/regimes.h"

#include <math.h>

enum { MOST_WATCHED_REGIMES = 16 };

/* The stop times know no regimes, so they are shown the rates as they are in each. */
static km_stop_times *stop_times_of(const km_paths *paths) {
    km_model *fork = paths->process->model;
    km_exprs rates = {0};
    int regimes = km_regime_count(fork) <= MOST_WATCHED_REGIMES ? km_regime_count(fork) : 1;
    for (int joint = 0; joint < regimes; joint++) {
        km_rewriter there = km_regime_rewriter(fork, joint);
        for (int i = 0; i < paths->rates.count; i++) {
            if (km_uses(paths->rates.items[i], KM_TIME))
                KM_PUSH(fork->arena, rates, km_rewrite(&there, paths->rates.items[i]));
        }
    }
    return km_stop_times_new(fork, rates, fork->param_values.items);
}

static void add_stop(km_arena *arena, km_path_schedule *schedule, double time, int row) {
    km_stop stop = {time, row, false};
    for (int i = 0; i < schedule->run.paths->events.flags.count; i++)
        stop.has_events |= km_event_time(schedule->stop_times, i) == time;
    KM_PUSH(arena, schedule->stops, stop);
}

static void plan_stops(km_arena *arena, km_path_schedule *schedule) {
    km_grid grid = schedule->run.grid;
    int fewest = schedule->run.paths->fewest_stretches;
    double t = grid.start, longest = fewest > 0 ? (grid.end - grid.start) / fewest : INFINITY;
    for (int row = 0; row < grid.count; row++) {
        double row_time = km_grid_time(grid, row);
        while (t < row_time) {
            double until = fmin(row_time, km_next_stop(schedule->stop_times, t, grid.end));
            if (until - t > 1.5 * longest && t + longest > t) until = t + longest;
            t = km_safe_until(schedule->stop_times, t, until);
            if (t < row_time) add_stop(arena, schedule, t, -1);
        }
        add_stop(arena, schedule, row_time, row);
    }
}

km_path_method km_path_method_of(km_arena *arena, km_path_run run) {
    km_path_schedule *schedule = KM_NEW(arena, km_path_schedule, 1);
    *schedule = (km_path_schedule){run, .stop_times = stop_times_of(run.paths),
                                   .columns = run.is_pilot ? run.paths->pilot_columns : run.paths->columns};
    schedule->last_cell = (size_t)run.grid.count * (size_t)schedule->columns->program->output_count;
    plan_stops(arena, schedule);
    km_path_method method = run.paths->method(arena, schedule);
    method.end = run.grid.end;
    method.cells = schedule->last_cell + 1;
    return method;
}

int km_lanes_for(const km_update *update, int others) {
    enum { MOST_LANES = 384, FEWEST_LANES = 2 * KM_GROUP, CACHE_BYTES = 32 << 10 };
    km_ints kinds = update->program->register_kinds;
    int arrays = others, lanes = MOST_LANES;
    for (int i = 0; i < kinds.count; i++) arrays += kinds.items[i] != KM_SPREAD_REGISTER;
    while (lanes > FEWEST_LANES && (size_t)arrays * (size_t)lanes * sizeof(double) > CACHE_BYTES)
        lanes -= KM_GROUP;
    return lanes;
}

void km_transfer_progress(km_path_integrator *run, km_snapshot *snapshot) {
    KM_TRANSFER(snapshot, run->base.time);
    KM_TRANSFER(snapshot, run->block->failure);
    KM_TRANSFER(snapshot, run->block->steps);
    KM_TRANSFER(snapshot, run->block->repairs);
}
