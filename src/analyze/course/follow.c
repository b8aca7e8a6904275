/* A solution is followed in windows that double in length, and each is compared with the one before.
 *
 * Few infected are not enough to say that a disease has died out, since it may be in a trough while the
 * susceptibles build up. The other states must have come to rest too, or into a recurring pattern. */
#include "analyze/course/course.h"

#include "analyze/threshold/subsystem.h"
#include "simulate/solve.h"

#include <math.h>
#include <stdlib.h>

enum { MOST_WORK = 400000, FEWEST_STEPS = 3000, STEPS_TO_AN_END = 300000, DOUBLINGS = 24 };

/* The solver follows no total below this, so it may seem to hold there. */
static const double underflow = 1e-250;

/* A total over one window. */
typedef struct window {
    km_interval range;
    double mean, end;
    double drift; /* ln of the mean over that of the window before */
    int turns;
} window;

typedef struct total {
    km_ints states;
    km_course *course;
    window now, before;
    double last, last_change;
    double trough, crest; /* of the present wave; the trough is NaN while it is high */
    km_doubles crests;
    bool is_wiped_out; /* by an event, where zero might otherwise be an underflow */
} total;

typedef struct follower {
    const km_course_request *request;
    const km_analysis *final; /* or NULL */
    km_arena *arena;
    km_integrator *run;
    km_solution *solution;
    KM_LIST(total) totals; /* of all the infected, and then the parts */
    km_ints watched;       /* the states on which some rate depends */
    double *last, *speeds, *largest;
    km_interval *ranges, *earlier_ranges;
    int recurrences; /* windows in a row that have kept within the one before */
    long steps;
    double from, to; /* the window */
    double slow_time, earliest_end;
    double sunk_at; /* when some total first fell below what doubles hold; or NaN */
    double counted; /* the infections before the window */
} follower;

/* In a large open population the last digits of a peak are not worth their time. */
static bool is_exacting(const km_course_request *r) {
    return r->is_precise && (r->analysis->roles.is_closed || !km_is_large(r->analysis->system));
}

static km_interval widened(km_interval range, double value) {
    return (km_interval){fmin(range.lo, value), fmax(range.hi, value)};
}

/* ---- Each step ---- */

/* A wave ends when the total has halved, and another begins when it has doubled again. */
static void count_waves(km_arena *arena, total *t, double value) {
    if (isnan(t->trough)) {
        t->crest = fmax(t->crest, value);
        if (value < t->crest / 2) t->trough = value;
    } else if (value > 2 * t->trough) {
        KM_PUSH(arena, t->crests, t->crest);
        t->crest = value;
        t->trough = NAN;
    } else {
        t->trough = fmin(t->trough, value);
    }
}

static void add_value(follower *f, total *t, double value, double time, double duration) {
    double change = value - t->last;
    t->now.range = widened(t->now.range, fabs(value));
    t->now.mean += fabs(value + t->last) / 2 * duration / (f->to - f->from);
    t->now.end = fabs(value);
    t->now.turns += change * t->last_change < 0;
    t->is_wiped_out = value == 0 && (t->is_wiped_out || (duration == 0 && t->last > 0));
    if (value <= underflow && t->last > underflow && duration > 0) f->sunk_at = fmin(f->sunk_at, time);
    if (change != 0) t->last_change = change;
    t->last = value;
    km_offer_peak(&t->course->peak, (km_peak){value, time});
    count_waves(f->arena, t, value);
}

/* Those whom an event has infected count as infections. */
static void add_jump(follower *f, const double *x, double time) {
    for (total *t = f->totals.items; t < f->totals.items + f->totals.count; t++) {
        double value = km_total_of(x, t->states);
        if (fabs(value - t->last) <= 1e-9 * t->last) continue;
        t->course->introduced += fmax(0, value - t->last);
        add_value(f, t, value, time, 0);
    }
}

static double infected_at(void *context, double time) {
    const follower *f = context;
    return km_total_of(km_states_at(f->run, time), f->totals.items[0].states);
}

static void watch(void *context, km_integrator *run, double from, double to) {
    follower *f = context;
    f->run = run;
    f->steps++;
    if (f->request->model->events.count > 0) add_jump(f, km_states_at(run, from), from);
    if (f->request->is_precise) km_offer_step(&f->solution->infected.peak, infected_at, f, from, to);
    const double *x = km_states_at(run, to);
    for (int k = 0; k < f->totals.count; k++)
        add_value(f, &f->totals.items[k], km_total_of(x, f->totals.items[k].states), to, to - from);
    for (int k = 0; k < f->watched.count; k++) {
        double value = x[f->watched.items[k]];
        f->speeds[k] = (value - f->last[k]) / (to - from);
        f->last[k] = value;
        f->largest[k] = fmax(f->largest[k], fabs(value));
        f->ranges[k] = widened(f->ranges[k], value);
    }
}

/* ---- Each window. A state that falls may be measured against its largest value, but one that rises must be
 * measured against itself: it may be on its way back from next to nothing. ---- */

static const double stillness = 1e-7;

static bool is_at_rest(const follower *f) {
    double elapsed = f->to - f->request->model->start_time;
    for (int k = 0; k < f->watched.count; k++) {
        double size = f->speeds[k] > 0 ? fabs(f->last[k]) : f->largest[k];
        if (!(fabs(f->speeds[k]) * elapsed <= stillness * size + underflow)) return false;
    }
    return true;
}

static bool keeps_within_earlier_ranges(const follower *f) {
    for (int k = 0; k < f->watched.count; k++) {
        km_interval now = f->ranges[k], before = f->earlier_ranges[k];
        double slack = 0.02 * (before.hi - before.lo);
        if (!(now.lo >= before.lo - slack - stillness * f->largest[k] &&
              now.hi <= before.hi + slack + stillness * fabs(before.hi) + underflow))
            return false;
    }
    return true;
}

/* Whether the linearisation of these states, where the solution now is, grows within the time followed. */
static bool is_unstable(const follower *f, km_ints states) {
    const km_analysis *a = f->final;
    KM_SCRATCH(scratch, f->arena);
    double *params = KM_CLONE(scratch, double, a->moving->param_values.items, a->moving->params.count);
    memcpy(params, f->run->params, (size_t)a->written->params.count * sizeof *params);
    km_system system = *a->system;
    system.point = km_model_start(scratch, a->moving);
    km_point_bind(system.point, KM_PARAM, params);
    double rate =
        km_spectral_abscissa(km_block_spectrum(scratch, &system, system.jacobian, states, f->run->states));
    return rate * (f->to - f->request->model->start_time) > 1;
}

static bool would_grow(const follower *f, const total *t) {
    const km_analysis *a = f->final;
    if (!a || t->is_wiped_out) return false;
    if (f->request->changes.cycle > 0)
        return t->now.range.hi <= underflow && !a->roles.is_closed && a->r0.growth_rate > 0;
    return is_unstable(f, t->states);
}

/* Rounding can hold a state at an unstable level, such as a share at 1, which the true solution nears and
 * leaves. */
static bool is_stuck(const follower *f) {
    if (f->final->roles.is_closed || km_is_large(f->final->system)) return false;
    km_ints held = {0};
    for (int k = 0; k < f->watched.count; k++) {
        int i = f->watched.items[k];
        bool is_still = f->ranges[k].hi - f->ranges[k].lo <= 1e-6 * f->last[k];
        if (is_still && f->last[k] > 1e-6 * f->largest[k] &&
            f->last[k] != f->request->model->initial_values[i])
            KM_PUSH(f->arena, held, i);
    }
    if (held.count > 0) qsort(held.items, (size_t)held.count, sizeof(int), km_compare_ints);
    return held.count > 0 && is_unstable(f, held);
}

static bool is_autonomous(const follower *f) {
    return f->final && f->request->changes.cycle == 0 && f->request->changes.kind != KM_CHANGES_REPEAT;
}

/* A compartment that is left only after a delay keeps the solver's error for ever. */
static bool has_died_out(const follower *f, const total *t, bool is_resting) {
    bool has_delays = f->request->analysis->delays.rates;
    double trace = (has_delays ? 1e-7 : 1e-9) * t->course->peak.height, fall = has_delays ? 2 : 0.6;
    bool has_faded = (is_resting && t->now.end <= trace && t->now.end <= fall * t->before.end + underflow) ||
                     (f->recurrences >= 2 && t->now.range.hi <= trace &&
                      t->now.range.hi <= fall * t->before.range.hi + underflow);
    return has_faded && !would_grow(f, t);
}

/* A drift that doubles with the window is a slow growth or decay, however small it is. */
static bool holds_its_level(const total *t) {
    double swing = t->now.turns > 2 ? 1 - t->now.range.lo / t->now.range.hi : 0,
           tolerance = 1e-6 + 0.1 * swing;
    double ratio = t->now.drift / t->before.drift;
    return t->now.mean > underflow && fabs(t->now.drift) <= tolerance &&
           (swing == 0 || fabs(t->before.drift) <= 2 * tolerance) && !(ratio > 1.5 && ratio < 2.7);
}

static km_fate lasting_fate(const total *t) {
    km_interval now = t->now.range, before = t->before.range;
    bool swings =
        t->now.turns > 2 && now.lo < 0.95 * now.hi && now.hi - now.lo >= 0.97 * (before.hi - before.lo);
    return swings ? KM_OSCILLATES : KM_STAYS;
}

static bool has_waited(const follower *f) { return f->to - f->request->model->start_time >= f->slow_time; }

static km_fate fate_of(const follower *f, const total *t, bool is_resting) {
    bool is_steady = is_resting || f->recurrences >= 2;
    if (t->course->peak.height == 0) return is_steady ? KM_ABSENT : KM_UNCLEAR;
    if (has_died_out(f, t, is_resting)) return KM_DIES_OUT;
    return is_steady && has_waited(f) && holds_its_level(t) ? lasting_fate(t) : KM_UNCLEAR;
}

/* Where the work ran out: a level or a swing that has kept its mean, or a slow fade that nothing can reverse.
 */
static km_fate last_fate_of(const follower *f, const total *t) {
    if (t->course->peak.height == 0) return KM_ABSENT;
    if (t->now.turns >= 20 && fabs(t->now.drift) <= 0.2 && fabs(t->before.drift) <= 0.3 &&
        t->now.mean > 1e-6 * t->course->peak.height)
        return lasting_fate(t);
    if (has_waited(f) && holds_its_level(t) && t->now.mean > 1e-6 * t->course->peak.height)
        return lasting_fate(t);
    bool cannot_return = f->final && f->request->changes.kind <= KM_CHANGES_END &&
                         (f->final->roles.is_closed || f->final->r0.growth_rate <= 0);
    bool has_faded =
        t->now.range.hi <= 1e-3 * t->course->peak.height && t->now.range.hi <= 0.6 * t->before.range.hi;
    return cannot_return && has_faded && !would_grow(f, t) ? KM_DIES_OUT : KM_UNCLEAR;
}

/* The nearer the peak is to the equilibrium's level, the nearer must the solution be, or it might yet pass
 * the peak. */
static bool is_near(const follower *f, const km_equilibrium *e) {
    const km_peak *peak = &f->solution->infected.peak;
    double tolerance =
        is_exacting(f->request) ? fmax(1e-7, fmin(1e-3, 0.01 * (peak->height / e->infected - 1))) : 1e-3;
    for (int k = 0; k < f->watched.count; k++) {
        double level = e->state[f->watched.items[k]];
        if (!(fabs(f->last[k] - level) <= tolerance * fabs(level) + (level == 0 ? 1e-9 * f->largest[k] : 0)))
            return false;
    }
    return true;
}

/* Beside a stable equilibrium the rest is known. */
static bool has_reached_equilibrium(follower *f) {
    if (!is_autonomous(f) || f->request->changes.kind > KM_CHANGES_END) return false;
    for (int k = 0; k < f->final->equilibria.list.count; k++) {
        const km_equilibrium *e = &f->final->equilibria.list.items[k];
        if (e->stability != KM_STABLE || !is_near(f, e)) continue;
        for (total *t = f->totals.items; t < f->totals.items + f->totals.count; t++) {
            t->course->level = km_total_of(e->state, t->states);
            t->course->fate = t->course->level > 0         ? KM_STAYS
                              : t->course->peak.height > 0 ? KM_DIES_OUT
                                                           : KM_ABSENT;
        }
        f->solution->equilibrium = e;
        return true;
    }
    return false;
}

/* Until then a wave may still come. With no known end to the changes, the model's own time is waited for, and
 * a rate that only drifts gets long enough to matter. */
static bool are_changes_over(const follower *f) {
    const km_changes *c = &f->request->changes;
    double last = c->kind == KM_CHANGES_TRIGGERED
                      ? fmax(c->last, km_settling_time(f->request->analysis, f->run->params))
                      : c->last;
    if (c->kind == KM_CHANGES_GO_ON) last = fmax(fmax(last, f->request->model->end_time), f->earliest_end);
    return f->from > last && c->kind != KM_CHANGES_REPEAT;
}

/* Returns whether all fates are clear. */
static bool close_window(follower *f) {
    bool is_over = are_changes_over(f), is_resting = is_autonomous(f) && is_at_rest(f), is_clear = true;
    if (is_over && is_autonomous(f) && is_stuck(f)) is_over = false;
    f->recurrences = is_over && keeps_within_earlier_ranges(f) ? f->recurrences + 1 : 0;
    for (total *t = f->totals.items; t < f->totals.items + f->totals.count; t++) {
        t->now.drift = log(t->now.mean / t->before.mean);
        t->course->level = is_resting ? t->now.end : t->now.mean;
        t->course->trend = exp(t->now.drift);
        km_fate fate = is_over ? fate_of(f, t, is_resting) : KM_UNCLEAR;
        is_clear &= fate != KM_UNCLEAR;
        t->course->fate = fate == KM_UNCLEAR && is_over ? last_fate_of(f, t) : fate;
    }
    f->solution->end_time = f->to;
    return (is_over && has_reached_equilibrium(f)) || is_clear;
}

static void open_window(follower *f, double to) {
    if (f->request->is_precise) f->counted = f->run->integrals[0];
    f->from = f->to;
    f->to = to;
    for (total *t = f->totals.items; t < f->totals.items + f->totals.count; t++) {
        t->before = t->now;
        t->now = (window){km_exactly(fabs(t->last))};
    }
    for (int k = 0; k < f->watched.count; k++) {
        f->earlier_ranges[k] = f->ranges[k];
        f->ranges[k] = km_exactly(f->last[k]);
    }
}

/* ---- The whole ---- */

/* Long enough for the slowest motion near any equilibrium to show. */
static double slow_time_of(const km_analysis *a) {
    double slowest = a && isnormal(a->r0.growth_rate) ? fabs(a->r0.growth_rate) : INFINITY;
    for (int k = 0; a && k < a->equilibria.list.count; k++) {
        const km_equilibrium *e = &a->equilibria.list.items[k];
        for (const km_complex *z = e->eigenvalues; z && z < e->eigenvalues + e->eigenvalue_count; z++) {
            double speed = z->re > 0 ? z->re : hypot(z->re, z->im);
            if (speed > 0) slowest = fmin(slowest, speed);
        }
    }
    return 20 / slowest;
}

static void add_total(follower *f, km_ints states, km_course *course) {
    const km_model *model = f->request->model;
    double value = km_total_of(model->initial_values, states);
    *course = (km_course){KM_UNCLEAR, value, value, {value, model->start_time}, .level = NAN, .trend = NAN};
    KM_PUSH(
        f->arena, f->totals,
        (total){states, course, {.mean = NAN, .drift = NAN}, .last = value, .trough = NAN, .crest = value});
}

static follower new_follower(km_arena *arena, const km_course_request *request, km_solution *out) {
    const km_analysis *a = request->analysis;
    const km_model *model = request->model;
    follower f = {request,         request->changes.final,  arena,
                  .solution = out, .to = model->start_time, .slow_time = slow_time_of(request->changes.final),
                  .sunk_at = NAN};
    *out = (km_solution){.parts = KM_NEW(a->arena, km_course, request->parts.count),
                         .end_time = model->start_time};
    add_total(&f, a->roles.infected, &out->infected);
    for (int k = 0; k < request->parts.count; k++) add_total(&f, request->parts.items[k], &out->parts[k]);
    f.watched = km_symbols_in(arena, model->rates, a->system->n, KM_STATE);
    f.last = km_gathered(arena, model->initial_values, f.watched);
    f.largest = km_gathered(arena, model->initial_values, f.watched);
    f.speeds = KM_NEW(arena, double, f.watched.count);
    f.ranges = KM_NEW(arena, km_interval, f.watched.count);
    f.earlier_ranges = KM_NEW(arena, km_interval, f.watched.count);
    return f;
}

/* It holds whole cycles. Where the time is limited, the last window ends with it. */
static double first_window(const km_course_request *r) {
    const km_analysis *a = r->analysis;
    double span = 10 * km_run_time_scale(a->system, a->roles.infected, r->model->initial_values),
           available = r->changes.until - r->model->start_time;
    if (r->changes.cycle > 0) span = r->changes.cycle * ceil(span / r->changes.cycle);
    return isinf(available) ? span : ldexp(available, -(int)fmax(2, floor(log2(available / span))));
}

static long most_steps(const km_course_request *r) {
    const km_analysis *a = r->analysis;
    long n = a->system->n;
    if (r->is_precise && a->roles.is_closed) return STEPS_TO_AN_END;
    return FEWEST_STEPS + MOST_WORK / (n * n) + (r->changes.kind == KM_NO_CHANGES ? 0 : STEPS_TO_AN_END / n);
}

static void finish(const total *t) {
    km_course *c = t->course;
    c->waves = t->crest > 0.01 * c->peak.height;
    for (int k = 0; k < t->crests.count; k++) c->waves += t->crests.items[k] > 0.01 * c->peak.height;
    c->levels_off = c->fate == KM_STAYS && c->level > c->initial && c->peak.height <= c->level * (1 + 1e-6);
    if (c->levels_off) c->peak.height = c->level;
}

/* The infections as they happen, and not their steady form; and where rates vary, the seeding among them. */
static km_exprs incidences(const km_analysis *a) {
    km_expr *all = km_sum(a->moving->pool,
                          a->delays.rates ? a->delays.new_infections : a->roles.new_infections, a->system->n);
    km_exprs list = {0};
    KM_PUSH(a->arena, list, all);
    if (!a->varies_in_time) return list;
    km_tangents tangents = km_tangents_new(a->moving, a->roles.infected);
    KM_PUSH(a->arena, list, km_rewrite(&tangents.emptied, all));
    return list;
}

static void count_infections(const follower *f) {
    km_solution *s = f->solution;
    double count = f->run->integrals[0];
    s->seeded = s->infected.introduced - s->infected.initial;
    s->infections = count + s->seeded;
    if (f->request->analysis->varies_in_time) s->seeded += f->run->integrals[1];
    if (km_persists(s->infected.fate) && count - f->counted >= 1e-6 * count && count > 0)
        s->infections = INFINITY;
    if (s->infected.fate == KM_UNCLEAR) s->infections = NAN;
}

static km_status follow(const km_course_request *request, bool keeps_troughs, const km_task *task,
                        km_solution *out, double *sunk_at) {
    const km_analysis *a = request->analysis;
    KM_SCRATCH(scratch, a->arena);
    follower f = new_follower(scratch, request, out);
    double start = request->model->start_time, span = first_window(request);
    f.earliest_end = start + (request->changes.cycle > 0 ? 4 : 1024) * span;
    double longest = fmax(ldexp(span, DOUBLINGS),
                          64 * fmax(fmin(f.slow_time, 1e12 * span), request->changes.last - start));
    double rtol = is_exacting(request) ? KM_DEFAULT_RTOL : request->is_precise ? 1e-6 : 1e-7;
    km_solver_settings settings = {fmin(start + longest, request->changes.until),
                                   rtol,
                                   .integrands = request->is_precise ? incidences(a) : (km_exprs){0},
                                   .most_steps = keeps_troughs ? STEPS_TO_AN_END : most_steps(request),
                                   .keeps_troughs = keeps_troughs,
                                   .watch = watch,
                                   .context = &f};
    km_trial_run *trial = km_trial_begin(scratch, request->model, settings, task);
    f.run = trial->run;
    for (bool is_clear = false; !is_clear && f.to < settings.end; span *= 2) {
        open_window(&f, fmin(start + span, settings.end));
        if (!km_trial_advance(trial, f.to)) break;
        is_clear = close_window(&f);
    }
    out->has_failed = trial->status != KM_OK && f.steps < settings.most_steps;
    if (trial->status != KM_OK) out->end_time = trial->run->time;
    if (request->is_precise) count_infections(&f);
    for (int k = 0; k < f.totals.count; k++) finish(&f.totals.items[k]);
    *sunk_at = f.sunk_at;
    return km_trial_end(trial);
}

/* To follow a decay past the range of doubles costs many steps. So it is done in a second run, and only if
 * the infection sank that far where a change of the rates could bring it back. */
km_status km_follow_course(const km_course_request *request, const km_task *task, km_solution *out) {
    double sunk_at = NAN, again = NAN;
    KM_TRY(follow(request, false, task, out, &sunk_at));
    bool is_lost = out->infected.fate == KM_UNCLEAR && !isnan(sunk_at);
    if (is_lost) out->end_time = sunk_at;
    const km_analysis *a = request->analysis;
    bool may_return = sunk_at < request->changes.last ||
                      (is_lost && (request->changes.kind != KM_NO_CHANGES || a->roles.is_closed));
    if (!may_return || a->delays.rates || km_is_large(a->system)) return KM_OK;
    km_solution deeper;
    KM_TRY(follow(request, true, task, &deeper, &again));
    if (deeper.infected.fate != KM_UNCLEAR) *out = deeper;
    return KM_OK;
}
