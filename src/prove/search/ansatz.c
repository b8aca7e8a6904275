#include "prove/search/search.h"

#include <stdlib.h>

typedef KM_LIST(km_monomial *) monomials;

typedef struct tier {
    bool has_totals;
    int pairs;   /* the atoms m0 g(m/m0): 1 for m0 of degree 1, and 2 for any */
    int squares; /* 1: of single variables; 2: of pairs too, over any variable; 3: more ratios, and in V too
                  */
} tier;

static const tier tiers[KM_TIERS] = {{false, 0, 0}, {true, 0, 1}, {false, 1, 0},
                                     {false, 2, 0}, {true, 2, 2}, {true, 2, 3}};

enum { FARTHEST_PAIR = 4, LARGEST_MULTIPLIER = 3, MANY_MONOMIALS = 150 };

typedef struct builder {
    km_scaled *sc;
    km_pool *pool;
    tier tier;
    int most;
    km_ansatz ansatz;
    monomials seen, rising;
    km_map is_seen, is_rising, is_added;
} builder;

bool km_tier_has_totals(int number) { return tiers[number].has_totals; }

static bool is_full(const builder *b) { return b->ansatz.count > b->most; }

static void add(builder *b, km_term term) {
    km_scaled *sc = b->sc;
    km_monomial **parts[] = {&term.times, &term.first, &term.second};
    uint64_t key = km_hash(term.kind, (uint64_t)term.variable);
    for (int k = 0; k < 3; k++) {
        if (!*parts[k]) *parts[k] = sc->one;
        key = km_hash(key, (uintptr_t)*parts[k]);
    }
    if (is_full(b) || (term.form.count == 0 && km_map_put(&b->is_added, key)->index++ > 0) ||
        !km_is_valid_term(sc, &term))
        return;
    km_polynomial column = km_term_polynomial(sc, &term);
    KM_PUSH(sc->arena, b->ansatz, (km_candidate){term, column});
    for (int k = 0; k < column.count; k++) {
        km_monomial *m = column.items[k].monomial;
        if (km_map_put(&b->is_seen, (uintptr_t)m)->index++ == 0) KM_PUSH(sc->arena, b->seen, m);
    }
}

/* The factors of m that have this base or, if that is -1, this time. */
static km_monomial *restricted(const km_scaled *sc, km_monomial *m, int base, km_expr *time) {
    int exponents[KM_MAX_VARIABLES] = {0};
    for (int j = 0; j < sc->variables.count; j++) {
        const km_variable *v = km_variable_at(sc, j);
        if (base >= 0 ? v->base == base : v->time == time) exponents[j] = m[j];
    }
    return km_monomial_of(sc, exponents);
}

static bool is_last_factor(const km_scaled *sc, km_monomial *m, int j) {
    for (int later = j + 1; later < sc->variables.count; later++) {
        if (m[later] != 0) return false;
    }
    return true;
}

static void note_rising(builder *b, km_monomial *m) {
    if (km_map_put(&b->is_rising, (uintptr_t)m)->index++ == 0 && km_rises_with(b->sc, m) >= 0)
        KM_PUSH(b->sc->arena, b->rising, m);
}

/* A function of one state that a rate has, such as S^p or I/(1 + a I); and a delayed term. */
static void add_for_monomial(builder *b, km_monomial *m) {
    km_scaled *sc = b->sc;
    for (int j = 0; j < sc->variables.count; j++) {
        const km_variable *v = km_variable_at(sc, j);
        if (m[j] == 0) continue;
        if (v->formula->op == KM_DELAY)
            add(b, (km_term){KM_MEMORY, -1, .first = restricted(sc, m, -1, v->time)});
        km_monomial *part = v->base >= 0 ? restricted(sc, m, v->base, NULL) : NULL,
                    *u = part ? km_lone(sc, v->base) : NULL;
        if (part == u) continue;
        // For x/(1 + a x) the integral is Volterra's function again.
        bool is_volterra =
            km_is_lifted_sum(sc, j) && v->is_linear && part == km_combined(sc, u, km_lone(sc, j), -1);
        if (!is_volterra && is_last_factor(sc, part, j))
            add(b, (km_term){KM_RISING_INTEGRAL, -1, .first = part});
        note_rising(b, part);
        note_rising(b, u);
        note_rising(b, km_combined(sc, u, part, -1));
    }
}

static km_form form_of(builder *b, int first, int second, km_expr *factor) {
    km_form form = {0};
    KM_PUSH(b->sc->arena, form, (km_share_of_form){first, km_integer(b->pool, 1)});
    if (second >= 0) KM_PUSH(b->sc->arena, form, (km_share_of_form){second, factor});
    return form;
}

static void add_generators(builder *b) {
    km_scaled *sc = b->sc;
    for (int j = 0; j < sc->variables.count; j++) {
        const km_variable *v = km_variable_at(sc, j);
        if (!v->is_linear) continue;
        add(b, (km_term){v->is_zero ? KM_LINEAR : KM_VOLTERRA, j});
        if (b->tier.squares > 0) add(b, (km_term){KM_QUADRATIC, -1, .form = form_of(b, j, -1, NULL)});
        for (int k = 0; k < v->rate.count && j < sc->subject->n; k++)
            add_for_monomial(b, v->rate.items[k].monomial);
        for (int i = 0; i < j && b->tier.squares > 2 && j < sc->subject->n; i++) {
            for (int sign = -1; sign <= 1; sign += 2)
                add(b, (km_term){KM_QUADRATIC, -1, .form = form_of(b, i, j, km_integer(b->pool, sign))});
        }
    }
}

/* The squares of linear forms in the user's function, and the powers by which its gradient divides. */
static void add_claimed(builder *b, km_expr *claimed) {
    km_scaled *sc = b->sc;
    km_subject *s = sc->subject;
    km_exprs nodes = km_varying_nodes(s, claimed);
    for (int k = 0; k < nodes.count; k++) {
        km_expr *e = nodes.items[k];
        km_form form = {0};
        bool is_linear = e->op == KM_POWER && km_is_number(e->args[1], 2);
        for (int i = 0; i < s->n && is_linear; i++) {
            km_expr *slope = km_derivative(s->pool, e->args[0], s->states[i]);
            is_linear = !km_uses(slope, KM_STATE);
            if (!km_is_zero(slope)) KM_PUSH(sc->arena, form, (km_share_of_form){i, slope});
        }
        if (!is_linear) continue;
        add(b, (km_term){KM_QUADRATIC, -1, .form = form});
        add(b, (km_term){KM_SQUARE, -1, .form = form});
    }
    for (int i = 0; i < s->n; i++) {
        km_polynomial slope = {0};
        km_convert_formula(sc, km_derivative(s->pool, claimed, s->states[i]), &slope);
        for (int k = 0; k < slope.count; k++) add_for_monomial(b, km_reciprocal(sc, slope.items[k].monomial));
    }
}

static void add_monotone(builder *b) {
    km_scaled *sc = b->sc;
    for (int i = 0; i < b->rising.count; i++) {
        for (int k = 0; k < i; k++) {
            km_monomial *first = b->rising.items[i], *second = b->rising.items[k];
            if (km_rises_with(sc, first) != km_rises_with(sc, second)) continue;
            km_monomial *divisors[] = {sc->one, first, second};
            for (int d = 0; d < 3; d++) {
                km_monomial *times = km_reciprocal(sc, divisors[d]);
                add(b, (km_term){KM_MONOTONE, -1, times, first, second});
                for (int j = 0; j < sc->subject->n && b->tier.pairs > 0; j++)
                    add(b,
                        (km_term){KM_MONOTONE, -1, km_combined(sc, times, km_lone(sc, j), 1), first, second});
            }
        }
    }
}

static void add_square(builder *b, km_form form) {
    km_scaled *sc = b->sc;
    add(b, (km_term){KM_SQUARE, -1, .form = form});
    for (int j = 0; j < sc->variables.count && b->tier.squares > 1; j++) {
        if (km_variable_at(sc, j)->is_linear)
            add(b, (km_term){KM_SQUARE, -1, km_reciprocal(sc, km_lone(sc, j)), .form = form});
    }
}

/* Of y_a +- y_b, both as they are and each relative to its value at the equilibrium. */
static void add_squares(builder *b) {
    static const long ratios[][2] = {{1, 1}, {2, 1}, {1, 2}, {4, 1}, {1, 4}, {16, 1}, {1, 16}};
    km_scaled *sc = b->sc;
    km_subject *s = sc->subject;
    for (int j = 0; j < sc->variables.count; j++) {
        const km_variable *v = km_variable_at(sc, j);
        if (!v->is_linear) continue;
        add_square(b, form_of(b, j, -1, NULL));
        for (int i = 0; i < j && b->tier.squares > 1; i++) {
            const km_variable *other = km_variable_at(sc, i);
            for (int k = 0; k < 2 * (b->tier.squares > 2 ? KM_COUNT(ratios) : 1) && other->is_linear; k++) {
                km_expr *factor = km_fraction(b->pool, (k % 2 ? -1 : 1) * ratios[k / 2][0], ratios[k / 2][1]);
                add_square(b, form_of(b, i, j, factor));
                if (v->is_zero || other->is_zero) continue;
                km_expr *relative = km_rewrite(&s->starred, km_div(b->pool, other->formula, v->formula));
                add_square(b, form_of(b, i, j, km_mul(b->pool, factor, relative)));
            }
        }
    }
}

static int distance(const km_scaled *sc, km_monomial *a, km_monomial *b) {
    int sum = 0;
    for (int j = 0; j < sc->variables.count; j++) sum += abs(a[j] - b[j]);
    return (sum + sc->unit - 1) / sc->unit;
}

static bool is_allowed_multiplier(const builder *b, km_monomial *m, const int *lowest) {
    for (int j = 0; j < b->sc->variables.count; j++) {
        if (m[j] < lowest[j]) return false;
    }
    return b->tier.squares > 1 || distance(b->sc, m, b->sc->one) <= LARGEST_MULTIPLIER;
}

/* Each relation times what turns one of its terms into a monomial that is there already. */
static void add_relations(builder *b) {
    km_scaled *sc = b->sc;
    int known = b->seen.count, *lowest = KM_NEW(sc->arena, int, sc->variables.count);
    for (int k = 0; k < known; k++) {
        for (int j = 0; j < sc->variables.count; j++)
            lowest[j] = b->seen.items[k][j] < lowest[j] ? b->seen.items[k][j] : lowest[j];
    }
    for (int j = 0; j < sc->variables.count; j++) {
        km_term relation = {j < sc->subject->n ? KM_CONSERVATION : KM_DEFINITION, j, sc->one, sc->one,
                            sc->one};
        km_polynomial terms =
            km_is_valid_term(sc, &relation) ? km_term_polynomial(sc, &relation) : (km_polynomial){0};
        for (int k = 0; k < known * terms.count && !is_full(b); k++) {
            relation.times =
                km_combined(sc, b->seen.items[k / terms.count], terms.items[k % terms.count].monomial, -1);
            if (is_allowed_multiplier(b, relation.times, lowest)) add(b, relation);
        }
    }
}

/* The nearest pairs first, as far as there is room for all of one distance. */
static void add_pairs(builder *b, int own, int known) {
    km_scaled *sc = b->sc;
    int bases = known < MANY_MONOMIALS ? known : own;
    for (int apart = 1; apart <= (b->tier.pairs > 1 ? FARTHEST_PAIR : FARTHEST_PAIR / 2); apart++) {
        int before = b->ansatz.count;
        for (int k = 0; k < bases * known && !is_full(b); k++) {
            km_monomial *base = b->seen.items[k / known], *m = b->seen.items[k % known];
            if ((b->tier.pairs > 1 || distance(sc, base, sc->one) <= 1) && distance(sc, base, m) == apart)
                add(b, (km_term){KM_GAP, -1, base, km_combined(sc, m, base, -1)});
        }
        if (!is_full(b)) continue;
        b->ansatz.count = before;
        return;
    }
}

km_ansatz km_make_ansatz(km_scaled *sc, int number, km_expr *claimed, int most) {
    km_map empty = {.arena = sc->arena};
    builder b = {
        sc, sc->subject->pool, tiers[number], most, .is_seen = empty, .is_rising = empty, .is_added = empty};
    add_generators(&b);
    if (claimed) add_claimed(&b, claimed);
    int own = b.seen.count;
    add_monotone(&b);
    if (b.tier.squares > 0) add_squares(&b);
    add_relations(&b);
    int known = b.seen.count;
    for (int k = 0; k < known; k++) {
        km_monomial *m = b.seen.items[k];
        add(&b,
            km_has_zero_state(sc, m) ? (km_term){KM_VANISHING, -1, m} : (km_term){KM_GAP, -1, .first = m});
    }
    if (is_full(&b)) return (km_ansatz){0};
    if (b.tier.pairs > 0) add_pairs(&b, own, known);
    return b.ansatz;
}
