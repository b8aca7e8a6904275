/* Running the ODE solver on a model's text. */
#ifndef TESTS_SIMULATE_SOLVING_H
#define TESTS_SIMULATE_SOLVING_H

#include "simulate/ode/ode.h"
#include "simulate/solve.h"
#include "testing.h"

typedef struct solution {
    km_status status;
    km_integrator *ode;
    const double *x;
    const char *said;
} solution;

/* An `rtol` of 0 asks for the default. */
static inline solution solve(km_arena *arena, const char *text, double end, double rtol) {
    km_task *task = KM_NEW(arena, km_task, 1);
    task->diags = new_diags(arena);
    km_integrator *ode =
        km_solver_new(arena, model_from_text(arena, text, NULL), (km_solver_settings){end, rtol}, task);
    km_status status = km_advance(ode, end);
    return (solution){status, ode, ode->states, text_of_diags(arena, task->diags)};
}

/* The first state's exact value at `end`. */
typedef struct exact_case {
    const char *text;
    double end, value, tolerance;
} exact_case;

static inline void check_cases(km_arena *arena, const exact_case *cases, int count) {
    for (int i = 0; i < count; i++) {
        solution s = solve(arena, cases[i].text, cases[i].end, 0);
        CHECK(s.status == KM_OK, "%s\n%s", cases[i].text, s.said);
        CHECK_NEAR(s.x[0], cases[i].value, cases[i].tolerance, cases[i].text);
    }
}

/* The slope of log error against log steps between a loose and a tight tolerance. */
static inline double observed_order(km_arena *arena, exact_case problem) {
    solution loose = solve(arena, problem.text, problem.end, 1e-7),
             tight = solve(arena, problem.text, problem.end, 1e-12);
    return log(fabs(loose.x[0] - problem.value) / fabs(tight.x[0] - problem.value)) /
           log((double)km_ode_effort_of(tight.ode).steps / (double)km_ode_effort_of(loose.ode).steps);
}

#endif
