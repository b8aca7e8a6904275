/* Three kinds of number behind one interface, so that power series and ranks are written once: residues
 * modulo a prime of 62 bits, balls of any precision, and doubles. */
#ifndef KM_ALGEBRA_NUMBERS_H
#define KM_ALGEBRA_NUMBERS_H

#include "expr/expr.h"

typedef enum km_number_kind { KM_RESIDUES, KM_BALLS, KM_DOUBLES } km_number_kind;

typedef struct km_numbers {
    km_arena *arena;
    km_number_kind kind;
    long precision;  /* of balls, in bits */
    size_t size;     /* of one number */
    double work;     /* so far, in about the time of a product of residues */
    bool has_failed; /* some inverse or function had no value, so results are meaningless */
    bool is_blurred; /* a ball that was inverted had few correct digits left */
} km_numbers;

km_numbers *km_numbers_new(km_arena *arena, km_number_kind kind, long precision);
/* An array that the arena owns. */
void *km_zeros(km_numbers *numbers, size_t count);

static inline void *km_nth(const km_numbers *numbers, const void *array, size_t i) {
    return (char *)array + i * numbers->size;
}

void km_set_zeros(km_numbers *numbers, void *x, int count);
/* Exactly, for a finite value. */
void km_set_real(km_numbers *numbers, void *x, double value);
/* For a KM_NUMBER or pi. */
void km_set_constant(km_numbers *numbers, void *x, km_expr *constant);
/* to[i] += factor*from[i]. The factor is not among `to`. */
void km_add_numbers(km_numbers *numbers, void *to, const void *from, const void *factor, int count);
void km_scale_numbers(km_numbers *numbers, void *x, const void *factor, int count);
void km_invert_number(km_numbers *numbers, void *x);
/* In place, for a smooth function. Residues have none. */
void km_apply_function(km_numbers *numbers, km_function function, void *x);
/* Whether it is certainly not zero. */
bool km_is_nonzero(const km_numbers *numbers, const void *x);

#endif
