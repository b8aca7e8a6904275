#include "numerics/sparse.h"
#include "base/marks.h"

#include <klu.h>
#include <math.h>
#include <stdlib.h>

km_sparse km_sparse_new(km_arena *arena, int size) {
    return (km_sparse){arena, size, KM_NEW(arena, km_cells, size), KM_NEW(arena, bool, size)};
}

void km_sparse_add(km_sparse a, int row, int column, double value) {
    if (value != 0) KM_PUSH(a.arena, a.rows[row], (km_cell){column, value});
}

km_sparse km_sparse_of(km_arena *arena, km_matrix dense) {
    km_sparse a = km_sparse_new(arena, dense.rows);
    for (int i = 0; i < dense.rows; i++) {
        for (int j = 0; j < dense.rows; j++) km_sparse_add(a, i, j, KM_AT(dense, i, j));
    }
    return a;
}

void km_sparse_add_row(km_sparse a, int row, int first_column, double factor, km_cells cells) {
    for (int k = 0; k < cells.count; k++)
        km_sparse_add(a, row, first_column + cells.items[k].column, factor * cells.items[k].value);
}

void km_sparse_merge(km_sparse a) {
    double *sums = KM_NEW(a.arena, double, a.size), *sizes = KM_NEW(a.arena, double, a.size);
    for (km_cells *row = a.rows; row < a.rows + a.size; row++) {
        for (int k = 0; k < row->count; k++) {
            sums[row->items[k].column] += row->items[k].value;
            sizes[row->items[k].column] += fabs(row->items[k].value);
        }
        int kept = 0;
        for (int k = 0; k < row->count; k++) {
            int j = row->items[k].column;
            if (!isfinite(sums[j]) || fabs(sums[j]) > 1e-15 * sizes[j])
                row->items[kept++] = (km_cell){j, sums[j]};
            sums[j] = sizes[j] = 0;
        }
        row->count = kept;
    }
}

km_sparse km_sparse_part(km_arena *arena, km_sparse a, km_ints numbers) {
    km_sparse part = km_sparse_new(arena, numbers.count);
    for (int i = 0; i < numbers.count; i++) {
        km_cells row = a.rows[numbers.items[i]];
        part.is_tied[i] = a.is_tied[numbers.items[i]];
        for (int k = 0; k < row.count; k++) {
            const int *place = bsearch(&row.items[k].column, numbers.items, (size_t)numbers.count,
                                       sizeof(int), km_compare_ints);
            if (place) km_sparse_add(part, i, (int)(place - numbers.items), row.items[k].value);
        }
    }
    return part;
}

km_groups km_sparse_blocks(km_arena *arena, km_sparse a) {
    km_graph pattern = km_graph_new(arena, a.size);
    for (int i = 0; i < a.size; i++) {
        for (int k = 0; k < a.rows[i].count; k++) km_graph_link(&pattern, a.rows[i].items[k].column, i);
    }
    return km_graph_cycles(&pattern);
}

double km_sparse_largest(km_sparse a) {
    double largest = 0;
    for (int i = 0; i < a.size; i++) {
        for (int k = 0; k < a.rows[i].count; k++) {
            double size = fabs(a.rows[i].items[k].value);
            if (!isfinite(size)) return NAN;
            if (!a.is_tied[i] && size > largest) largest = size;
        }
    }
    return largest;
}

static double row_times(km_cells row, const double *x) {
    double sum = 0;
    for (int k = 0; k < row.count; k++) sum += row.items[k].value * x[row.items[k].column];
    return sum;
}

km_matrix km_sparse_to_dense(km_arena *arena, km_sparse a) {
    KM_SCRATCH(scratch, arena);
    km_ints loose = km_where(scratch, a.is_tied, a.size, false),
            tied = km_where(scratch, a.is_tied, a.size, true);
    km_matrix dense = km_matrix_new(arena, loose.count, loose.count);
    km_factors *ties = km_factors_new(scratch, km_sparse_part(scratch, a, tied));
    double *x = KM_NEW(scratch, double, a.size), *b = KM_NEW(scratch, double, tied.count);
    bool ok = km_factor(ties, 0);
    for (int j = 0; j < loose.count && ok; j++) {
        for (int i = 0; i < a.size; i++) x[i] = i == loose.items[j];
        for (int i = 0; i < tied.count; i++) b[i] = -row_times(a.rows[tied.items[i]], x);
        ok = km_back_solve(ties, b);
        for (int i = 0; i < tied.count; i++) x[tied.items[i]] = b[i];
        for (int i = 0; i < loose.count; i++) KM_AT(dense, i, j) = row_times(a.rows[loose.items[i]], x);
    }
    return ok ? dense : (km_matrix){0};
}

/* KLU reads our rows as its columns, so it factors the transpose. */
struct km_factors {
    km_arena *arena;
    km_sparse matrix;
    int *starts, *columns; /* each row starts with its diagonal cell */
    double *values, *shifted;
    bool is_complex;
    klu_common common;
    klu_symbolic *ordering;
    klu_numeric *numbers;
};

static void drop_numbers(km_factors *f) {
    (f->is_complex ? klu_z_free_numeric : klu_free_numeric)(&f->numbers, &f->common);
}

static void release(void *factors) {
    km_factors *f = factors;
    drop_numbers(f);
    klu_free_symbolic(&f->ordering, &f->common);
}

km_factors *km_factors_new(km_arena *arena, km_sparse a) {
    int count = a.size;
    for (int i = 0; i < a.size; i++) count += a.rows[i].count;
    km_factors *f = KM_NEW(arena, km_factors, 1);
    *f = (km_factors){arena,
                      a,
                      KM_NEW(arena, int, a.size + 1),
                      KM_NEW(arena, int, count),
                      KM_NEW(arena, double, count),
                      .shifted = KM_NEW(arena, double, 2 * (size_t)count)};
    for (int i = 0, next = 0; i < a.size; f->starts[++i] = next) {
        f->columns[next++] = i;
        for (int k = 0; k < a.rows[i].count; k++) {
            km_cell cell = a.rows[i].items[k];
            int place = cell.column == i ? f->starts[i] : next++;
            f->columns[place] = cell.column;
            f->values[place] = cell.value;
        }
    }
    klu_defaults(&f->common);
    km_arena_defer(arena, release, f);
    if (a.size > 0) f->ordering = klu_analyze(a.size, f->starts, f->columns, &f->common);
    if (a.size > 0 && !f->ordering) km_out_of_memory(arena);
    return f;
}

static bool factor(km_factors *f, km_complex shift, bool is_complex) {
    int size = f->matrix.size;
    size_t stride = is_complex ? 2 : 1, count = (size_t)f->starts[size];
    if (size == 0) return true;
    drop_numbers(f);
    f->is_complex = is_complex;
    memset(f->shifted, 0, stride * count * sizeof *f->shifted);
    for (size_t k = 0; k < count; k++) f->shifted[stride * k] = f->values[k];
    for (int i = 0; i < size; i++) {
        if (f->matrix.is_tied[i]) continue;
        double *diagonal = &f->shifted[stride * (size_t)f->starts[i]];
        diagonal[0] -= shift.re;
        if (is_complex) diagonal[1] -= shift.im;
    }
    if (!km_is_finite(km_column(f->shifted, (int)(stride * count)))) return false;
    f->numbers =
        (is_complex ? klu_z_factor : klu_factor)(f->starts, f->columns, f->shifted, f->ordering, &f->common);
    if (f->common.status == KLU_OUT_OF_MEMORY) km_out_of_memory(f->arena);
    return f->numbers != NULL;
}

bool km_factor(km_factors *f, double shift) { return factor(f, (km_complex){shift, 0}, false); }
bool km_factor_complex(km_factors *f, km_complex shift) { return factor(f, shift, true); }

bool km_back_solve(km_factors *f, double *b) {
    int size = f->matrix.size;
    if (size == 0) return true;
    bool solved = f->is_complex ? klu_z_tsolve(f->ordering, f->numbers, size, 1, b, 0, &f->common)
                                : klu_tsolve(f->ordering, f->numbers, size, 1, b, &f->common);
    return solved && km_is_finite(km_column(b, f->is_complex ? 2 * size : size));
}

bool km_back_solve_transposed(km_factors *f, double *b) {
    int size = f->matrix.size;
    return size == 0 ||
           (klu_solve(f->ordering, f->numbers, size, 1, b, &f->common) && km_is_finite(km_column(b, size)));
}

bool km_sparse_solve(km_arena *arena, km_sparse a, bool is_transposed, double *b) {
    km_ints loose = km_where(arena, a.is_tied, a.size, false);
    km_factors *factors = km_factors_new(arena, a);
    double *all = KM_NEW(arena, double, a.size);
    for (int k = 0; k < loose.count; k++) all[loose.items[k]] = b[k];
    bool is_solved =
        km_factor(factors, 0) && (is_transposed ? km_back_solve_transposed : km_back_solve)(factors, all);
    for (int k = 0; k < loose.count; k++) b[k] = all[loose.items[k]];
    return is_solved;
}
