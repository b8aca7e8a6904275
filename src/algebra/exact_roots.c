/* Solutions as elements of Q[x]/(m), where m is the branch's one irreducible equation. */
#include "algebra/flint.h"
#include "algebra/roots.h"

enum { HIGHEST_DEGREE = 120, FIRST_PRECISION = 128, LAST_PRECISION = 1 << 15, WANTED_BITS = 60 };

typedef struct field {
    km_arena *arena;
    const km_ring *ring;
    int count;
    fmpq_poly_struct *modulus;
    fmpq_poly_struct **values; /* of each variable; NULL until known */
} field;

static void clear_element(void *element) { fmpq_poly_clear(element); }

static fmpq_poly_struct *new_element(field *f) {
    fmpq_poly_struct *element = KM_NEW(f->arena, fmpq_poly_struct, 1);
    fmpq_poly_init(element);
    km_arena_defer(f->arena, clear_element, element);
    return element;
}

/* NULL if p has a variable with no value. Without a modulus nothing is reduced. */
static fmpq_poly_struct *evaluate(field *f, km_poly *p) {
    fmpq_poly_struct *sum = new_element(f), *term = new_element(f);
    slong *powers = KM_NEW(f->arena, slong, f->count + 1);
    for (int i = 0; i < km_poly_length(p); i++) {
        fmpz_mpoly_get_term_exp_si(powers, p->terms, i, km_ring_context(f->ring));
        fmpq_poly_set_fmpz(term, p->terms->coeffs + i);
        for (int v = 0; v < f->count; v++) {
            if (powers[v] > 0 && !f->values[v]) return NULL;
            for (slong k = 0; k < powers[v]; k++) {
                fmpq_poly_mul(term, term, f->values[v]);
                if (f->modulus) fmpq_poly_rem(term, term, f->modulus);
            }
        }
        fmpq_poly_add(sum, sum, term);
    }
    return sum;
}

/* Makes x stand for the one state of the branch's equation. With no equation the field is Q. */
static bool open_field(field *f, const km_branch *branch) {
    fmpq_poly_struct *x = new_element(f);
    fmpq_poly_set_coeff_si(x, 1, 1);
    if (branch->equations.count == 0) f->modulus = x;
    if (branch->equations.count != 1) return f->modulus;
    const int *degrees = km_poly_degrees(branch->equations.items[0]);
    int v = 0;
    while (degrees[v] == 0) v++;
    if (!km_is_symbol(km_ring_variables(f->ring).items[v], KM_STATE) || degrees[v] > HIGHEST_DEGREE)
        return false;
    f->values[v] = x;
    f->modulus = evaluate(f, branch->equations.items[0]);
    if (f->modulus) fmpq_poly_rem(x, x, f->modulus);
    return f->modulus;
}

typedef enum outcome { SOLVED, NO_SOLUTION, UNDETERMINED } outcome;

static outcome substitute_back(field *f, const km_branch *branch) {
    for (int i = branch->solved.count - 1; i >= 0; i--) {
        km_solved step = branch->solved.items[i];
        fmpq_poly_struct *top = evaluate(f, step.value.numerator),
                         *bottom = evaluate(f, step.value.denominator);
        if (!top || !bottom) return UNDETERMINED;
        if (fmpq_poly_is_zero(bottom)) return NO_SOLUTION;
        fmpq_poly_struct *inverse = new_element(f);
        fmpq_poly_xgcd(new_element(f), inverse, new_element(f), bottom, f->modulus);
        fmpq_poly_mul(top, top, inverse);
        fmpq_poly_rem(top, top, f->modulus);
        f->values[step.variable] = top;
    }
    for (int i = 0; i < branch->nonzero.count; i++) {
        const fmpq_poly_struct *condition = evaluate(f, branch->nonzero.items[i]);
        if (condition && fmpq_poly_is_zero(condition)) return NO_SOLUTION;
    }
    return SOLVED;
}

/* False if the precision is too low to tell the element's sign and digits. */
static bool value_at(const fmpq_poly_struct *element, const arb_t root, slong precision, double *out) {
    arb_t value;
    arb_init(value);
    _arb_fmpz_poly_evaluate_arb(value, element->coeffs, element->length, root, precision);
    arb_div_fmpz(value, value, element->den, precision);
    bool is_sharp = arb_rel_accuracy_bits(value) >= WANTED_BITS;
    *out = arf_get_d(arb_midref(value), ARF_RND_NEAR);
    arb_clear(value);
    return is_sharp;
}

static bool add_real_points(field *f, const fmpq_poly_struct *const *states, int count, slong precision,
                            km_points *found) {
    slong degree = fmpq_poly_degree(f->modulus);
    fmpz_poly_t modulus;
    fmpz_poly_init(modulus);
    fmpq_poly_get_numerator(modulus, f->modulus);
    acb_ptr roots = _acb_vec_init(degree);
    arb_fmpz_poly_complex_roots(roots, modulus, 0, precision);
    bool is_sharp = true;
    // The real roots come first, with an imaginary part that is exactly zero.
    for (slong r = 0; r < degree && arb_is_zero(acb_imagref(roots + r)); r++) {
        double *point = KM_NEW(f->arena, double, count);
        bool is_non_negative = true;
        for (int i = 0; i < count; i++) {
            is_sharp &= value_at(states[i], acb_realref(roots + r), precision, &point[i]);
            is_non_negative &= point[i] >= 0;
        }
        if (is_non_negative) KM_PUSH(f->arena, *found, point);
    }
    _acb_vec_clear(roots, degree);
    fmpz_poly_clear(modulus);
    return is_sharp;
}

bool km_exact_roots(km_arena *arena, const km_ring *ring, const km_branch *branch, int states,
                    km_points *found) {
    km_exprs variables = km_ring_variables(ring);
    field f = {arena, ring, variables.count, NULL, KM_NEW(arena, fmpq_poly_struct *, variables.count)};
    if (!open_field(&f, branch)) return false;
    outcome result = substitute_back(&f, branch);
    if (result != SOLVED) return result == NO_SOLUTION;

    const fmpq_poly_struct **elements = KM_NEW(arena, const fmpq_poly_struct *, states);
    for (int v = 0; v < variables.count; v++) {
        if (km_is_symbol(variables.items[v], KM_STATE)) elements[variables.items[v]->index] = f.values[v];
    }
    for (int i = 0; i < states; i++) {
        if (!elements[i]) return false;
    }
    int before = found->count;
    for (slong precision = FIRST_PRECISION; precision <= LAST_PRECISION; precision *= 4) {
        if (add_real_points(&f, elements, states, precision, found)) return true;
        found->count = before;
    }
    return false;
}
