#include "prove/check/polynomial.h"

#include <stdlib.h>

enum { LARGEST_EXPONENT = 1000000, MOST_SUMMANDS = 20000 };

km_monomial *km_monomial_of(const km_scaled *sc, const int *exponents) {
    size_t bytes = (size_t)sc->variables.count * sizeof(int);
    uint64_t key = 0;
    for (int j = 0; j < sc->variables.count; j++) {
        if (exponents[j] != 0) key = km_hash(key, (uint64_t)j << 32 | (uint32_t)exponents[j]);
    }
    for (;; key++) {
        km_map_value *place = km_map_put(sc->monomials, key);
        if (!place->pointer) place->pointer = km_clone(sc->monomials->arena, exponents, 1, bytes);
        if (memcmp(place->pointer, exponents, bytes) == 0) return place->pointer;
    }
}

km_monomial *km_lone(const km_scaled *sc, int variable) {
    int exponents[KM_MAX_VARIABLES] = {0};
    exponents[variable] = sc->unit;
    return km_monomial_of(sc, exponents);
}

km_monomial *km_combined(const km_scaled *sc, km_monomial *a, km_monomial *b, int power) {
    if (b == sc->one) return a;
    int exponents[KM_MAX_VARIABLES] = {0};
    for (int j = 0; j < sc->variables.count; j++) {
        long long exponent = a[j] + (long long)power * b[j];
        sc->field->has_failed |= llabs(exponent) > LARGEST_EXPONENT;
        exponents[j] = llabs(exponent) > LARGEST_EXPONENT ? 0 : (int)exponent;
    }
    return km_monomial_of(sc, exponents);
}

bool km_has_zero_state(const km_scaled *sc, km_monomial *m) {
    for (int j = 0; j < sc->variables.count; j++) {
        if (m[j] != 0 && km_variable_at(sc, j)->is_zero) return true;
    }
    return false;
}

bool km_is_proper(const km_scaled *sc, km_monomial *m) {
    for (int j = 0; j < sc->variables.count; j++) {
        if (m[j] < 0 && km_variable_at(sc, j)->is_zero) return false;
    }
    return true;
}

void km_add_summand(const km_scaled *sc, km_polynomial *p, km_summand summand) {
    sc->field->has_failed |= p->count > MOST_SUMMANDS;
    if (sc->field->has_failed || km_vanishes(sc->field, summand.value)) return;
    for (int k = 0; k < p->count; k++) {
        km_summand *like = &p->items[k];
        if (like->monomial != summand.monomial || like->log != summand.log) continue;
        like->value = km_plus(sc->field, like->value, summand.value);
        if (km_vanishes(sc->field, like->value)) *like = p->items[--p->count];
        return;
    }
    KM_PUSH(sc->arena, *p, summand);
}

void km_add_multiple(const km_scaled *sc, km_polynomial *p, km_element *value, km_monomial *m,
                     km_polynomial q) {
    for (int k = 0; k < q.count && !sc->field->has_failed; k++) {
        km_add_summand(sc, p,
                       (km_summand){km_combined(sc, q.items[k].monomial, m, 1), q.items[k].log,
                                    km_times(sc->field, value, q.items[k].value)});
    }
}

void km_add_scaled(const km_scaled *sc, km_polynomial *p, km_element *value, km_polynomial q) {
    km_add_multiple(sc, p, value, sc->one, q);
}

km_polynomial km_single(const km_scaled *sc, km_element *value, km_monomial *m) {
    km_polynomial p = {0};
    km_add_summand(sc, &p, (km_summand){m, KM_NO_LOG, value});
    return p;
}

km_polynomial km_multiplied(const km_scaled *sc, km_polynomial a, km_polynomial b) {
    km_polynomial product = {0};
    for (int k = 0; k < a.count; k++) km_add_multiple(sc, &product, a.items[k].value, a.items[k].monomial, b);
    return product;
}
