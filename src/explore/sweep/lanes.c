#include "explore/sweep/lanes.h"

#include "explore/sweep/kernels.h"
#include "explore/sweep/peak.h"
#include "simulate/ode.h"

enum { LAST = KM_DP_STAGES - 1, STEPS_BETWEEN_POLLS = 256 };

struct km_lane_solver {
    km_lane_steps steps;
    const km_lane_model *model;
    const km_step_kernels *kernels;
    km_lane_row *constants;
    km_lane_peak *peaks;
    km_bindings bindings;
    km_frame *rates, *rises, *start, *heights, *finals;
    double *rows[KM_STEP_LANES]; /* the point in each lane */
    double *states;              /* of one lane */
    km_dp_arc *arcs;             /* of one lane's step */
};

static const km_step_kernels *step_kernels_for(const km_kernels *engine) {
    const km_step_kernels *all[] = {
#ifdef __x86_64__
        &km_step_kernels_avx512, &km_step_kernels_avx2,
#endif
        &km_step_kernels_portable};
    int i = 0;
    while (i < KM_COUNT(all) - 1 && strcmp(all[i]->name, engine->name) != 0) i++;
    return all[i];
}

static km_lane_row *new_rows(km_arena *arena, int count) {
    return km_alloc_aligned(arena, (size_t)count, sizeof(km_lane_row));
}

static double **arrays_of(km_arena *arena, km_lane_row *rows, int count) {
    double **arrays = KM_NEW(arena, double *, count);
    for (int i = 0; i < count; i++) arrays[i] = rows[i].at;
    return arrays;
}

static km_frame *new_lane_frame(km_arena *arena, const km_program *program, const km_kernels *engine) {
    km_frame *frame = km_frame_new(arena, program, engine, KM_STEP_LANES);
    km_frame_run(frame, KM_FIXED, &(km_bindings){.scalars = {NULL}});
    return frame;
}

static const bool *states_read_by(km_arena *arena, const km_program *program, int n) {
    bool *is_read = KM_NEW(arena, bool, n);
    km_loads loads = program->stages[KM_LANE].loads;
    for (int i = 0; i < loads.count; i++) {
        if (loads.items[i].kind == KM_STATE) is_read[loads.items[i].index] = true;
    }
    return is_read;
}

static void allocate_steps(km_arena *arena, const km_lane_model *m, km_lane_steps *s) {
    km_simulation_settings settings = m->plan->paths;
    bool *stays_positive = KM_NEW(arena, bool, m->n);
    for (int i = 0; i < m->states; i++)
        stays_positive[i] = settings.atol == 0 && m->classes[i] == KM_STAYS_POSITIVE;
    s->n = m->n;
    s->rtol = settings.rtol > 0 ? settings.rtol : KM_DEFAULT_RTOL;
    s->horizon = settings.until - m->plan->model->start_time;
    s->is_read = states_read_by(arena, m->rates, m->n);
    s->stays_positive = stays_positive;
    s->from = new_rows(arena, (3 + LAST) * m->n);
    s->to = s->from + m->n;
    s->floors = s->to + m->n;
    for (int stage = 0; stage < LAST; stage++)
        s->slopes[stage] = (stage > 0 ? s->slopes[stage - 1] : s->floors) + m->n;
    s->slopes[LAST] = s->slopes[1]; // which has no weight once the last is found
}

km_lane_solver *km_lane_solver_new(km_arena *arena, const km_lane_model *model) {
    const km_kernels *engine = km_kernels_best();
    km_lane_solver *solver = km_alloc_aligned(arena, 1, sizeof *solver);
    allocate_steps(arena, model, &solver->steps);
    solver->model = model;
    solver->kernels = step_kernels_for(engine);
    solver->constants = new_rows(arena, model->constants);
    solver->peaks = km_alloc_aligned(arena, (size_t)model->peaks.count, sizeof(km_lane_peak));
    solver->bindings.lanes[KM_STATE] = arrays_of(arena, solver->steps.to, model->n);
    solver->bindings.lanes[KM_PARAM] = arrays_of(arena, solver->constants, model->constants);
    solver->rates = new_lane_frame(arena, model->rates, engine);
    solver->rises = new_lane_frame(arena, model->rises, engine);
    solver->start = km_frame_new(arena, model->start, NULL, 0);
    solver->heights = km_frame_new(arena, model->heights, NULL, 0);
    solver->finals = km_frame_new(arena, model->finals, NULL, 0);
    solver->states = KM_NEW(arena, double, model->n);
    solver->arcs = KM_NEW(arena, km_dp_arc, model->n);
    return solver;
}

/* The absolute tolerances are those of the general solver: see simulate/ode.c. */
static void set_floors(km_lane_steps *s, double atol, int lane) {
    double seed = 1;
    for (int i = 0; i < s->n; i++) {
        double size = fabs(s->from[i].at[lane]);
        if (size > 0 && size < seed) seed = size;
    }
    for (int i = 0; i < s->n; i++)
        s->floors[i].at[lane] =
            atol > 0 ? atol : 1e-300 + (s->stays_positive[i] ? 1e-6 : 1e-3) * s->rtol * seed;
}

static void begin_point(km_lane_solver *solver, int lane, double *row) {
    const km_lane_model *m = solver->model;
    km_lane_steps *s = &solver->steps;
    solver->rows[lane] = row;
    km_run_formulas(solver->start, row, NULL, 0);
    for (int i = 0; i < m->n; i++) {
        s->from[i].at[lane] = i < m->states ? km_frame_value(solver->start, i) : 0;
        s->slopes[0][i].at[lane] = 0;
    }
    for (int i = 0; i < m->constants; i++)
        solver->constants[i].at[lane] = km_frame_value(solver->start, m->states + i);
    for (int k = 0; k < m->peaks.count; k++) {
        solver->peaks[k].height.at[lane] = -HUGE_VAL;
        solver->peaks[k].rise.at[lane] = 0;
    }
    set_floors(s, m->plan->paths.atol, lane);
    s->size.at[lane] = s->tries.at[lane] = 0;
    s->left.at[lane] = s->horizon;
}

/* False if a state that should not be negative is so by more than its tolerance. */
static bool gather_final_states(km_lane_solver *solver, int lane) {
    const km_lane_steps *s = &solver->steps;
    for (int i = 0; i < solver->model->states; i++) {
        double x = s->from[i].at[lane];
        bool is_overdrawn = x < 0 && solver->model->classes[i] != KM_ANY_SIGN;
        if (is_overdrawn && x < -s->floors[i].at[lane]) return false;
        solver->states[i] = is_overdrawn ? 0 : x;
    }
    return true;
}

static void end_point(km_lane_solver *solver, int lane) {
    const km_lane_model *m = solver->model;
    const km_sweep_plan *plan = m->plan;
    double *row = solver->rows[lane];
    if (solver->steps.left.at[lane] != 0 || !gather_final_states(solver, lane)) return;
    km_run_formulas(solver->finals, row, solver->states, plan->paths.until);
    for (int i = 0; i < plan->measures.count; i++) {
        double *cell = &row[plan->measures.items[i].column];
        int place = m->places[i];
        switch (plan->measures.items[i].kind) {
        case KM_OF_FINAL: *cell = km_frame_value(solver->finals, place); break;
        case KM_OF_TOTAL: *cell = solver->steps.from[place].at[lane]; break;
        case KM_OF_PEAK: *cell = solver->peaks[place].height.at[lane]; break;
        case KM_OF_PEAK_TIME:
            *cell = plan->model->start_time + (solver->steps.horizon - solver->peaks[place].left.at[lane]);
            break;
        default: break;
        }
    }
}

typedef struct search {
    km_lane_solver *solver;
    int lane, peak;
} search;

static double height_within_step(void *context, double done) {
    const search *at = context;
    km_lane_solver *solver = at->solver;
    for (int i = 0; i < solver->model->n; i++) solver->states[i] = km_dp_arc_at(&solver->arcs[i], done);
    km_run_formulas(solver->heights, solver->rows[at->lane], solver->states, 0);
    return km_frame_value(solver->heights, at->peak);
}

static void search_step(km_lane_solver *solver, int lane, int peak) {
    const km_lane_steps *s = &solver->steps;
    for (int i = 0; i < s->n; i++) {
        double slopes[KM_DP_STAGES];
        for (int stage = 0; stage < KM_DP_STAGES; stage++) slopes[stage] = s->slopes[stage][i].at[lane];
        solver->arcs[i] = km_dp_arc_of(s->from[i].at[lane], s->to[i].at[lane], s->size.at[lane], slopes);
    }
    km_peak found = km_locate_peak(height_within_step, &(search){solver, lane, peak}, 0, 1);
    km_lane_peak *best = &solver->peaks[peak];
    if (!(found.height > best->height.at[lane])) return;
    best->height.at[lane] = found.height;
    best->left.at[lane] = s->left.at[lane] - found.time * s->size.at[lane];
}

static void watch_peaks(km_lane_solver *solver, km_lane_set busy) {
    km_ints peaks = solver->model->peaks;
    km_frame_run(solver->rises, KM_LANE, &solver->bindings);
    for (int k = 0; k < peaks.count; k++) {
        km_lane_set turned = busy & solver->kernels->watch(&solver->steps, &solver->peaks[k],
                                                           solver->steps.slopes[LAST][peaks.items[k]].at,
                                                           *km_frame_lanes(solver->rises, k));
        for (; turned; turned &= turned - 1) search_step(solver, __builtin_ctzll(turned), k);
    }
}

/* Returns the lanes that have stopped. */
static km_lane_set try_step(km_lane_solver *solver, km_lane_set busy) {
    km_lane_steps *s = &solver->steps;
    for (int stage = 1; stage < KM_DP_STAGES; stage++) {
        solver->kernels->stage(s, stage);
        for (int i = 0; i < s->n; i++) *km_frame_lanes(solver->rates, i) = s->slopes[stage][i].at;
        km_frame_run(solver->rates, KM_LANE, &solver->bindings);
    }
    solver->kernels->judge(s);
    if (solver->model->peaks.count > 0) watch_peaks(solver, busy);
    return busy & solver->kernels->advance(s);
}

km_status km_solve_in_lanes(km_lane_solver *solver, double *rows, int count, const km_task *task) {
    size_t width = (size_t)solver->model->plan->header.count;
    uint64_t saved = km_flush_subnormals();
    km_status status = KM_OK;
    km_lane_set busy = 0;
    for (long next = 0, steps = 1; (busy || next < count) && status == KM_OK; steps++) {
        while (~busy && next < count) {
            begin_point(solver, __builtin_ctzll(~busy), rows + (size_t)next++ * width);
            busy |= busy + 1;
        }
        km_lane_set stopped = try_step(solver, busy);
        busy &= ~stopped;
        for (; stopped; stopped &= stopped - 1) end_point(solver, __builtin_ctzll(stopped));
        if (steps % STEPS_BETWEEN_POLLS == 0) status = km_task_progress(task, 0);
    }
    km_restore_subnormals(saved);
    return status;
}
