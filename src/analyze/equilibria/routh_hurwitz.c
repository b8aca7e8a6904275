/* The tests of stability that papers work by hand. */
#include "analyze/equilibria/equilibria.h"

#include <math.h>

enum { LARGEST_POLYNOMIAL = 6, LARGEST_COMPOUNDED = 4 };

/* The product of (z - eigenvalue), taking each conjugate pair as one real quadratic. */
static double *characteristic_polynomial(km_arena *arena, const km_complex *roots, int n) {
    double *c = KM_NEW(arena, double, n + 1);
    c[0] = 1;
    for (int k = 0; k < n; k++) {
        km_complex z = roots[k];
        if (z.im < 0) continue;
        double linear = z.im > 0 ? -2 * z.re : -z.re, constant = z.im > 0 ? z.re * z.re + z.im * z.im : 0;
        for (int i = n; i >= 1; i--) c[i] += linear * c[i - 1] + (i >= 2 ? constant * c[i - 2] : 0);
    }
    return c;
}

static int sign_changes(const double *values, int count, int stride) {
    int changes = 0;
    double last = 0;
    for (int i = 0; i < count * stride; i += stride) {
        changes += values[i] != 0 && last != 0 && (values[i] < 0) != (last < 0);
        if (values[i] != 0) last = values[i];
    }
    return changes;
}

static km_matrix routh_table(km_arena *arena, const double *c, int n) {
    km_matrix table = km_matrix_new(arena, n + 1, n / 2 + 1);
    for (int i = 0; i <= n; i++) KM_AT(table, i % 2, i / 2) = c[i];
    for (int row = 2; row <= n; row++) {
        if (KM_AT(table, row - 1, 0) == 0) return (km_matrix){row, table.columns, table.cells};
        for (int j = 0; j + 1 < table.columns; j++) {
            double kept = KM_AT(table, row - 2, j + 1),
                   taken = KM_AT(table, row - 2, 0) * KM_AT(table, row - 1, j + 1) / KM_AT(table, row - 1, 0);
            KM_AT(table, row, j) = fabs(kept - taken) <= 1e-13 * fabs(kept) ? 0 : kept - taken;
        }
    }
    return table;
}

/* Its eigenvalues are the sums of pairs of the matrix's own (Muldowney 1990). */
static km_matrix second_additive_compound(km_arena *arena, km_matrix a) {
    int pairs[LARGEST_COMPOUNDED * LARGEST_COMPOUNDED][2], count = 0;
    for (int i = 0; i < a.rows; i++) {
        for (int j = i + 1; j < a.rows; j++) memcpy(pairs[count++], (int[]){i, j}, sizeof *pairs);
    }
    km_matrix compound = km_matrix_new(arena, count, count);
    for (int row = 0; row < count; row++) {
        for (int column = 0; column < count; column++) {
            int i = pairs[row][0], j = pairs[row][1], k = pairs[column][0], l = pairs[column][1];
            KM_AT(compound, row, column) = (j == l) * KM_AT(a, i, k) + (i == k) * KM_AT(a, j, l) -
                                           (j == k) * KM_AT(a, i, l) - (i == l) * KM_AT(a, j, k);
        }
    }
    return compound;
}

km_routh_hurwitz *km_find_routh_hurwitz(km_arena *arena, km_matrix jacobian, const km_complex *eigenvalues) {
    int n = jacobian.rows;
    if (n == 0 || n > LARGEST_POLYNOMIAL) return NULL;
    km_routh_hurwitz c = {.polynomial = characteristic_polynomial(arena, eigenvalues, n)};
    c.routh = routh_table(arena, c.polynomial, n);
    c.routh_changes = sign_changes(c.routh.cells, c.routh.rows, c.routh.columns);
    c.descartes_changes = sign_changes(c.polynomial, n + 1, 1);
    if (n <= LARGEST_COMPOUNDED) c.compound = second_additive_compound(arena, jacobian);
    c.row_radii = KM_NEW(arena, double, c.compound.rows);
    c.column_radii = KM_NEW(arena, double, c.compound.rows);
    for (int i = 0; i < c.compound.rows; i++) {
        for (int j = 0; j < c.compound.rows; j++) {
            c.row_radii[i] += i == j ? 0 : fabs(KM_AT(c.compound, i, j));
            c.column_radii[i] += i == j ? 0 : fabs(KM_AT(c.compound, j, i));
        }
    }
    return KM_CLONE(arena, km_routh_hurwitz, &c, 1);
}
