#include "algebra/numbers.h"

#include "algebra/flint.h"

#include <flint/nmod_vec.h>
#include <math.h>

enum { SHARP_BITS = 128 };

static const ulong prime = (UWORD(1) << 62) - 57;

typedef struct with_modulus {
    km_numbers numbers;
    nmod_t modulus;
} with_modulus;

static nmod_t modulus_of(const km_numbers *numbers) { return ((const with_modulus *)numbers)->modulus; }

km_numbers *km_numbers_new(km_arena *arena, km_number_kind kind, long precision) {
    static const size_t sizes[] = {sizeof(ulong), sizeof(arb_struct), sizeof(double)};
    with_modulus *made = KM_NEW(arena, with_modulus, 1);
    made->numbers = (km_numbers){arena, kind, precision, sizes[kind]};
    nmod_init(&made->modulus, prime);
    return &made->numbers;
}

void *km_zeros(km_numbers *numbers, size_t count) {
    return numbers->kind == KM_BALLS ? km_new_arbs(numbers->arena, count)
                                     : km_alloc(numbers->arena, count, numbers->size);
}

void km_set_zeros(km_numbers *numbers, void *x, int count) {
    if (numbers->kind == KM_BALLS) {
        _arb_vec_zero(x, count);
    } else {
        memset(x, 0, (size_t)count * numbers->size);
    }
}

static void set_fraction(km_numbers *numbers, void *x, mpq_srcptr value) {
    if (numbers->kind == KM_RESIDUES) {
        ulong residue = mpz_fdiv_ui(mpq_denref(value), prime);
        km_invert_number(numbers, &residue);
        *(ulong *)x = nmod_mul(mpz_fdiv_ui(mpq_numref(value), prime), residue, modulus_of(numbers));
    } else {
        km_set_arb(x, value, numbers->precision);
    }
}

void km_set_real(km_numbers *numbers, void *x, double value) {
    if (numbers->kind == KM_DOUBLES) {
        *(double *)x = value;
        return;
    }
    mpq_t exact;
    mpq_init(exact);
    mpq_set_d(exact, value);
    set_fraction(numbers, x, exact);
    mpq_clear(exact);
}

void km_set_constant(km_numbers *numbers, void *x, km_expr *constant) {
    if (numbers->kind == KM_DOUBLES) {
        *(double *)x = constant->value;
    } else if (constant->op == KM_NUMBER) {
        set_fraction(numbers, x, constant->exact);
    } else if (numbers->kind == KM_BALLS && isfinite(constant->value)) {
        arb_const_pi(x, numbers->precision);
    } else {
        numbers->has_failed = true;
    }
}

void km_add_numbers(km_numbers *numbers, void *to, const void *from, const void *factor, int count) {
    if (numbers->kind == KM_DOUBLES) {
        double by = *(const double *)factor;
        for (int i = 0; i < count && by != 0; i++) ((double *)to)[i] += by * ((const double *)from)[i];
    } else if (numbers->kind == KM_RESIDUES && *(const ulong *)factor != 0) {
        _nmod_vec_scalar_addmul_nmod(to, from, count, *(const ulong *)factor, modulus_of(numbers));
        numbers->work += count + 4;
    } else if (numbers->kind == KM_BALLS && !arb_is_zero(factor)) {
        double words = (double)numbers->precision / 64;
        _arb_vec_scalar_addmul(to, from, count, factor, numbers->precision);
        numbers->work += count * (30 + words * words / 4);
    }
}

void km_scale_numbers(km_numbers *numbers, void *x, const void *factor, int count) {
    if (numbers->kind == KM_RESIDUES) {
        _nmod_vec_scalar_mul_nmod(x, x, count, *(const ulong *)factor, modulus_of(numbers));
    } else if (numbers->kind == KM_BALLS) {
        _arb_vec_scalar_mul(x, x, count, factor, numbers->precision);
    } else {
        for (int i = 0; i < count; i++) ((double *)x)[i] *= *(const double *)factor;
    }
}

void km_invert_number(km_numbers *numbers, void *x) {
    if (!km_is_nonzero(numbers, x)) {
        numbers->has_failed = true;
    } else if (numbers->kind == KM_RESIDUES) {
        *(ulong *)x = n_invmod(*(ulong *)x, prime);
    } else if (numbers->kind == KM_BALLS) {
        numbers->is_blurred |= arb_rel_accuracy_bits(x) < SHARP_BITS;
        arb_inv(x, x, numbers->precision);
    } else {
        *(double *)x = 1 / *(double *)x;
    }
}

void km_apply_function(km_numbers *numbers, km_function function, void *x) {
    if (numbers->kind == KM_DOUBLES) {
        *(double *)x = km_function_value(function, *(double *)x);
        numbers->has_failed |= !isfinite(*(double *)x);
    } else if (numbers->kind == KM_BALLS && km_apply_to_arb(function, x, numbers->precision)) {
        numbers->has_failed |= !arb_is_finite(x);
    } else {
        numbers->has_failed = true;
    }
}

bool km_is_nonzero(const km_numbers *numbers, const void *x) {
    if (numbers->kind == KM_BALLS) return arb_is_finite(x) && arb_is_nonzero(x);
    return numbers->kind == KM_RESIDUES ? *(const ulong *)x != 0 : fabs(*(const double *)x) > 0;
}
