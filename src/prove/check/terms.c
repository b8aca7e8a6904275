#include "prove/check/terms.h"

#include <math.h>

enum { MOST_TERMS = 4000, HIGHEST_POWER = 1000 };

const char *const km_term_words[] = {"volterra",  "rising", "linear",   "quadratic",  "memory", "gap",
                                     "vanishing", "square", "monotone", "definition", "plane"};

/* The same monomial without its delay; NULL unless all its variables have the same one. */
static km_monomial *at_present(const km_scaled *sc, km_monomial *m) {
    int exponents[KM_MAX_VARIABLES] = {0};
    km_expr *time = NULL;
    for (int j = 0; j < sc->variables.count; j++) {
        const km_variable *v = km_variable_at(sc, j);
        if (m[j] == 0) continue;
        if (!v->time || v->present < 0 || v->present == j || (time && time != v->time)) return NULL;
        time = v->time;
        exponents[v->present] = m[j];
    }
    return time ? km_monomial_of(sc, exponents) : NULL;
}

static bool is_of_core(const km_scaled *sc, km_monomial *m) {
    for (int i = 0; i < sc->subject->n; i++) {
        if (m[i] != 0 && sc->subject->roles[i] != KM_CORE) return false;
    }
    return km_is_proper(sc, m);
}

bool km_is_valid_term(const km_scaled *sc, const km_term *t) {
    const km_variable *v = t->variable >= 0 ? km_variable_at(sc, t->variable) : NULL;
    if (!is_of_core(sc, t->times) || !is_of_core(sc, t->first) || !is_of_core(sc, t->second)) return false;
    if (km_is_generator(t->kind) && t->times != sc->one) return false;
    for (int k = 0; k < t->form.count; k++) {
        if (!km_variable_at(sc, t->form.items[k].variable)->is_linear) return false;
    }
    const km_total *law = km_law_of(sc->subject, t->variable);
    int base = t->kind == KM_RISING_INTEGRAL || t->kind == KM_MONOTONE ? km_rises_with(sc, t->first) : -1;
    switch (t->kind) {
    case KM_VOLTERRA: return v && v->is_linear && !v->is_zero;
    case KM_RISING_INTEGRAL: return base >= 0 && km_variable_at(sc, base)->is_linear;
    case KM_LINEAR: return v && v->is_linear && v->is_zero;
    case KM_MEMORY: return at_present(sc, t->first);
    case KM_GAP: return t->first != sc->one && !km_has_zero_state(sc, t->first);
    case KM_VANISHING: return km_has_zero_state(sc, t->times);
    case KM_MONOTONE: return base >= 0 && km_rises_with(sc, t->second) == base;
    case KM_DEFINITION: return v && km_is_lifted_sum(sc, t->variable);
    case KM_CONSERVATION: return law && km_is_all_core(sc->subject, law);
    default: return t->form.count > 0;
    }
}

static km_polynomial less_one(const km_scaled *sc, km_monomial *m) {
    km_polynomial p = km_single(sc, sc->plus, m);
    km_add_summand(sc, &p, (km_summand){sc->one, KM_NO_LOG, sc->minus});
    return p;
}

/* g(m), or m itself if that vanishes at the equilibrium. */
static km_polynomial gap_of(const km_scaled *sc, km_monomial *m) {
    if (km_has_zero_state(sc, m)) return km_single(sc, sc->plus, m);
    km_polynomial p = less_one(sc, m);
    for (int j = 0; j < sc->variables.count; j++) {
        if (m[j] == 0) continue;
        km_element *factor = km_value_of(sc->field, km_fraction(sc->subject->pool, -m[j], sc->unit));
        km_add_summand(sc, &p, (km_summand){sc->one, j, factor});
    }
    return p;
}

km_polynomial km_form_polynomial(const km_scaled *sc, km_form form) {
    km_polynomial p = {0};
    for (int k = 0; k < form.count; k++) {
        const km_variable *v = km_variable_at(sc, form.items[k].variable);
        km_monomial *u = km_lone(sc, form.items[k].variable);
        km_add_scaled(sc, &p, km_times(sc->field, km_value_of(sc->field, form.items[k].factor), v->scale),
                      v->is_zero ? gap_of(sc, u) : less_one(sc, u));
    }
    return p;
}

km_polynomial km_form_rate(const km_scaled *sc, km_form form) {
    km_polynomial rate = {0};
    for (int k = 0; k < form.count; k++)
        km_add_scaled(sc, &rate, km_value_of(sc->field, form.items[k].factor),
                      km_variable_at(sc, form.items[k].variable)->rate);
    return rate;
}

/* (1 - 1/m)*rate */
static km_polynomial damped(const km_scaled *sc, km_monomial *m, km_polynomial rate) {
    km_polynomial p = {0};
    km_add_scaled(sc, &p, sc->plus, rate);
    km_add_multiple(sc, &p, sc->minus, km_reciprocal(sc, m), rate);
    return p;
}

static km_polynomial relation_of(const km_scaled *sc, const km_term *t) {
    km_polynomial p = {0};
    const km_variable *v = km_variable_at(sc, t->variable);
    if (t->kind == KM_DEFINITION) {
        p = km_single(sc, v->scale, km_lone(sc, t->variable));
        km_add_scaled(sc, &p, sc->minus, v->definition);
        return p;
    }
    const km_total *law = km_law_of(sc->subject, t->variable);
    p = km_single(sc, km_opposite(sc->field, km_value_of(sc->field, law->value)), sc->one);
    for (int i = 0; i < sc->subject->n; i++) {
        km_element *weight =
            km_times(sc->field, km_value_of(sc->field, law->weights[i]), km_variable_at(sc, i)->scale);
        km_add_summand(sc, &p, (km_summand){km_lone(sc, i), KM_NO_LOG, weight});
    }
    return p;
}

static km_polynomial without_multiplier(const km_scaled *sc, const km_term *t) {
    km_polynomial p = {0};
    switch (t->kind) {
    case KM_VOLTERRA: return damped(sc, km_lone(sc, t->variable), km_variable_at(sc, t->variable)->rate);
    case KM_RISING_INTEGRAL:
        return damped(sc, t->first, km_variable_at(sc, km_rises_with(sc, t->first))->rate);
    case KM_LINEAR: return km_variable_at(sc, t->variable)->rate;
    case KM_QUADRATIC: return km_multiplied(sc, km_form_polynomial(sc, t->form), km_form_rate(sc, t->form));
    case KM_MEMORY:
        p = gap_of(sc, at_present(sc, t->first));
        km_add_scaled(sc, &p, sc->minus, gap_of(sc, t->first));
        return p;
    case KM_GAP: return gap_of(sc, t->first);
    case KM_VANISHING: return km_single(sc, sc->plus, sc->one);
    case KM_SQUARE: p = km_form_polynomial(sc, t->form); return km_multiplied(sc, p, p);
    case KM_MONOTONE: return km_multiplied(sc, less_one(sc, t->first), less_one(sc, t->second));
    default: return relation_of(sc, t);
    }
}

km_polynomial km_term_polynomial(const km_scaled *sc, const km_term *term) {
    km_polynomial p = without_multiplier(sc, term);
    KM_OWN(sc->arena, p);
    for (int k = 0; k < p.count; k++)
        p.items[k].monomial = km_combined(sc, p.items[k].monomial, term->times, 1);
    return p;
}

/* An object of exponents by name; 1 if it is absent. */
static km_monomial *read_monomial(km_scaled *sc, const json_t *given) {
    km_subject *s = sc->subject;
    int exponents[KM_MAX_VARIABLES] = {0};
    const char *name = NULL;
    json_t *value = NULL;
    json_object_foreach((json_t *)given, name, value) {
        int j = km_variable_named(sc, name);
        km_expr *exponent = km_read_number(s, value),
                *units = exponent ? km_mul(s->pool, exponent, km_integer(s->pool, sc->unit)) : NULL;
        if (j < 0 || !units || !km_is_integer(units) || fabs(exponent->value) > HIGHEST_POWER) {
            km_reject(s, "a monomial has an unknown variable or a malformed exponent");
            break;
        }
        exponents[j] = (int)units->value;
    }
    return km_monomial_of(sc, exponents);
}

static bool read_term(km_scaled *sc, const json_t *given, km_term *t) {
    km_subject *s = sc->subject;
    *t = (km_term){0, km_variable_named(sc, km_text_in(given, "of")),
                   read_monomial(sc, json_object_get(given, "times")),
                   read_monomial(sc, json_object_get(given, "first")),
                   read_monomial(sc, json_object_get(given, "second"))};
    while (t->kind < KM_TERM_KINDS && strcmp(km_term_words[t->kind], km_text_in(given, "kind")) != 0)
        t->kind++;
    const char *name = NULL;
    json_t *value = NULL;
    json_object_foreach(json_object_get(given, "form"), name, value) {
        km_share_of_form share = {km_variable_named(sc, name), km_read_formula(s, value)};
        if (share.variable < 0 || !share.factor) return false;
        KM_PUSH(sc->arena, t->form, share);
    }
    km_expr *weight = km_formula_in(s, given, "weight");
    if (s->reason || t->kind == KM_TERM_KINDS) return false;
    t->weight = km_value_of(sc->field, weight);
    return km_is_valid_term(sc, t);
}

bool km_check_identity(km_scaled *sc, km_terms *terms) {
    km_subject *s = sc->subject;
    const json_t *given = km_part_of(s, "terms");
    km_polynomial total = {0};
    if (json_array_size(given) > MOST_TERMS) return km_reject(s, "there are too many terms");
    for (size_t k = 0; k < json_array_size(given); k++) {
        km_term term;
        if (!read_term(sc, json_array_get(given, k), &term))
            return km_reject(s, "term %zu does not have a form that is plainly non-negative", k + 1);
        if (!km_is_relation(term.kind) && km_sign(sc->field, term.weight) <= 0)
            return km_reject(s, "the weight of term %zu is not shown to be positive", k + 1);
        km_add_scaled(sc, &total, term.weight, km_term_polynomial(sc, &term));
        KM_PUSH(sc->arena, *terms, term);
    }
    if (sc->field->has_failed) return km_reject(s, "the terms have no exact value within the limits");
    return total.count == 0 || km_reject(s, "the derivative of V is not the sum of the given terms");
}
