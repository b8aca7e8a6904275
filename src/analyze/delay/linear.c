#include "analyze/delay/linear.h"

#include "analyze/delay/steady.h"
#include "analyze/system/system.h"
#include "base/marks.h"
#include "model/kernels.h"
#include "numerics/quadrature.h"

#include <complex.h>
#include <math.h>

/* A kernel's range is cut into at least this many panels, so that its rule follows a few dozen waves. */
enum { FEWEST_PANELS = 16 };

struct km_linearisation {
    km_system system; /* a bare one */
    km_delays delays;
    int written; /* states, without the stages */
    km_ints kept;
    km_partials *rows; /* of the kept states, then of each delay's value */
    int totals;
};

static int count_totals(const km_model *fork, km_ints kept) {
    km_model *steady = km_model_fork(fork->arena, fork);
    km_exprs rates = {0};
    for (int k = 0; k < kept.count; k++) KM_PUSH(fork->arena, rates, fork->rates[kept.items[k]]);
    km_make_steady(steady, rates);
    km_rewriter constants = km_model_constants(steady);
    return km_conservation_laws(steady->pool, km_rewrite_all(&constants, rates.items, rates.count),
                                rates.count)
        .count;
}

km_linearisation *km_linearise(km_arena *arena, const km_model *model, const bool *chosen) {
    km_model *fork = km_model_fork(arena, model);
    km_linearisation *l = KM_NEW(arena, km_linearisation, 1);
    km_model_drop_noise(fork);
    l->written = model->states.count;
    if (!chosen)
        chosen = km_marks_of(arena, km_symbols_in(arena, fork->rates, l->written, KM_STATE), l->written);
    l->kept = km_where(arena, chosen, l->written, true);
    l->totals = count_totals(fork, l->kept);
    l->delays = km_lower_delays(fork, NULL, KM_STAGES_FOR_ANY_VALUES);
    for (int i = 0; i < l->delays.others.count; i++) {
        if (l->delays.others.items[i]->uses & KM_USES_DELAY) return NULL;
    }
    for (int i = l->written; i < fork->states.count; i++) KM_PUSH(arena, l->kept, i);
    km_deriver *deriver = km_deriver_new(fork->pool, KM_USES(KM_STATE), false);
    l->rows = KM_NEW(arena, km_partials, l->kept.count + l->delays.list.count);
    for (int k = 0; k < l->kept.count; k++) l->rows[k] = km_gradient(deriver, fork->rates[l->kept.items[k]]);
    for (int j = 0; j < l->delays.list.count; j++)
        l->rows[l->kept.count + j] = km_gradient(deriver, l->delays.list.items[j].value);
    l->system = km_bare_system(fork, fork->states.count + l->delays.list.count, km_model_start(arena, fork));
    return l;
}

static void add_kernel_rule(km_arena *arena, const km_linearisation *l, const km_delay *delay,
                            km_feedback *f) {
    km_point *point = l->system.point;
    km_doubles ends = km_kernel_panels(arena, l->system.pool, point, delay, 1e-13);
    double sign = km_evaluate(point, delay->from) <= km_evaluate(point, delay->to) ? 1 : -1;
    for (int p = 0; p + 1 < ends.count; p++) {
        double width = ends.items[p + 1] - ends.items[p], nodes[KM_RULE_POINTS], weights[KM_RULE_POINTS];
        int pieces = (int)ceil(FEWEST_PANELS * width / (ends.items[ends.count - 1] - ends.items[0]));
        for (int i = 0; i < pieces; i++) {
            km_kronrod_rule(ends.items[p] + width * i / pieces, ends.items[p] + width * (i + 1) / pieces,
                            nodes, weights);
            for (int k = 0; k < KM_RULE_POINTS; k++) {
                KM_PUSH(arena, f->ages, nodes[k]);
                KM_PUSH(arena, f->weights,
                        sign * weights[k] * km_evaluate_with(point, delay->kernel, delay->age, nodes[k]));
            }
        }
    }
}

/* A delay that varies with the states is frozen at the equilibrium (Cooke and Huang 1996). Also fills in the
 * delay's own value there. */
static km_feedback feedback_of(km_arena *arena, const km_linearisation *l, const km_delay *delay,
                               double *all) {
    km_feedback f = {KM_NEW(arena, double, l->kept.count), KM_NEW(arena, double, l->kept.count), {0}, {0}};
    km_point *point = km_system_at(&l->system, all);
    double mass = 1;
    if (delay->lag) {
        KM_PUSH(arena, f.ages, fmax(0, km_evaluate(point, delay->lag)));
        KM_PUSH(arena, f.weights, 1);
    } else {
        add_kernel_rule(arena, l, delay, &f);
        mass = km_evaluate(point, km_kernel_mass(l->system.pool, delay));
    }
    all[delay->symbol->index] = mass * km_evaluate(point, delay->value);
    return f;
}

km_linear_delays km_linear_at(km_arena *arena, km_linearisation *l, const double *params, const double *x) {
    int n = l->kept.count;
    km_exprs stages = l->delays.stage_values;
    double *all = KM_NEW(arena, double, l->system.n);
    memcpy(all, x, (size_t)l->written * sizeof *x);
    km_point_bind(l->system.point, KM_PARAM, params);
    for (int k = 0; k < stages.count; k++)
        all[l->written + k] = km_evaluate(km_system_at(&l->system, all), stages.items[k]);
    km_linear_delays linear = {
        km_matrix_new(arena, n, n), km_matrix_new(arena, n, n), {0}, n - stages.count, l->totals};
    for (int j = 0; j < l->delays.list.count; j++)
        KM_PUSH(arena, linear.feedbacks, feedback_of(arena, l, &l->delays.list.items[j], all));

    km_system sizing = km_sizing(&l->system);
    km_matrix slopes = km_jacobian_at(arena, &l->system, l->rows, n + l->delays.list.count, all),
              sizes = km_jacobian_at(arena, &sizing, l->rows, n, all);
    for (int k = 0; k < n; k++) {
        for (int i = 0; i < n; i++) KM_AT(linear.present, i, k) = KM_AT(slopes, i, l->kept.items[k]);
        for (int i = 0; i < n; i++) KM_AT(linear.sizes, i, k) = KM_AT(sizes, i, l->kept.items[k]);
        for (int j = 0; j < linear.feedbacks.count; j++) {
            linear.feedbacks.items[j].effect[k] = KM_AT(slopes, k, l->delays.list.items[j].symbol->index);
            linear.feedbacks.items[j].reading[k] = KM_AT(slopes, n + j, l->kept.items[k]);
        }
    }
    return linear;
}

km_complex_matrix km_characteristic_matrix(km_arena *arena, const km_linear_delays *system, km_complex z,
                                           bool is_slope) {
    int n = system->present.rows;
    km_complex_matrix m = km_complex_matrix_new(arena, n, n);
    for (int i = 0; i < n * n && !is_slope; i++) m.cells[i] = -system->present.cells[i];
    for (int i = 0; i < n; i++) KM_AT(m, i, i) += is_slope ? 1 : z.re + I * z.im;
    for (int d = 0; d < system->feedbacks.count; d++) {
        const km_feedback *f = &system->feedbacks.items[d];
        double complex transform = 0;
        for (int k = 0; k < f->ages.count; k++) {
            double age = f->ages.items[k];
            transform += f->weights.items[k] * (is_slope ? -age : 1) * cexp(-age * (z.re + I * z.im));
        }
        for (int i = 0; i < n; i++) {
            for (int j = 0; j < n && f->effect[i] != 0; j++)
                KM_AT(m, i, j) -= f->effect[i] * f->reading[j] * transform;
        }
    }
    return m;
}
