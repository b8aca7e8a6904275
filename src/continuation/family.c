#include "continuation/family.h"

#include "continuation/threshold_function.h"

#include <math.h>

void km_family_place(km_family *f, const double *at) {
    memmove(f->at, at, (size_t)f->study->ranges.count * sizeof *at);
    km_vary(&f->variation, f->at);
    km_point_bind(f->system->point, KM_PARAM, f->variation.params);
}

void km_family_move(km_family *f, int axis, double value) {
    f->at[axis] = value;
    km_family_place(f, f->at);
}

/* A total such as S + I/p is conserved for every p, but with other weights. */
static km_status check_conservation_laws(km_family *f, int axis) {
    const km_system *s = f->system;
    const km_range *range = &f->study->ranges.items[axis];
    double *x = KM_NEW(f->arena, double, s->n);
    for (int i = 0; i < s->n; i++) x[i] = km_hash_unit(5, (uint64_t)i);
    km_family_move(f, axis, km_range_at(range, 0.7));
    km_point *point = km_system_at(s, x);
    for (int p = 0; p < s->conservation_laws.count; p++) {
        km_sparse_row weights = s->conservation_laws.items[p].weights;
        double sum = 0, size = 0;
        for (int k = 0; k < weights.count && s->conservation_laws.items[p].is_conserved; k++) {
            double term =
                weights.items[k].value->value * km_evaluate(point, s->model->rates[weights.items[k].column]);
            sum += term;
            size += fabs(term);
        }
        if (!(fabs(sum) > 1e-8 * size)) continue;
        km_error(f->study->task->diags, range->span,
                 "the total that this model conserves changes its form with '%s'", range->symbol->name);
        return km_hint(f->study->task->diags,
                       "drop the equation of '%s', and define it from the total with 'let'",
                       km_state_name(s->model, s->conservation_laws.items[p].pivot));
    }
    km_family_move(f, axis, f->study->typical[axis]);
    return KM_OK;
}

km_status km_family_new(const km_continuation *study, bool is_steady, km_family **out) {
    km_family *f = *out = KM_NEW(study->arena, km_family, 1);
    *f = (km_family){.arena = study->arena,
                     .study = study,
                     .has_delays = !is_steady && km_model_has(study->model, KM_DELAYS)};
    KM_TRY(km_continuation_analyse(study, f->arena, study->typical, KM_TO_R0_AS_WRITTEN, &f->analysis));
    f->system = f->analysis.system;
    km_exprs symbols = {0};
    for (int axis = 0; axis < study->ranges.count; axis++)
        KM_PUSH(f->arena, symbols, study->ranges.items[axis].symbol);
    f->variation = km_variation_new(f->arena, f->system->model, symbols);
    memcpy(f->at, study->typical, sizeof f->at);
    for (int axis = 0; axis < study->ranges.count; axis++) KM_TRY(check_conservation_laws(f, axis));
    return KM_OK;
}

km_status km_family_equilibria(km_family *f, km_arena *arena, km_points *found, double *excess) {
    KM_SCRATCH(scratch, f->arena);
    km_analysis a;
    km_status status = km_continuation_analyse(f->study, scratch, f->at, KM_TO_EQUILIBRIA, &a);
    if (excess) *excess = status == KM_OK ? km_r0_excess(&a, a.r0.value) : NAN;
    for (int k = 0; status == KM_OK && k < a.equilibria.list.count; k++)
        KM_PUSH(arena, *found, KM_CLONE(arena, double, a.equilibria.list.items[k].state, f->system->n));
    return status == KM_ECANCELLED ? status : KM_OK;
}

static bool has_infinite_gain(km_matrix jacobian) {
    for (int i = 0; i < jacobian.rows; i++) {
        for (int j = 0; j < jacobian.rows; j++) {
            if (KM_AT(jacobian, i, j) == HUGE_VAL && KM_AT(jacobian, j, i) > 0) return true;
        }
    }
    return false;
}

km_spectrum km_family_spectrum(km_family *f, km_arena *arena, const double *x) {
    km_rightmost all = f->has_delays
                           ? km_characteristic_roots(arena, f->analysis.delays.linear, f->variation.params, x)
                           : km_whole_spectrum(arena, f->system, x, KM_CELL_ROUNDING);
    km_spectrum s = {.roots = all.values, .stability = km_stability_of(km_spectral_abscissa(all))};
    if (!s.roots && has_infinite_gain(km_reduced_jacobian(arena, f->system, x))) s.stability = KM_UNSTABLE;
    for (int k = 0; s.roots && k < all.count; k++) {
        s.neutral += s.roots[k].re == 0;
        s.unstable += s.roots[k].re > 0;
        if (s.roots[k].re != 0) s.roots[s.count++] = s.roots[k];
    }
    return s;
}
