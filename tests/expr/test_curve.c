#include "expr/curve.h"
#include "expr/derive.h"
#include "simulate/solve.h"
#include "testing.h"

static const double times[] = {1, 2, 4}, values[] = {10, 20, 0};
static const km_curve ramps = {3, times, values, false}, steps = {3, times, values, true};

TEST(a_curve_interpolates_and_holds_its_ends) {
    static const struct {
        double t, ramp, slope, step;
    } cases[] = {{0, 10, 0, 10},   {1, 10, 10, 10},   {1.5, 15, 10, 10},
                 {2, 20, -10, 20}, {3.5, 5, -10, 20}, {9, 0, 0, 0}};
    km_pool *pool = km_pool_new(arena, NULL);
    km_expr *ramp = km_curve_at(pool, km_input_symbol(pool, 0, "ramp", &ramps), km_time(pool));
    km_expr *step = km_curve_at(pool, km_input_symbol(pool, 1, "step", &steps), km_time(pool));
    km_point *point = km_point_new(arena);
    for (int i = 0; i < KM_COUNT(cases); i++) {
        km_point_bind(point, KM_TIME, &cases[i].t);
        CHECK_NEAR(km_evaluate(point, ramp), cases[i].ramp, 1e-15, "ramp");
        CHECK_NEAR(km_evaluate(point, km_derivative(pool, ramp, km_time(pool))), cases[i].slope, 1e-15,
                   "slope");
        CHECK_NEAR(km_evaluate(point, step), cases[i].step, 0, "step");
    }
}

TEST(the_solver_integrates_a_curve_exactly) {
    const km_curve *curves[] = {&ramps, &steps};
    const double areas[] = {10 + 15 + 20, 10 + 10 + 40};
    for (int i = 0; i < 2; i++) {
        km_model *model = km_model_fork(arena, model_from_text(arena, "state x = 0\nx' = 0", NULL));
        km_expr *rate =
            km_curve_at(model->pool, km_input_symbol(model->pool, 0, "u", curves[i]), km_time(model->pool));
        model->rates = &rate;
        km_task task = {0};
        km_integrator *ode = km_solver_new(arena, model, (km_solver_settings){.end = 100}, &task);
        CHECK_OK(km_advance(ode, 100));
        CHECK_NEAR(ode->states[0], areas[i], 1e-12, "area");
    }
}
