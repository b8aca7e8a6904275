/* Exact ordered fields behind one interface: a real number field, or fractions of polynomials in symbols.
 *
 * Values are immutable and owned by the field's arena. An operation that is impossible or past the budget
 * sets `has_failed`; results are then meaningless but safe to use, so ask before trusting them. */
#ifndef KM_ALGEBRA_FIELD_H
#define KM_ALGEBRA_FIELD_H

#include "algebra/ball.h"
#include "algebra/ring.h"
#include "base/map.h"

typedef struct km_exact_field km_exact_field;
typedef const void km_element;

typedef struct km_field_methods {
    km_element *(*leaf)(km_exact_field *field,
                        km_expr *e); /* a number, or what is not arithmetic; may be NULL */
    km_element *(*add)(km_exact_field *field, km_element *a, km_element *b);
    km_element *(*mul)(km_exact_field *field, km_element *a, km_element *b);
    km_element *(*inverse)(km_exact_field *field, km_element *a); /* of a value that is not zero */
    bool (*is_zero)(km_element *a);
    int (*sign)(km_exact_field *field, km_element *a); /* 0 unless certain */
    km_expr *(*formula)(km_exact_field *field, km_element *a);
    double (*size)(km_element *a);
} km_field_methods;

struct km_exact_field {
    const km_field_methods *methods;
    km_arena *arena;
    km_pool *pool;
    km_map known; /* the values of expressions, by node */
    double budget;
    bool has_failed;
};

/* Q(root), where `root` stands for real root number `which`, from the lowest, of the polynomial with these
 * rational coefficients, from the constant up. NULL if there is no such simple root. Binds it in `balls`. */
km_exact_field *km_number_field(km_pool *pool, km_expr *root, km_exprs coefficients, int which,
                                km_balls *balls);
/* Fractions in the parts of `expressions` that are not arithmetic. Signs are those at the values in `balls`
 * or, if that is NULL, those that hold for all positive values. */
km_exact_field *km_symbol_field(km_pool *pool, km_exprs expressions, km_balls *balls);
/* The symbols of such a field. */
km_exprs km_field_symbols(const km_exact_field *field);
/* The value of `symbol` that makes `equation` zero, if the numerator is linear in it with a slope of certain
 * sign; else NULL. */
km_element *km_field_solution(km_exact_field *field, km_expr *equation, km_expr *symbol);
/* From now on the symbol has this value, which is free of it. Values made earlier are out of date. */
void km_field_eliminate(km_exact_field *field, km_expr *symbol, km_element *value);

/* Fails on a division by something of uncertain sign, and on a part that has no value. */
km_element *km_value_of(km_exact_field *field, km_expr *e);
void km_field_bind(km_exact_field *field, km_expr *e, km_element *value);

km_element *km_whole_element(km_exact_field *field, long value);
km_element *km_plus(km_exact_field *field, km_element *a, km_element *b);
km_element *km_minus(km_exact_field *field, km_element *a, km_element *b);
km_element *km_times(km_exact_field *field, km_element *a, km_element *b);
km_element *km_opposite(km_exact_field *field, km_element *a);
/* Where the symbols have special values b may vanish, unless its sign is certain. */
km_element *km_over(km_exact_field *field, km_element *a, km_element *b);

static inline bool km_vanishes(const km_exact_field *field, km_element *a) {
    return field->methods->is_zero(a);
}
static inline int km_sign(km_exact_field *field, km_element *a) { return field->methods->sign(field, a); }
static inline int km_sign_of_value(km_exact_field *field, km_expr *e) {
    return km_sign(field, km_value_of(field, e));
}
static inline km_expr *km_formula(km_exact_field *field, km_element *a) {
    return field->methods->formula(field, a);
}

#endif
