/* Newton's method for an orbit. Each interval's nodes are expressed in its start, and the intervals are
 * chained, which leaves a small system in the first point, the period and the parameter. The same pieces give
 * the Floquet multipliers. */
#include "continuation/orbit.h"
#include "numerics/newton.h"

#include <math.h>

enum {
    INTERVALS = KM_ORBIT_INTERVALS,
    STAGES = KM_ORBIT_STAGES,
    NODES = KM_ORBIT_NODES,
    MOST_ITERATIONS = 7
};

/* After the m columns for a change of the start come these. */
enum { BY_PERIOD, BY_PARAMETER, CONSTANT, EXTRA_COLUMNS };

typedef struct linearised {
    km_arena *arena;
    km_orbit *orbit;
    double *speeds, *motion; /* of the logarithms at each node, and their slopes by the parameter */
    km_matrix jacobians[NODES];
    km_matrix local[INTERVALS]; /* the change of an interval's nodes, by that of its start */
    km_matrix changes;          /* of all nodes, by that of the orbit's start */
    km_matrix closure;          /* J^-1 f and the tangent, in the orbit's start, period and parameter */
    bool holds_parameter;
} linearised;

static double *speeds_at(linearised *l, double parameter, bool wants_jacobians) {
    const km_orbit *o = l->orbit;
    const km_system *s = o->face->family->system;
    const int *free = o->face->free.items;
    double *speeds = KM_NEW(l->arena, double, NODES * o->m), *x = KM_NEW(l->arena, double, s->n);
    km_family_move(o->face->family, o->axis, parameter);
    for (int node = 0; node < NODES; node++) {
        double *speed = speeds + node * o->m;
        km_orbit_state(o, o->u + node * o->m, x);
        km_point *point = km_system_at(s, x);
        for (int k = 0; k < o->m; k++) speed[k] = km_evaluate(point, s->model->rates[free[k]]) / x[free[k]];
        if (!wants_jacobians) continue;
        km_matrix slopes = l->jacobians[node] = km_face_jacobian(o->face, l->arena, x);
        for (int i = 0; i < o->m; i++) {
            for (int j = 0; j < o->m; j++) KM_AT(slopes, i, j) *= x[free[j]] / x[free[i]];
            KM_AT(slopes, i, i) -= speed[i];
        }
    }
    return speeds;
}

/* Solves an interval's collocation equations, linearised with the Jacobians at its nodes. The first m columns
 * of `sides` are filled in here, and stand for the start. */
static bool solve_stages(km_arena *arena, const km_matrix *jacobians, double duration, km_matrix sides) {
    int m = jacobians[0].rows;
    km_matrix a = km_matrix_new(arena, STAGES * m, STAGES * m);
    for (int row = 0; row < a.rows; row++) {
        for (int stage = 0; stage < STAGES; stage++) {
            double weight = duration * km_radau_weights[row / m][stage];
            for (int j = 0; j < m; j++)
                KM_AT(a, row, stage * m + j) = -weight * KM_AT(jacobians[stage], row % m, j);
        }
        KM_AT(a, row, row) += 1;
        KM_AT(sides, row, row % m) = 1;
    }
    return km_solve(arena, a, sides);
}

static double duration_of(const km_orbit *o, int interval) {
    return exp(o->u[o->size - 2]) * (o->mesh[interval + 1] - o->mesh[interval]);
}

static bool condense(linearised *l, int interval) {
    const km_orbit *o = l->orbit;
    int m = o->m, first = interval * STAGES * m;
    double duration = duration_of(o, interval);
    const double *start = o->u + (interval ? first : NODES * m) - m;
    km_matrix sides = l->local[interval] = km_matrix_new(l->arena, STAGES * m, m + EXTRA_COLUMNS);
    for (int row = 0; row < sides.rows; row++) {
        double *extra = &KM_AT(sides, row, m);
        for (int stage = 0; stage < STAGES; stage++) {
            double weight = duration * km_radau_weights[row / m][stage];
            extra[BY_PERIOD] += weight * l->speeds[first + stage * m + row % m];
            extra[BY_PARAMETER] += weight * l->motion[first + stage * m + row % m];
        }
        extra[CONSTANT] = start[row % m] + extra[BY_PERIOD] - o->u[first + row];
    }
    if (!solve_stages(l->arena, l->jacobians + interval * STAGES, duration, sides)) return false;
    for (int row = 0; row < sides.rows; row++) {
        for (int j = 0; j < sides.columns; j++) {
            double sum = j >= m || interval == 0 ? KM_AT(sides, row, j) : 0;
            for (int k = 0; k < m && interval > 0; k++)
                sum += KM_AT(sides, row, k) * KM_AT(l->changes, first - m + k, j);
            KM_AT(l->changes, first + row, j) = sum;
        }
    }
    return true;
}

/* The orbit must close, must not slide along itself, and must stay on the continuation's plane. */
static bool solve_closure(linearised *l) {
    const km_orbit *o = l->orbit;
    l->closure = km_matrix_new(l->arena, o->m + 2, 2);
    int m = o->m, count = NODES * m, phase = m, plane = m + 1;
    km_matrix rows = km_matrix_new(l->arena, m + 2, m + EXTRA_COLUMNS),
              a = km_matrix_new(l->arena, m + 2, m + 2);
    for (int j = 0; j < rows.columns; j++) {
        for (int k = 0; k < m; k++) KM_AT(rows, k, j) = KM_AT(l->changes, count - m + k, j) - (j == k);
        for (int i = 0; i < count; i++) {
            KM_AT(rows, phase, j) += o->weights[i] * l->speeds[i] * KM_AT(l->changes, i, j);
            if (!l->holds_parameter)
                KM_AT(rows, plane, j) += o->weights[i] * o->tangent[i] * KM_AT(l->changes, i, j);
        }
    }
    if (!l->holds_parameter) KM_AT(rows, plane, m + BY_PERIOD) += o->weights[count] * o->tangent[count];
    KM_AT(rows, plane, m + BY_PARAMETER) += o->weights[count + 1] * o->tangent[count + 1];
    for (int i = 0; i < m + 2; i++) {
        memcpy(&KM_AT(a, i, 0), &KM_AT(rows, i, 0), (size_t)(m + 2) * sizeof(double));
        KM_AT(l->closure, i, 0) = KM_AT(rows, i, m + CONSTANT);
        KM_AT(l->closure, i, 1) = i == plane;
    }
    return km_solve(l->arena, a, l->closure);
}

/* One column of the closure's solution, over all unknowns. */
static void expand(const linearised *l, int column, double *out) {
    int m = l->orbit->m;
    for (int i = 0; i < NODES * m; i++) {
        out[i] = column == 0 ? -KM_AT(l->changes, i, m + CONSTANT) : 0;
        for (int j = 0; j < m + 2; j++) out[i] += KM_AT(l->changes, i, j) * KM_AT(l->closure, j, column);
    }
    out[NODES * m] = KM_AT(l->closure, m + BY_PERIOD, column);
    out[NODES * m + 1] = KM_AT(l->closure, m + BY_PARAMETER, column);
}

/* Carries `product` across an interval, given the change of its nodes by that of its start. */
static km_matrix carried(km_arena *arena, km_matrix local, km_matrix product) {
    int m = product.rows;
    km_matrix across = km_matrix_new(arena, m, m);
    for (int i = 0; i < m; i++)
        memcpy(&KM_AT(across, i, 0), &KM_AT(local, (STAGES - 1) * m + i, 0), (size_t)m * sizeof(double));
    return km_matrix_product(arena, across, product);
}

/* The direction of the flow is projected out after each interval. That removes the trivial multiplier, whose
 * error would otherwise swamp the others near a homoclinic orbit. */
static void find_multipliers(const linearised *l) {
    int m = l->orbit->m;
    km_matrix product = km_identity(l->arena, m);
    for (int interval = 0; interval < INTERVALS; interval++) {
        product = carried(l->arena, l->local[interval], product);
        const double *flow = l->speeds + ((interval + 1) * STAGES - 1) * m;
        for (int j = 0; j < m; j++) {
            double along = 0, square = km_dot(flow, flow, m);
            for (int i = 0; i < m; i++) along += flow[i] * KM_AT(product, i, j);
            for (int i = 0; i < m; i++) KM_AT(product, i, j) -= along / square * flow[i];
        }
    }
    l->orbit->multiplier = fmin(km_spectral_radius(l->arena, product), INFINITY); // for NaN
    const km_complex *values = km_eigenvalues(l->arena, product);
    l->orbit->fold_test = values ? 1 : NAN;
    for (int i = 0; values && i < m; i++) {
        if (values[i].im == 0) l->orbit->fold_test *= (1 - values[i].re) / (1 + fabs(values[i].re));
    }
}

static bool linearise(void *context, km_arena *scratch, double *u, km_newton_system *out) {
    linearised *l = context;
    const km_orbit *o = l->orbit;
    double at = u[o->size - 1], there = km_continuation_nudge(o->face->family->study, o->axis, at);
    l->arena = scratch;
    l->changes = km_matrix_new(scratch, NODES * o->m, o->m + EXTRA_COLUMNS);
    l->motion = speeds_at(l, there, false);
    l->speeds = speeds_at(l, at, true);
    for (int i = 0; i < NODES * o->m; i++) l->motion[i] = (l->motion[i] - l->speeds[i]) / (there - at);
    for (int interval = 0; interval < INTERVALS; interval++) {
        if (!condense(l, interval)) return false;
    }
    if (!solve_closure(l)) return false;
    expand(l, 0, out->residual);
    if (l->holds_parameter) out->residual[o->size - 1] = 0;
    return true;
}

/* A step as long as the orbit is wide has left it. */
static double step_length(void *context, const double *u, const double *step) {
    (void)u;
    double length = sqrt(km_orbit_inner(((const linearised *)context)->orbit, step, step));
    return length < 1 ? length : NAN;
}

bool km_orbit_correct(km_orbit *o, km_arena *arena, bool holds_parameter) {
    KM_SCRATCH(scratch, arena);
    linearised l = {.orbit = o, .holds_parameter = holds_parameter};
    km_newton_problem problem = {o->size, .linearise = linearise, step_length,
                                 &l,      .tolerance = 1e-7,      MOST_ITERATIONS};
    if (!(km_newton_solve(scratch, &problem, o->u) <= problem.tolerance)) return false;
    expand(&l, 1, o->tangent);
    km_orbit_normalise(o);
    find_multipliers(&l);
    return true;
}

double km_orbit_invasion(const km_orbit *o, km_arena *arena) {
    const km_system *s = o->face->family->system;
    KM_SCRATCH(scratch, arena);
    km_ints absent = {0};
    for (int i = 0; i < s->n; i++) {
        if (o->face->places[i] < 0 && !km_is_zero(s->model->rates[i])) KM_PUSH(scratch, absent, i);
    }
    km_matrix product = km_identity(scratch, absent.count), jacobians[STAGES];
    double *x = KM_NEW(scratch, double, s->n);
    bool is_solved = true;
    for (int interval = 0; interval < INTERVALS && absent.count > 0 && is_solved; interval++) {
        for (int stage = 0; stage < STAGES; stage++) {
            km_orbit_state(o, o->u + (interval * STAGES + stage) * o->m, x);
            jacobians[stage] = km_jacobian_block(scratch, s, s->jacobian, absent, x);
        }
        km_matrix local = km_matrix_new(scratch, STAGES * absent.count, absent.count);
        is_solved = solve_stages(scratch, jacobians, duration_of(o, interval), local);
        product = carried(scratch, local, product);
    }
    double radius = absent.count == 0 ? 0 : is_solved ? km_spectral_radius(scratch, product) : NAN;
    return isnan(radius) ? INFINITY : radius;
}
