/* The steps of every proof and refutation but the identity of a Lyapunov function. */
#include "report/proof/page.h"

#include "expr/print.h"

static const char *const by_signs = "as the signs of its Bernstein coefficients show";

static void add_upper_bounds(km_proof_page *page) {
    km_subject *s = page->subject;
    for (int k = 0; k < s->upper_bounds.count; k++) {
        const km_total *bound = &s->upper_bounds.items[k];
        km_add_prose(page,
                     "The sum %s rises no faster than %s times (%s minus itself), so in a finite time every "
                     "solution comes to stay where",
                     km_print(page->arena, bound->sum), km_print(page->arena, bound->rate),
                     km_print(page->arena, bound->limit));
        km_add_relation(page, bound->sum, " <= ", bound->value);
        if (!bound->floor) continue;
        km_add_prose(page, "It rises no slower than %s times (%s minus itself), so likewise",
                     km_print(page->arena, bound->floor->rate), km_print(page->arena, bound->floor->limit));
        km_add_relation(page, bound->sum, " >= ", bound->floor->value);
    }
}

static void add_decay(km_proof_page *page) {
    const km_theorem *t = page->theorem;
    bool is_corrected = !km_is_zero(t->correction);
    add_upper_bounds(page);
    km_add_prose(page, "Take");
    km_add_relation(page, NULL, "@W = ", t->function);
    if (is_corrected) km_add_relation(page, NULL, "@U = ", t->correction);
    km_add_prose(page, "On the whole region, @W' + %s%s @W is not positive, %s. It equals",
                 is_corrected ? "@W @U' + " : "", km_print(page->arena, t->rate), by_signs);
    km_add_relation(page, km_shown_formula(page, t->tested), " <= 0", NULL);
    km_add_prose(page,
                 "So %s decays exponentially, and %s with it. Without these the system is linear and stable, "
                 "so the other states follow.",
                 is_corrected ? "@W exp(@U)" : "@W", km_marked_states(page, t->is_named));
}

static void add_divergence(km_proof_page *page) {
    km_ints plane = km_free_states(page->subject);
    km_add_prose(page, "In the plane of %s and %s, the divergence of @B times the rates is",
                 page->subject->states[plane.items[0]]->name, page->subject->states[plane.items[1]]->name);
    km_add_relation(page, km_shown_formula(page, page->theorem->tested), "", NULL);
}

static void add_planar(km_proof_page *page) {
    const km_theorem *t = page->theorem;
    add_upper_bounds(page);
    if (!t->function) {
        km_add_prose(page, "The system is planar. Balls that cover the region show that every equilibrium in "
                           "it is free of infection and a sink. A cycle would surround another one, so by "
                           "Poincaré and Bendixson every solution tends to a sink, and there is only one.");
        return;
    }
    km_add_relation(page, NULL, "@B = ", t->function);
    add_divergence(page);
    km_add_prose(page,
                 "That is not positive, %s, so by Dulac's criterion there is no cycle. Balls that cover the "
                 "region show that every equilibrium with infection is a sink, and that infection grows near "
                 "the others. By Poincaré and Bendixson every solution with infection tends to a sink, and "
                 "since their basins are open there is only one.",
                 by_signs);
}

static void add_equilibria(km_proof_page *page) {
    const km_theorem *t = page->theorem;
    const char *titles[2];
    for (int k = 0; k < 2; k++) titles[k] = t->attracts[k] ? "stable" : "with infection";
    if (t->method == KM_BY_INSTABILITY) {
        km_add_prose(page, "This equilibrium is itself such a start, so no other attracts them all. But it "
                           "is unstable, by Routh's table on a ball that encloses it.");
        km_add_points(page, (const char *[]){"unstable", NULL}, (const double *[]){t->witness, NULL});
        return;
    }
    km_add_prose(page, "There are two equilibria, each enclosed by the interval Newton method, and each "
                       "keeps some of these starts to itself: it is one of them, or it is asymptotically "
                       "stable, by Routh's table on its enclosure.");
    km_add_points(page, titles, (const double *[]){t->equilibrium, t->witness});
}

static void add_matrix(km_proof_page *page, const char *name, km_expr *const *cells) {
    km_document_part *matrix = km_add_part(page->section, KM_MATRIX, 3);
    km_add_piece(page->section, matrix, km_with_letters(page, name), NULL);
    for (int k = 0; k < 9; k++) km_add_piece(page->section, matrix, NULL, km_shown_formula(page, cells[k]));
}

static void add_compound(km_proof_page *page) {
    static const char *const norms[KM_LOZINSKII_NORMS] = {"max(|z1|, |z2| + |z3|)", "max(|z2|, |z1| + |z3|)",
                                                          "max(|z3|, |z1| + |z2|)", "|z1| + |z2| + |z3|",
                                                          "max(|z1|, |z2|, |z3|)"};
    const km_theorem *t = page->theorem;
    add_matrix(page, "J2", t->compound);
    add_matrix(page, "@B", t->transformed);
    if (km_refutes(t->method)) {
        km_add_prose(page,
                     "At the equilibrium, where a time average is the value itself, the bound is positive in "
                     "each of these norms: %s, and %s with its like. Another norm or another P may still do.",
                     km_format(page->arena, "%s, %s", norms[3], norms[4]), norms[0]);
        return;
    }
    km_add_prose(page, "In the norm %s, the measure of @B is at most the greatest of", norms[t->norm]);
    for (int k = 0; k < t->measure.count; k++) {
        km_measure_bound bound = t->measure.items[k];
        km_document_part *line = km_add_relation(page, NULL, km_format(page->arena, "g%d = ", k + 1),
                                                 km_shown_formula(page, bound.diagonal));
        for (int i = 0; i < bound.others.count; i++)
            km_add_piece(page->section, line, " + ",
                         km_call(page->pool, KM_ABS, km_shown_formula(page, bound.others.items[i])));
    }
    km_add_prose(page, "Each is at most @Q'/@Q - %s, %s, and @Q'/@Q averages to zero, for",
                 km_print(page->arena, t->rate), by_signs);
    km_add_relation(page, NULL, "@Q = ", t->correction);
    km_add_prose(
        page, "Global stability follows if, besides, the disease persists uniformly and the endemic "
              "equilibrium is unique. Neither is checked here; 'prove' without a claim attempts all of it.");
}

static void add_invariance(km_proof_page *page) {
    const km_theorem *t = page->theorem;
    km_subject *s = page->subject;
    bool is_refuted = km_refutes(t->method);
    for (int k = 0; k < t->sides.count; k++) {
        km_expr *height = t->sides.items[k].height;
        if (is_refuted && height != t->correction) continue;
        km_add_prose(page, "In the set @h is not negative, where");
        km_add_relation(page, NULL, "@h = ", km_rewrite(&page->shown, height));
        km_add_relation(page, km_page_symbol(page, "@h"),
                        "' = ", km_shown_formula(page, km_along(s, s->rates, height)));
    }
    if (is_refuted)
        km_add_prose(page, "At this point of the edge @h = 0 and @h' = %s, so the solution leaves.",
                     km_show(page->arena, t->tested_values[0], 4));
    else
        km_add_prose(page,
                     "Where @h = 0, @h' is not negative, %s, and near there its slope is bounded. So @h "
                     "keeps its sign, by Gronwall's inequality.",
                     by_signs);
}

static void add_claim_steps(km_proof_page *page) {
    const km_theorem *t = page->theorem;
    const char *values[] = {km_show(page->arena, t->tested_values[0], 4),
                            km_show(page->arena, t->tested_values[1], 4)};
    bool is_refuted = km_refutes(t->method),
         is_below = json_is_true(km_part_of(page->subject, "below_equilibrium"));
    if (t->claim == KM_INVARIANT_CLAIM) {
        add_invariance(page);
    } else if (t->claim == KM_DULAC_CLAIM) {
        add_divergence(page);
        if (is_refuted)
            km_add_prose(page, "It is %s at the first of these points and %s at the second.", values[0],
                         values[1]);
        else
            km_add_prose(page, "It is never %s, %s, and not zero throughout.",
                         t->tested_values[0] < 0 ? "positive" : "negative", by_signs);
    } else if (is_refuted && is_below) {
        km_add_prose(page, "At this point @V is less than at the equilibrium, by %s.", values[0]);
    } else {
        km_add_relation(page, km_page_symbol(page, "@V"), "' = ", km_shown_formula(page, t->tested));
        if (is_refuted)
            km_add_prose(page, "At this point @V' = %s, which is positive.", values[0]);
        else
            km_add_prose(page, "On the region @V' is not positive and @V is least at the equilibrium, as the "
                               "signs of their Bernstein coefficients show.");
    }
    if (is_refuted)
        km_add_points(page, (const char *[]){"witness", "second witness"},
                      (const double *[]){t->witness, t->second_witness});
}

static void add_outer_steps(km_proof_page *page) {
    km_subject *s = page->subject;
    bool *is_driven = KM_NEW(page->arena, bool, s->n), has_driven = false, is_approached = false;
    bool is_reduced = json_is_true(km_part_of(s, "reduced"));
    for (int i = 0; i < s->n; i++)
        has_driven |= is_driven[i] =
            s->roles[i] == KM_DRIVEN && !s->is_empty[i] && !(is_reduced && km_is_pivot(s, i));
    for (int p = 0; p < s->conservation_laws.count; p++)
        is_approached |= s->conservation_laws.items[p].kind == KM_APPROACHED;
    if (has_driven)
        km_add_prose(page, "The rest (%s) feeds nothing back and is linear and stable, so it follows.",
                     km_marked_states(page, is_driven));
    if (is_approached)
        km_add_prose(
            page, "Any solution has its limit set on that hyperplane, so it tends to the equilibrium too%s.",
            page->theorem->bounds.needs_no_seed ? ""
                                                : ", unless that set is the disease-free state. That cannot "
                                                  "be, since near it a weighted sum of the infected grows");
}

void km_add_proof_steps(km_proof_page *page) {
    const km_theorem *t = page->theorem;
    km_subject *s = page->subject;
    page->section = km_add_section(page->document, km_refutes(t->method) ? "Refutation" : "Proof", KM_ALWAYS);
    const char *guarded = km_marked_states(page, s->is_guarded);
    for (int i = s->model->states.count; i < s->n; i++) {
        if (i == s->model->states.count) km_add_prose(page, "Name what is left of each whole:");
        km_add_relation(page, s->states[i], " = ", s->remainders[i]);
    }
    if (*km_marked_states(page, s->is_empty))
        km_add_prose(page, "The group of %s stays empty, so leave it out.",
                     km_marked_states(page, s->is_empty));
    if (*guarded) km_add_prose(page, "The guards on %s never act in the region, so leave them out.", guarded);
    for (int p = 0; p < s->conservation_laws.count && t->claim == KM_STABILITY_CLAIM; p++) {
        if (s->conservation_laws.items[p].kind != KM_APPROACHED) continue;
        km_add_prose(page, "Solutions tend exponentially to this hyperplane, so first take one on it:");
        km_add_relation(page, s->conservation_laws.items[p].sum, " = ",
                        km_shown_formula(page, s->conservation_laws.items[p].value));
    }
    for (int p = 0; p < s->conservation_laws.count && json_is_true(km_part_of(s, "reduced")); p++) {
        if (p == 0) km_add_prose(page, "Put into the other equations");
        km_expr *pivot = s->states[s->conservation_laws.items[p].pivot];
        km_add_relation(page, pivot, " = ", km_rewrite(&page->shown, km_rewrite(&s->reduced, pivot)));
    }
    if (t->method == KM_BY_IDENTITY)
        km_add_lyapunov_proof(page);
    else if (t->claim == KM_COMPOUND_CLAIM)
        add_compound(page);
    else if (t->claim != KM_STABILITY_CLAIM)
        add_claim_steps(page);
    else if (t->method == KM_BY_DECAY)
        add_decay(page);
    else if (t->method == KM_BY_DULAC)
        add_planar(page);
    else
        add_equilibria(page);
    if (t->is_stable) add_outer_steps(page);
}
