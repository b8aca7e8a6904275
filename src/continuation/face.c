#include "base/marks.h"
#include "continuation/family.h"

#include <math.h>

static void subtract_row(km_matrix m, int from, int row, double times) {
    for (int j = 0; j < m.columns && times != 0; j++) KM_AT(m, from, j) -= times * KM_AT(m, row, j);
}

/* Gauss-Jordan elimination. The pivot is the law's largest state, since a small one would lose its digits
 * as the difference of the others. A law with no active state is dropped. */
static void add_conservation_law(km_face *face, int number, const double *x) {
    const km_system *s = face->family->system;
    km_sparse_row weights = s->conservation_laws.items[number].weights;
    km_matrix m = face->conservation_laws;
    int row = face->pivots.count, pivot = -1;
    memset(&KM_AT(m, row, 0), 0, (size_t)m.columns * sizeof(double));
    for (int k = 0; k < weights.count; k++)
        KM_AT(m, row, weights.items[k].column) = weights.items[k].value->value;
    KM_AT(m, row, s->n + number) = 1;
    for (int k = 0; k < row; k++) subtract_row(m, row, k, KM_AT(m, row, face->pivots.items[k]));
    double largest = 0;
    for (int i = 0; i < s->n; i++) {
        if (fabs(KM_AT(m, row, i)) < 1e-12 || fabs(KM_AT(m, row, i) * x[i]) <= largest) continue;
        largest = fabs(KM_AT(m, row, i) * x[i]);
        pivot = i;
    }
    if (pivot < 0) return;
    double weight = KM_AT(m, row, pivot);
    for (int j = 0; j < m.columns; j++) KM_AT(m, row, j) /= weight;
    for (int k = 0; k < row; k++) subtract_row(m, k, row, KM_AT(m, k, pivot));
    KM_PUSH(face->family->arena, face->pivots, pivot);
}

km_face *km_face_new(km_family *family, const double *x) {
    const km_system *s = family->system;
    km_arena *arena = family->arena;
    km_face *face = KM_NEW(arena, km_face, 1);
    *face = (km_face){.family = family,
                      .places = KM_NEW(arena, int, s->n),
                      .conservation_laws =
                          km_matrix_new(arena, s->conservation_laws.count, s->n + s->conservation_laws.count),
                      .is_endemic = km_infected_total(&family->analysis, x) > 0};
    for (int p = 0; p < s->conservation_laws.count; p++) add_conservation_law(face, p, x);
    const bool *is_pivot = km_marks_of(arena, face->pivots, s->n);
    for (int i = 0; i < s->n; i++) {
        face->places[i] = x[i] != 0 ? face->active.count : -1;
        if (x[i] != 0) KM_PUSH(arena, face->active, i);
        if (x[i] != 0 && !is_pivot[i]) KM_PUSH(arena, face->free, i);
    }
    return face;
}

bool km_face_fits(const km_face *face, const double *x) {
    for (int i = 0; i < face->family->system->n; i++) {
        if (face->places[i] < 0 && x[i] != 0) return false;
    }
    return true;
}

double *km_face_expand(const km_face *face, km_arena *arena, const double *active) {
    double *x = KM_NEW(arena, double, face->family->system->n);
    for (int k = 0; k < face->active.count; k++) x[face->active.items[k]] = active[k];
    return x;
}

void km_face_gather(const km_face *face, const double *x, double *active) {
    for (int k = 0; k < face->active.count; k++) active[k] = x[face->active.items[k]];
}

static double pivot_value(const km_face *face, int row, const double *x, bool is_direction) {
    const km_system *s = face->family->system;
    double value = 0;
    for (int p = 0; p < s->conservation_laws.count && !is_direction; p++) {
        double weight = KM_AT(face->conservation_laws, row, s->n + p);
        if (weight != 0) value += weight * km_evaluate(s->point, s->conservation_laws.items[p].total);
    }
    for (int k = 0; k < face->free.count; k++)
        value -= KM_AT(face->conservation_laws, row, face->free.items[k]) * x[face->free.items[k]];
    return value;
}

void km_face_complete(const km_face *face, double *x, bool is_direction) {
    for (int k = 0; k < face->pivots.count; k++)
        x[face->pivots.items[k]] = pivot_value(face, k, x, is_direction);
}

km_matrix km_face_jacobian(const km_face *face, km_arena *arena, const double *x) {
    const km_system *s = face->family->system;
    km_ints free = face->free;
    km_matrix full = km_jacobian_at(arena, s, s->jacobian, s->n, x),
              part = km_submatrix(arena, full, free.items, free.count);
    for (int k = 0; k < face->pivots.count; k++) {
        for (int i = 0; i < free.count; i++) {
            double slope = KM_AT(full, free.items[i], face->pivots.items[k]);
            for (int j = 0; j < free.count; j++)
                KM_AT(part, i, j) -= slope * KM_AT(face->conservation_laws, k, free.items[j]);
        }
    }
    return part;
}

/* False if an empty state would fill, which takes the point off the face. */
static bool find_values(const km_face *face, const double *x, double *values) {
    const km_system *s = face->family->system;
    km_point *point = km_system_at(s, x);
    for (int i = 0; i < s->n; i++) {
        double rate = km_evaluate(point, s->model->rates[i]);
        if (face->places[i] >= 0) {
            values[face->places[i]] = rate;
        } else if (rate > 1e-14 * km_largest(x, s->n)) {
            return false;
        }
    }
    for (int k = 0; k < face->pivots.count; k++) {
        int pivot = face->pivots.items[k];
        values[face->places[pivot]] = x[pivot] - pivot_value(face, k, x, false);
    }
    return km_is_finite(km_column(values, face->active.count));
}

bool km_face_equations(const km_face *face, km_arena *scratch, const double *x, double *values,
                       km_matrix slopes) {
    const km_system *s = face->family->system;
    if (!find_values(face, x, values)) return false;
    km_matrix full = km_jacobian_at(scratch, s, s->jacobian, s->n, x);
    for (int k = 0; k < face->active.count; k++)
        km_face_gather(face, &KM_AT(full, face->active.items[k], 0), &KM_AT(slopes, k, 0));
    for (int k = 0; k < face->pivots.count; k++)
        km_face_gather(face, &KM_AT(face->conservation_laws, k, 0),
                       &KM_AT(slopes, face->places[face->pivots.items[k]], 0));
    return true;
}

/* By a difference, so that a parameter may stand anywhere, as in the limit of an integral. These slopes only
 * steer: no located point depends on their accuracy. */
bool km_face_motion(const km_face *face, km_arena *scratch, const double *x, const double *values, int axis,
                    km_matrix slopes, int column) {
    km_family *family = face->family;
    double at = family->at[axis], there = km_continuation_nudge(family->study, axis, at);
    double *moved = KM_NEW(scratch, double, face->active.count);
    km_family_move(family, axis, there);
    bool is_found = find_values(face, x, moved);
    km_family_move(family, axis, at);
    for (int k = 0; k < face->active.count; k++)
        KM_AT(slopes, k, column) = (moved[k] - values[k]) / (there - at);
    return is_found;
}
