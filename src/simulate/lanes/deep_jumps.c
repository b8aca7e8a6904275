/* Looks for a state of the model from which a jump takes a compartment below zero. */
#include "model/drift_diffusion.h"
#include "model/jumps.h"
#include "model/regimes.h"
#include "model/signs.h"
#include "model/warnings.h"
#include "simulate/lanes/jumps.h"

#include <math.h>

enum { MOST_PROBES = 400, MOST_WORK = 200000, MOST_REGIMES = 32 };

/* Where the total has no bound, the search goes to this many times the start's. */
static const double unbounded_growth = 1000;
/* A normal or exponential size counts as far as it is reached about once in a thousand million jumps. */
static const double normal_reach = 6, exponential_reach = 21;

static double probed_total(km_model *fork) {
    km_ints all = {0};
    double start = 0;
    for (int i = 0; i < fork->states.count; i++) {
        KM_PUSH(fork->arena, all, i);
        start += fabs(fork->initial_values[i]);
    }
    double total = km_largest_total(fork, km_signs_new(fork), all);
    return isfinite(total) ? total : unbounded_growth * (start > 0 ? start : 1);
}

static km_interval likely_sizes(km_jump_distribution sizes) {
    const double *given = sizes.arguments.items;
    if (sizes.rate == 0) return km_exactly(0);
    if (sizes.kind == KM_NORMAL_SIZE)
        return (km_interval){given[0] - normal_reach * given[1], given[0] + normal_reach * given[1]};
    if (sizes.kind == KM_EXPONENTIAL_SIZE) return (km_interval){0, exponential_reach * given[0]};
    return km_size_range(&sizes);
}

/* The start, and then states with the largest total, mostly near the edges and corners of the region. */
static void place_probe(const km_model *model, double total, int probe, double *states) {
    double sum = 0;
    for (int i = 0; i < model->states.count; i++)
        sum += states[i] = pow(km_hash_unit((uint64_t)probe, (uint64_t)i), 1 + probe % 4 * 5);
    for (int i = 0; i < model->states.count; i++)
        states[i] = probe == 0 ? model->initial_values[i] : states[i] * total / sum;
}

typedef struct search {
    km_model *model;
    km_point *point;
    km_expr **jumps; /* of each state; NULL once reported, or for one that may be negative anyway */
    double *states, *sizes;
    km_diags *diags;
} search;

static void try_jump(search *s, int noise, double size) {
    const km_model *model = s->model;
    s->sizes[noise] = size;
    km_point_bind(s->point, KM_NOISE, s->sizes);
    for (int i = 0; i < model->states.count; i++) {
        double after = s->jumps[i] ? s->states[i] + km_evaluate(s->point, s->jumps[i]) : 0;
        if (!(after < -1e-9 * fabs(s->states[i]))) continue;
        const km_noise *culprit = &model->noises.items[noise];
        km_warning(s->diags, culprit->span, "a jump of '%s' can take '%s' below zero", culprit->symbol->name,
                   km_state_name(model, i));
        km_hint(s->diags,
                "one of size %s would take it from %s to %s; if its losses vanish with it, such a jump only "
                "empties it",
                km_show(model->arena, size, 3), km_show(model->arena, s->states[i], 3),
                km_show(model->arena, after, 3));
        s->jumps[i] = NULL;
    }
    s->sizes[noise] = 0;
}

static void search_regime(search *s, double total, int probes) {
    const km_model *model = s->model;
    for (int j = 0; j < model->noises.count; j++) {
        if (!km_is_jumps(&model->noises.items[j])) continue;
        km_interval sizes =
            likely_sizes(km_jump_distribution_at(model->arena, s->point, &model->noises.items[j]));
        for (int probe = 0; probe < probes; probe++) {
            place_probe(model, total, probe, s->states);
            try_jump(s, j, sizes.lo);
            try_jump(s, j, sizes.hi);
        }
    }
}

void km_warn_of_deep_jumps(km_arena *arena, const km_model *model, km_diags *diags) {
    if (!diags || !km_model_has(model, KM_JUMP_NOISE)) return;
    KM_SCRATCH(scratch, arena);
    int n = model->states.count;
    search s = {km_model_fork(scratch, model),
                km_model_start(scratch, model),
                KM_NEW(scratch, km_expr *, n),
                KM_NEW(scratch, double, n),
                KM_NEW(scratch, double, model->noises.count),
                diags};
    km_model *calm = km_model_fork(scratch, model);
    km_model_drop_noise(calm);
    const km_sign_class *classes = km_classify_states(km_signs_new(calm));
    for (int i = 0; i < n; i++)
        s.jumps[i] = classes[i] == KM_ANY_SIGN ? NULL : km_jump_of(s.model, model->rates[i]);
    km_point_bind(s.point, KM_STATE, s.states);
    double total = probed_total(s.model);
    int regimes = km_regime_count(model) <= KM_MAX_JOINT_REGIMES ? km_regime_count(model) : 1;
    for (int joint = 0; joint < regimes; joint += 1 + regimes / MOST_REGIMES) {
        km_point_bind(s.point, KM_REGIME, km_regime_values(scratch, model, joint));
        search_regime(&s, total, 1 + (int)fmin(MOST_PROBES, (double)MOST_WORK / n / model->noises.count));
    }
}
