#include "simulate/random/paths.h"

#include "model/regimes.h"
#include "simulate/random/past.h"

#include <math.h>

enum { MOST_PILOT_COLUMNS = 200, MOST_WATCHED_REGIMES = 16 };

static km_expr *alive_condition(const km_process *process, km_path_options options) {
    km_exprs states = {0};
    for (int k = 0; k < options.infected.count; k++)
        KM_PUSH(process->arena, states, process->variables.items[options.infected.items[k]]);
    return km_binary(process->pool, KM_LESS, km_real(process->pool, options.extinct_level),
                     km_sum(process->pool, states.items, states.count));
}

km_status km_compile_paths(km_arena *arena, const km_model *model, km_path_options options, km_diags *diags,
                           km_paths **out) {
    km_paths *paths = *out = KM_NEW(arena, km_paths, 1);
    *paths = (km_paths){.options = options};
    bool moves_individuals = options.scheme >= KM_GILLESPIE;
    if (moves_individuals && km_model_refuse_features(model, KM_FEATURE(KM_DELAYS),
                                                      km_individuals_option(options.scheme), diags) != KM_OK)
        return km_hint(
            diags, "a delayed rate does not say which individuals move; write the wait as a chain of stages");
    KM_TRY(km_lower_past(km_model_fork(arena, model), paths, diags));
    if (options.infected.count > 0) paths->is_alive = alive_condition(paths->process, options);
    KM_TRY(moves_individuals ? km_compile_individuals(paths, diags) : km_compile_sde(paths, diags));
    km_exprs states = {0};
    for (int i = 0; i < model->states.count; i += 1 + model->states.count / MOST_PILOT_COLUMNS)
        KM_PUSH(arena, states, km_state_symbol(model, i));
    km_timing timing = moves_individuals ? KM_ONE_LANE : KM_IN_STEP;
    paths->columns = km_compile_values(paths->process, paths->options.columns, timing);
    paths->pilot_columns = km_compile_values(paths->process, states, timing);
    return KM_OK;
}

/* The clock knows no regimes, so it is shown the rates as they are in each. */
static km_clock *clock_of(const km_paths *paths) {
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
    return km_clock_new(fork, rates, fork->param_values.items);
}

static void add_stop(km_arena *arena, km_schedule *schedule, double time, int row) {
    km_stop stop = {time, row, false};
    for (int i = 0; i < schedule->run.paths->events.flags.count; i++)
        stop.has_events |= km_clock_event_time(schedule->clock, i) == time;
    KM_PUSH(arena, schedule->stops, stop);
}

static void plan_stops(km_arena *arena, km_schedule *schedule) {
    km_grid grid = schedule->run.grid;
    int fewest = schedule->run.paths->fewest_stretches;
    double t = grid.start, longest = fewest > 0 ? (grid.end - grid.start) / fewest : INFINITY;
    for (int row = 0; row < grid.count; row++) {
        double row_time = km_grid_time(grid, row);
        while (t < row_time) {
            double until = fmin(row_time, km_clock_next_stop(schedule->clock, t, grid.end));
            if (until - t > 1.5 * longest && t + longest > t) until = t + longest;
            t = km_clock_safe_until(schedule->clock, t, until);
            if (t < row_time) add_stop(arena, schedule, t, -1);
        }
        add_stop(arena, schedule, row_time, row);
    }
}

static const km_update *columns_of(km_path_run run) {
    return run.is_pilot ? run.paths->pilot_columns : run.paths->columns;
}

km_path_method km_path_method_of(km_arena *arena, km_path_run run) {
    km_schedule *schedule = KM_NEW(arena, km_schedule, 1);
    *schedule = (km_schedule){run, .clock = clock_of(run.paths), .columns = columns_of(run)};
    plan_stops(arena, schedule);
    return run.paths->method(arena, schedule);
}

size_t km_path_cells(km_path_run run) {
    return (size_t)run.grid.count * (size_t)columns_of(run)->program->output_count + 1;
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
