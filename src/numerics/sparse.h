/* Sparse square matrices: our door to KLU (Davis and Palamadai Natarajan 2010).
 *
 * An unknown may be "tied": its row is then an equation, equal to zero, that gives it from the others. The
 * matrix stands for what is left over the loose unknowns once the tied ones are put in. So a total or a sum
 * that every row shares costs one row and one column, where putting it in would fill the matrix. */
#ifndef KM_NUMERICS_SPARSE_H
#define KM_NUMERICS_SPARSE_H

#include "numerics/dense.h"

typedef struct km_cell {
    int column;
    double value;
} km_cell;

typedef KM_LIST(km_cell) km_cells;

typedef struct km_sparse {
    km_arena *arena;
    int size;
    km_cells *rows;
    bool *is_tied;
} km_sparse;

km_sparse km_sparse_new(km_arena *arena, int size);
km_sparse km_sparse_of(km_arena *arena, km_matrix dense);
/* Leaves out a zero. If a cell is given twice, km_sparse_merge must follow. */
void km_sparse_add(km_sparse a, int row, int column, double value);
/* Adds a multiple of some cells, with their columns counted from `first_column`. */
void km_sparse_add_row(km_sparse a, int row, int first_column, double factor, km_cells cells);
/* Adds up what was given for each cell, and drops what cancels to within rounding. */
void km_sparse_merge(km_sparse a);
/* The rows and columns with the given numbers, which rise. */
km_sparse km_sparse_part(km_arena *arena, km_sparse a, km_ints numbers);
/* The diagonal blocks of the block-triangular form. */
km_groups km_sparse_blocks(km_arena *arena, km_sparse a);
/* Among the loose rows. NaN unless the whole matrix is finite. */
double km_sparse_largest(km_sparse a);
/* The matrix that it stands for. It has no cells if the tied rows do not settle their unknowns. */
km_matrix km_sparse_to_dense(km_arena *arena, km_sparse a);

/* Overwrites b, which is over the loose unknowns, with the solution. False if there is none. */
bool km_sparse_solve(km_arena *arena, km_sparse a, bool is_transposed, double *b);

/* The factors of a matrix less a shift on its loose diagonal. The ordering is found once, for all shifts. */
typedef struct km_factors km_factors;

km_factors *km_factors_new(km_arena *arena, km_sparse a);
/* These are false if the shifted matrix is singular or not finite. */
bool km_factor(km_factors *f, double shift);
bool km_factor_complex(km_factors *f, km_complex shift);
/* These overwrite b with the solution, and are false if it is not finite. After a complex shift, b has the
 * real and imaginary part of each entry in turn, and there is no transposed solution. */
bool km_back_solve(km_factors *f, double *b);
bool km_back_solve_transposed(km_factors *f, double *b);

#endif
