/* Reset, advance, save and restore, under every method. */
#include "simulate/lanes/paths.h"
#include "simulate/solve.h"
#include "testing.h"

enum { END = 8, PATHS = 80, COLUMNS = 2 };

#define EVENTS "\nat 5 : k = 2*k\nwhen y > 30 : y = 0, x = x + 3"
#define FLOWS "param k = 0.5\nstate x = 40, y = 0\n-> x : 20\nx -> y : k*x\n"
#define REGIMES "regime r = a, b\na -> b : 1\nb -> a : 2\nparam c[r] = [0.1, 0.4]\ny -> : c*y"

static const char *const deterministic_models[] = {
    FLOWS EVENTS,
    FLOWS "y -> : 1e6*(y - 2*x)*(1 + sin(t)/2)",                           // stiff
    FLOWS "y -> : if(y > 10, 50, 0)",                                      // slides along a threshold
    FLOWS "x -> : 0.3*x(t - 0.7)" EVENTS,                                  // a fixed delay
    FLOWS "x -> : 0.3*x(t - k - y/100)" EVENTS,                            // one that varies
    FLOWS "x -> : integral(s*k*x(t - s), s, 0, 1)" EVENTS,                 // a kernel
    FLOWS "y -> : 1e6*(y - x(t - 1))",                                     // stiff, with a delay
    "state x = 1e-200, y = 0\nx' = 200*(t - 3)*x*min(1, 7 - t)/3\ny' = 1", // a trough that is rescaled
};

static km_integrator *solver_of(km_arena *arena, const km_model *model) {
    return km_solver_new(arena, model, (km_solver_settings){END}, KM_NEW(arena, km_task, 1));
}

static const double *states_after(km_arena *arena, km_integrator *run, double t) {
    CHECK_OK(km_advance(run, t));
    return KM_CLONE(arena, double, run->states, COLUMNS);
}

static bool have_same_bits(const void *a, const void *b, size_t count) {
    return memcmp(a, b, count * sizeof(double)) == 0;
}

TEST(a_solution_goes_on_from_a_snapshot_with_the_same_bits) {
    uint64_t seed = 3;
    for (int i = 0; i < 4 * KM_COUNT(deterministic_models); i++) {
        const char *text = deterministic_models[i / 4];
        const km_model *model = model_from_text(arena, text, NULL);
        double pause = i % 4 == 0 ? 0 : i % 4 == 1 ? 5 : random_between(&seed, 0.1, END - 1);
        km_integrator *run = solver_of(arena, model);
        km_snapshot saved = {arena};
        const double *at_pause = states_after(arena, run, pause);
        km_save(run, &saved);
        const double *first = states_after(arena, run, END);
        km_restore(run, saved);
        CHECK(run->time == pause && have_same_bits(run->states, at_pause, COLUMNS), "%s\nat %g", text, pause);
        km_set_states(run, (double[]){7, 9});
        CHECK(!have_same_bits(states_after(arena, run, pause + 0.5), first, COLUMNS), "%s", text);
        km_restore(run, saved);
        CHECK(have_same_bits(states_after(arena, run, END), first, COLUMNS), "%s\nat %g", text, pause);
        const double *unbroken = states_after(arena, solver_of(arena, model), END);
        for (int k = 0; k < COLUMNS; k++) CHECK_NEAR(first[k], unbroken[k], 1e-5, text);
    }
}

TEST(a_delay_model_is_reset_to_other_values) {
    km_integrator *run =
        solver_of(arena, model_from_text(arena, "param k = 1\nstate x = 1\nx' = -k*x(t - 1)", NULL));
    CHECK_OK(km_advance(run, 3));
    km_reset(run, (double[]){0.5}, (double[]){4});
    CHECK_OK(km_advance(run, 2));
    // By the method of steps, x(2) = x(0) (1 - 2k + k^2/2).
    CHECK_NEAR(run->states[0], 4 * 0.125, 1e-9, "x(2)");
}

TEST(set_states_fires_a_condition_but_no_timed_event_again) {
    const char *text = "state x = 0, y = 1\nx' = 0\ny' = 0\nat 1 : y = 2*y\nwhen x > 1 : y = y + 10";
    km_integrator *run = solver_of(arena, model_from_text(arena, text, NULL));
    CHECK_OK(km_advance(run, 1));
    km_set_states(run, (double[]){2, run->states[1]});
    CHECK_NEAR(states_after(arena, run, 2)[1], 12, 1e-15, "y");
}

/* With fewer lanes than paths, the methods of individuals take turns. */
static km_path_integrator *paths_of(km_arena *arena, const char *text, km_scheme scheme) {
    const km_model *model = model_from_text(arena, text, NULL);
    km_path_options options = {scheme};
    for (int k = 0; k < COLUMNS; k++) KM_PUSH(arena, options.columns, km_state_symbol(model, k));
    km_paths *paths = NULL;
    CHECK_OK(km_compile_paths(arena, model, options, NULL, &paths));
    km_path_run run = {paths, km_kernels_best(), km_grid_new(0, 1, END), 11, 0.07};
    km_path_method method = km_path_method_of(arena, run);
    int lanes = scheme >= KM_GILLESPIE ? KM_GROUP : (PATHS + KM_GROUP - 1) / KM_GROUP * KM_GROUP;
    km_path_integrator *integrator = method.new_integrator(method.plan, arena, lanes);
    km_block block = {0, PATHS, KM_NEW(arena, double, method.cells *PATHS), PATHS};
    integrator->block = KM_CLONE(arena, km_block, &block, 1);
    integrator->task = KM_NEW(arena, km_task, 1);
    km_reset(&integrator->base, NULL, NULL);
    return integrator;
}

/* Takes the row out of the block, so that the next must be written again. */
static const double *row_after(km_arena *arena, km_path_integrator *run, int row) {
    CHECK_OK(km_advance(&run->base, row));
    double *values = run->block->values + (size_t)row * COLUMNS * PATHS,
           *copy = KM_CLONE(arena, double, values, COLUMNS *PATHS);
    memset(values, 0, sizeof(double) * COLUMNS * PATHS);
    return copy;
}

TEST(random_paths_go_on_from_a_snapshot_with_the_same_bits) {
    static const struct {
        km_scheme scheme;
        const char *text;
    } cases[] = {
        {KM_EULER, FLOWS "noise w ~ white\nx -> : 0.1*x*w" EVENTS},
        {KM_MILSTEIN, FLOWS "noise w ~ white\nx -> : 0.1*x*w\n" REGIMES EVENTS},
        {KM_EULER, FLOWS "noise w ~ white\nx -> : 0.1*x*w + 0.3*x(t - 0.7)" EVENTS},
        {KM_GILLESPIE, FLOWS REGIMES EVENTS},
        {KM_GILLESPIE, FLOWS "-> x : 5 + 4*sin(t)\nwhen t > 2 + y/100 : x = x + 1"},
        {KM_TAU_LEAP, FLOWS REGIMES EVENTS},
    };
    for (int i = 0; i < KM_COUNT(cases); i++) {
        km_path_integrator *run = paths_of(arena, cases[i].text, cases[i].scheme);
        km_snapshot saved = {arena};
        row_after(arena, run, 3);
        km_save(&run->base, &saved);
        const double *middle = row_after(arena, run, 6), *last = row_after(arena, run, END);
        CHECK(last[0] > 0 && last[PATHS - 1] > 0 && !have_same_bits(last, last + PATHS / 2, PATHS / 2), "%s",
              cases[i].text);
        km_restore(&run->base, saved);
        CHECK(run->base.time == 3, "%s", cases[i].text);
        CHECK(have_same_bits(row_after(arena, run, 6), middle, (size_t)COLUMNS * PATHS) &&
                  have_same_bits(row_after(arena, run, END), last, (size_t)COLUMNS * PATHS),
              "%s", cases[i].text);
        // Only the direct method notices a pause, at which it drops a spare random number.
        km_reset(&run->base, NULL, NULL);
        CHECK(cases[i].scheme == KM_GILLESPIE ||
                  have_same_bits(row_after(arena, run, END), last, (size_t)COLUMNS * PATHS),
              "%s", cases[i].text);
    }
}

/* Immigration at rate 20 and death at rate 1/2 keep a mean of 40; the variance rises to 40. */
TEST(exact_paths_that_pause_keep_their_mean) {
    km_path_integrator *run = paths_of(arena, FLOWS, KM_GILLESPIE);
    for (int row = 0; row <= END; row++) {
        const double *x = row_after(arena, run, row);
        double sum = 0;
        for (int path = 0; path < PATHS; path++) sum += x[path];
        CHECK(fabs(sum / PATHS - 40) < 4 * sqrt(40.0 / PATHS), "%g at t = %d", sum / PATHS, row);
    }
}
