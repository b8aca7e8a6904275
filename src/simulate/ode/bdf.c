/* Backward differentiation by CVODES (Hindmarsh et al. 2005), with our Jacobian, factored by KLU. */
#include "expr/derive.h"
#include "simulate/ode/stepper.h"
#include "simulate/ode/sundials.h"

#include <float.h>
#include <math.h>

/* Above this many states, wide sums are left out of the Jacobian, which Newton's iteration tolerates. */
enum { MOST_STATES_EXACT = 400 };

typedef struct bdf {
    km_stepper base;
    km_rhs *rhs;
    const km_tolerance *tolerance;
    km_ints row_starts, columns;
    km_ints delays; /* for each entry, the delay through which it acts, or -1 */
    km_ints cells;  /* and where in the matrix it goes */
    km_frame *jacobian;
    SUNContext context;
    N_Vector states;
    SUNMatrix matrix;
    SUNLinearSolver linear_solver;
    void *solver;
    bool stood_still; /* the last step was too short to take */
} bdf;

static int rates(sunrealtype t, N_Vector x, N_Vector dx, void *context) {
    bdf *s = context;
    const double *values = km_rhs_rates(s->rhs, t, N_VGetArrayPointer(x));
    double *out = N_VGetArrayPointer(dx);
    for (int i = 0; i < s->rhs->n; i++) {
        if (!isfinite(values[i])) return 1; // a smaller step may help
        out[i] = values[i];
    }
    return 0;
}

/* BDF has no local extrapolation, so it needs a tighter tolerance than the explicit pair for the same error.
 */
static int weights(N_Vector x, N_Vector weight, void *context) {
    bdf *s = context;
    const double *values = N_VGetArrayPointer(x);
    double *out = N_VGetArrayPointer(weight), relative = fmax(s->tolerance->relative / 4, 1e-13);
    const double *absolute = s->tolerance->absolute;
    int n = s->rhs->n;
#pragma omp simd
    for (int i = 0; i < n; i++) out[i] = 1 / (absolute[i] + relative * fabs(values[i]));
    return 0;
}

/* I - gamma J. A delay shorter than the step follows the states that are tried, and so has a share in J. */
static int newton_matrix(sunrealtype t, N_Vector x, N_Vector dx, SUNMatrix matrix, sunbooleantype may_reuse,
                         sunbooleantype *is_fresh, sunrealtype gamma, void *context, N_Vector work1,
                         N_Vector work2, N_Vector work3) {
    (void)dx, (void)may_reuse, (void)work1, (void)work2, (void)work3;
    bdf *s = context;
    km_bindings bindings = km_rhs_bindings(s->rhs, &t, N_VGetArrayPointer(x));
    km_frame_run(s->jacobian, KM_FIXED, &bindings);
    km_frame_run(s->jacobian, KM_SHARED, &bindings);
    *is_fresh = SUNTRUE;
    double *data = SM_DATA_S(matrix);
    for (int i = 0; i < s->row_starts.count; i++) SM_INDEXPTRS_S(matrix)[i] = s->row_starts.items[i];
    for (int k = 0; k < s->columns.count; k++) {
        SM_INDEXVALS_S(matrix)[k] = s->columns.items[k];
        data[k] = 0;
    }
    for (int i = 0; i < s->rhs->n; i++) data[s->row_starts.items[i]] = 1;
    for (int k = 0; k < s->cells.count; k++) {
        double value = km_frame_value(s->jacobian, k);
        if (s->delays.items[k] >= 0)
            value *= km_delayed_share_of_trial(s->rhs->delayed, s->delays.items[k], t);
        if (isfinite(value)) data[s->cells.items[k]] -= gamma * value; // not so for a root at zero
    }
    return 0;
}

/* Each row starts with its diagonal entry. */
static void compile_jacobian(bdf *s) {
    km_model *model = s->rhs->model;
    int n = s->rhs->n, *cell_of_column = KM_NEW(model->arena, int, n);
    km_deriver *deriver = km_deriver_new(model->pool, KM_USES(KM_STATE), n > MOST_STATES_EXACT);
    km_exprs entries = {0};
    for (int row = 0; row < n; row++) {
        km_partials slopes = km_gradient(deriver, s->rhs->outputs.items[row]);
        int first = cell_of_column[row] = s->columns.count;
        KM_PUSH(model->arena, s->row_starts, first);
        KM_PUSH(model->arena, s->columns, row);
        for (int k = 0; k < slopes.count; k++) {
            int index = slopes.items[k].symbol->index,
                column = index < n ? index : km_delayed_state(s->rhs->delayed, index - n);
            if (column < 0) continue;
            if (cell_of_column[column] < first || s->columns.items[cell_of_column[column]] != column) {
                cell_of_column[column] = s->columns.count;
                KM_PUSH(model->arena, s->columns, column);
            }
            KM_PUSH(model->arena, entries, slopes.items[k].derivative);
            KM_PUSH(model->arena, s->cells, cell_of_column[column]);
            KM_PUSH(model->arena, s->delays, index < n ? -1 : index - n);
        }
    }
    KM_PUSH(model->arena, s->row_starts, s->columns.count);
    s->jacobian = km_scalar_frame(model->pool, entries, false);
}

static bool restart(km_stepper *stepper, double t, const double *x) {
    bdf *s = (bdf *)stepper;
    memcpy(N_VGetArrayPointer(s->states), x, (size_t)s->rhs->n * sizeof *x);
    stepper->next_size = INFINITY;
    return CVodeReInit(s->solver, t, s->states) == CV_SUCCESS;
}

static bool step(km_stepper *stepper, double limit, double *t, double *x) {
    bdf *s = (bdf *)stepper;
    double start = *t;
    // CVODES refuses to cover a few units in the last place, over which nothing moves.
    s->stood_still = limit - start <= 400 * DBL_EPSILON * fabs(limit);
    if (s->stood_still) return restart(stepper, *t = limit, x);
    if (CVodeSetStopTime(s->solver, limit) != CV_SUCCESS) return false;
    sunrealtype reached = start;
    if (CVode(s->solver, limit, s->states, &reached, CV_ONE_STEP) < 0 || !(reached > start)) return false;
    *t = reached;
    memcpy(x, N_VGetArrayPointer(s->states), (size_t)s->rhs->n * sizeof *x);
    return CVodeGetCurrentStep(s->solver, &stepper->next_size) == CV_SUCCESS;
}

static void interpolate(void *stepper, double t, double *x) {
    bdf *s = stepper;
    if (!s->stood_still) CVodeGetDky(s->solver, t, 0, s->states);
    memcpy(x, N_VGetArrayPointer(s->states), (size_t)s->rhs->n * sizeof *x);
}

static void release(void *stepper) {
    bdf *s = stepper;
    CVodeFree(&s->solver);
    SUNLinSolFree(s->linear_solver);
    SUNMatDestroy(s->matrix);
    N_VDestroy(s->states);
    if (s->context) SUNContext_Free(&s->context);
}

static bool open_solver(bdf *s) {
    int n = s->rhs->n;
    if (km_sundials_open(&s->context) != 0) return false;
    s->states = N_VNew_Serial(n, s->context);
    s->matrix = SUNSparseMatrix(n, n, s->columns.count, CSR_MAT, s->context);
    s->solver = CVodeCreate(CV_BDF, s->context);
    if (!s->states || !s->matrix || !s->solver) return false;
    km_sundials_silence(s->context, s->solver);
    km_speed_up_vector(s->states);
    N_VConst(0, s->states);
    s->linear_solver = SUNLinSol_KLU(s->states, s->matrix, s->context);
    return s->linear_solver && CVodeInit(s->solver, rates, 0, s->states) == CV_SUCCESS &&
           CVodeSetUserData(s->solver, s) == CV_SUCCESS &&
           CVodeWFtolerances(s->solver, weights) == CV_SUCCESS &&
           CVodeSetLinearSolver(s->solver, s->linear_solver, s->matrix) == CV_SUCCESS &&
           CVodeSetLinSysFn(s->solver, newton_matrix) == CV_SUCCESS &&
           CVodeSetMaxErrTestFails(s->solver, 40) == CV_SUCCESS &&
           CVodeSetMaxConvFails(s->solver, 40) == CV_SUCCESS;
}

km_stepper *km_bdf_stepper(km_rhs *rhs, const km_tolerance *tolerance) {
    km_arena *arena = rhs->model->arena;
    bdf *s = KM_NEW(arena, bdf, 1);
    *s = (bdf){
        .base = {"CVODES BDF", restart, step, interpolate, 0, false}, .rhs = rhs, .tolerance = tolerance};
    compile_jacobian(s);
    km_arena_defer(arena, release, s);
    if (!open_solver(s)) km_out_of_memory(arena);
    return &s->base;
}
