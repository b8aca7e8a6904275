/* LaSalle's principle: the only whole solution on which every atom vanishes is the equilibrium.
 *
 * What is known on such a solution is a space of exponents e with u^e = 1, and a set of states that are 0.
 * Equations that hold on it are reduced by that knowledge until they add to it. */
#include "prove/check/terms.h"

typedef struct equation {
    km_polynomial sum;
    const char *name;
    bool is_averaged; /* with a distributed delay it holds only as an average over the lags */
} equation;

typedef struct reduced {
    km_expr **exponents;
    km_element *value;
} reduced;

typedef struct knowledge {
    km_scaled *sc;
    km_pool *pool;
    int count;
    km_expr ***basis; /* by its last variable, where it has a 1 */
    bool *is_nonzero, *is_fixed;
    KM_LIST(equation) equations;
    km_deductions *deductions;
} knowledge;

static km_expr **exponents_of(const knowledge *k, km_monomial *m) {
    km_expr **exponents = KM_NEW(k->sc->arena, km_expr *, k->count);
    for (int j = 0; j < k->count; j++) exponents[j] = km_fraction(k->pool, m[j], k->sc->unit);
    return exponents;
}

/* In place. Returns the last variable that is left, or -1. */
static int reduce(const knowledge *k, km_expr **exponents) {
    int last = -1;
    for (int j = k->count - 1; j >= 0; j--) {
        km_expr *times = exponents[j];
        if (km_is_zero(times)) continue;
        if (!k->basis[j] && last < 0) last = j;
        for (int i = 0; i <= j && k->basis[j]; i++) {
            if (!km_is_zero(k->basis[j][i]))
                exponents[i] = km_sub(k->pool, exponents[i], km_mul(k->pool, times, k->basis[j][i]));
        }
    }
    return last;
}

static void add_equation(knowledge *k, km_polynomial sum, const char *name, bool is_averaged) {
    KM_PUSH(k->sc->arena, k->equations, (equation){sum, name, is_averaged});
}

/* A constant monomial has a logarithmic derivative of zero. */
static void add_derivative(knowledge *k, km_expr *const *exponents) {
    km_scaled *sc = k->sc;
    km_polynomial sum = {0};
    int used = 0;
    for (int j = 0; j < k->count; j++) {
        const km_variable *v = km_variable_at(sc, j);
        if (km_is_zero(exponents[j])) continue;
        if (!v->is_linear) return;
        km_add_multiple(sc, &sum, km_over(sc->field, km_value_of(sc->field, exponents[j]), v->scale),
                        km_reciprocal(sc, km_lone(sc, j)), v->rate);
        used++;
    }
    if (used > 1) add_equation(k, sum, "the derivative of a constant ratio", true);
}

static void learn_ratio(knowledge *k, km_expr **exponents, const char *because) {
    km_expr **given = KM_CLONE(k->sc->arena, km_expr *, exponents, k->count);
    int last = reduce(k, exponents);
    for (int j = 0; j < k->count; j++) k->is_nonzero[j] |= !km_is_zero(given[j]);
    if (last < 0) return;
    KM_PUSH(k->sc->arena, *k->deductions, (km_deduction){given, -1, because});
    for (int j = 0; j <= last; j++) exponents[j] = km_div(k->pool, exponents[j], exponents[last]);
    k->basis[last] = exponents;
    add_derivative(k, given);
}

static void fix(knowledge *k, int j) {
    const km_variable *v = km_variable_at(k->sc, j);
    k->is_fixed[j] = true;
    if (v->is_linear) add_equation(k, v->rate, km_format(k->sc->arena, "the equation of %s", v->name), true);
}

static void learn_value(knowledge *k, int j, const char *because) {
    if (k->is_fixed[j]) return;
    fix(k, j);
    if (km_variable_at(k->sc, j)->is_zero) {
        KM_PUSH(k->sc->arena, *k->deductions, (km_deduction){NULL, j, because});
    } else {
        learn_ratio(k, exponents_of(k, km_lone(k->sc, j)), because);
    }
}

/* The one variable of a monomial that may be zero; -1 if none may, -2 if several may. */
static int doubtful_variable(const knowledge *k, km_expr *const *exponents) {
    int found = -1;
    for (int j = 0; j < k->count; j++) {
        if (!km_is_zero(exponents[j]) && !k->is_nonzero[j]) found = found == -1 ? j : -2;
    }
    return found;
}

static void learn_vanishing(knowledge *k, km_expr *const *exponents, const char *because) {
    int j = doubtful_variable(k, exponents);
    if (j >= 0 && km_variable_at(k->sc, j)->is_zero) learn_value(k, j, because);
}

static void use_atom(knowledge *k, const km_term *t, bool *is_used) {
    km_expr **times = exponents_of(k, t->times);
    if (t->kind == KM_VANISHING) learn_vanishing(k, times, NULL);
    if (t->kind == KM_VANISHING || doubtful_variable(k, times) != -1) return;
    *is_used = true;
    if (t->kind == KM_GAP) learn_ratio(k, exponents_of(k, t->first), NULL);
    if (t->kind == KM_MONOTONE) learn_value(k, km_rises_with(k->sc, t->first), NULL);
    if (t->kind != KM_SQUARE) return;
    add_equation(k, km_form_polynomial(k->sc, t->form), NULL, false);
    add_equation(k, km_form_rate(k->sc, t->form), "the derivative of a vanishing square", true);
}

static bool is_distributed(const knowledge *k, km_expr *const *exponents) {
    for (int j = 0; j < k->count; j++) {
        if (!km_is_zero(exponents[j]) && km_uses(km_variable_at(k->sc, j)->formula, KM_DUMMY)) return true;
    }
    return false;
}

/* Drops what is known to be zero and collects what is known to be equal. Returns how many terms are left. */
static int reduce_sum(const knowledge *k, km_polynomial sum, reduced *terms) {
    km_exact_field *field = k->sc->field;
    int count = 0;
    for (int i = 0; i < sum.count; i++) {
        bool is_gone = false;
        for (int j = 0; j < k->count; j++)
            is_gone |= sum.items[i].monomial[j] > 0 && k->is_fixed[j] && km_variable_at(k->sc, j)->is_zero;
        if (is_gone) continue;
        reduced next = {exponents_of(k, sum.items[i].monomial), sum.items[i].value};
        reduce(k, next.exponents);
        int like = 0;
        while (like < count &&
               memcmp(terms[like].exponents, next.exponents, (size_t)k->count * sizeof(km_expr *)) != 0)
            like++;
        if (like < count) next.value = km_plus(field, terms[like].value, next.value);
        count += like == count;
        terms[like] = next;
        if (km_vanishes(field, next.value)) terms[like] = terms[--count];
    }
    return count;
}

/* Terms of one sign all vanish. Two that balance at the equilibrium are equal, if one is not zero. */
static void use_equation(knowledge *k, equation e) {
    km_exact_field *field = k->sc->field;
    reduced *terms = KM_NEW(k->sc->arena, reduced, e.sum.count + 1);
    int count = reduce_sum(k, e.sum, terms), sign = count > 0 ? km_sign(field, terms[0].value) : 0;
    bool has_one_sign = sign != 0;
    for (int i = 1; i < count && has_one_sign; i++) has_one_sign = km_sign(field, terms[i].value) == sign;
    for (int i = 0; i < count && has_one_sign; i++) learn_vanishing(k, terms[i].exponents, e.name);
    if (count != 2 || sign == 0 || !km_vanishes(field, km_plus(field, terms[0].value, terms[1].value)))
        return;
    if (doubtful_variable(k, terms[0].exponents) != -1 && doubtful_variable(k, terms[1].exponents) != -1)
        return;
    if (e.is_averaged && (is_distributed(k, terms[0].exponents) || is_distributed(k, terms[1].exponents)))
        return;
    km_expr **ratio = terms[0].exponents;
    for (int j = 0; j < k->count; j++) {
        ratio[j] = km_sub(k->pool, ratio[j], terms[1].exponents[j]);
        if (!km_is_zero(ratio[j]) && km_variable_at(k->sc, j)->is_zero) return;
    }
    learn_ratio(k, ratio, e.name);
}

/* A variable is fixed if its own ratio is; its delayed copies and its functions are fixed with it. */
static void spread(knowledge *k) {
    for (int j = 0; j < k->count; j++) {
        const km_variable *v = km_variable_at(k->sc, j);
        if (!k->is_fixed[j] && !v->is_zero && reduce(k, exponents_of(k, km_lone(k->sc, j))) < 0) fix(k, j);
        if (v->formula->op == KM_DELAY && k->is_fixed[j]) learn_value(k, v->present, "its own past");
        if (v->formula->op == KM_DELAY && k->is_fixed[v->present]) learn_value(k, j, "its own present");
        if (v->base >= 0 && k->is_fixed[v->base]) learn_value(k, j, "its definition");
    }
}

static void add_relations(knowledge *k) {
    for (int j = 0; j < k->count; j++) {
        const km_scaled *sc = k->sc;
        km_term relation = {j < sc->subject->n ? KM_CONSERVATION : KM_DEFINITION, j, sc->one, sc->one,
                            sc->one};
        const char *name = j < sc->subject->n
                               ? "the constant total"
                               : km_format(sc->arena, "the definition of %s", km_variable_at(sc, j)->name);
        if (km_is_valid_term(sc, &relation)) add_equation(k, km_term_polynomial(sc, &relation), name, false);
    }
}

static int unfixed_state(const knowledge *k) {
    for (int i = 0; i < k->sc->subject->n; i++) {
        if (k->sc->subject->roles[i] == KM_CORE && !k->is_fixed[i]) return i;
    }
    return -1;
}

bool km_check_lasalle(km_scaled *sc, km_terms terms, const km_side_conditions *bounds, km_deductions *out) {
    km_subject *s = sc->subject;
    int count = sc->variables.count;
    knowledge k = {sc,
                   s->pool,
                   count,
                   KM_NEW(sc->arena, km_expr **, count),
                   KM_CLONE(sc->arena, bool, bounds->is_away, count),
                   KM_NEW(sc->arena, bool, count),
                   .deductions = out};
    bool *is_used = KM_NEW(sc->arena, bool, terms.count);
    add_relations(&k);
    for (int known = -1; known < out->count + k.equations.count && unfixed_state(&k) >= 0;) {
        known = out->count + k.equations.count;
        for (int i = 0; i < terms.count; i++) {
            km_term_kind kind = terms.items[i].kind;
            if (!is_used[i] && !km_is_generator(kind) && !km_is_relation(kind))
                use_atom(&k, &terms.items[i], &is_used[i]);
        }
        spread(&k);
        for (int i = 0; i < k.equations.count && unfixed_state(&k) >= 0; i++) {
            int before = out->count;
            use_equation(&k, k.equations.items[i]);
            if (out->count > before) spread(&k);
        }
    }
    if (sc->field->has_failed) return km_reject(s, "LaSalle's step takes too much work");
    return unfixed_state(&k) < 0 ||
           km_reject(s, "where dV/dt vanishes, %s is not shown to be at the equilibrium",
                     s->states[unfixed_state(&k)]->name);
}
