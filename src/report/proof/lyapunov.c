/* V, its derivative as a sum of terms that are plainly not positive, and the steps from there. */
#include "report/proof/page.h"

#include "expr/print.h"

enum { MOST_DEDUCTIONS_SHOWN = 40, LINE_WIDTH = 88 };

typedef struct writer {
    km_proof_page *page;
    km_pool *pool;
    const km_scaled *sc;
    km_expr **now, **at_rest; /* each variable, and its value at the equilibrium */
    km_expr *g, *dummy;
    bool *is_used;
} writer;

/* A function's name before its argument is printed as a delayed state is. */
static km_expr *applied(const writer *w, km_expr *argument) {
    return km_binary(w->pool, KM_DELAY, w->g, argument);
}

/* Written out, a sum shows its variable of integration. */
static km_expr *scaled(const writer *w, int j, bool is_written_out) {
    const km_variable *v = km_variable_at(w->sc, j);
    km_expr *value = is_written_out ? v->formula : w->now[j];
    w->is_used[j] = true;
    return v->is_zero ? value : km_div(w->pool, value, w->at_rest[j]);
}

static km_expr *monomial(const writer *w, km_monomial *m, bool is_written_out) {
    km_expr *product = km_integer(w->pool, 1);
    for (int j = 0; j < w->sc->variables.count; j++) {
        km_expr *exponent = km_fraction(w->pool, m[j], w->sc->unit);
        if (m[j] != 0)
            product = km_mul(w->pool, product, km_pow(w->pool, scaled(w, j, is_written_out), exponent));
    }
    return product;
}

static km_expr *squared(const writer *w, km_form form) {
    km_expr *sum = km_integer(w->pool, 0);
    for (int k = 0; k < form.count; k++) {
        int j = form.items[k].variable;
        w->is_used[j] = true;
        km_expr *gap =
            km_variable_at(w->sc, j)->is_zero ? w->now[j] : km_sub(w->pool, w->now[j], w->at_rest[j]);
        km_expr *factor = km_shown_value(w->page, km_value_of(w->sc->field, form.items[k].factor));
        sum = km_add(w->pool, sum, km_mul(w->pool, factor, gap));
    }
    return km_pow(w->pool, sum, km_integer(w->pool, 2));
}

static km_expr *memory(const writer *w, km_monomial *m) {
    km_expr *time = NULL, *body = monomial(w, m, true);
    for (int j = 0; j < w->sc->variables.count; j++) time = m[j] != 0 ? km_variable_at(w->sc, j)->time : time;
    body = km_substitute(w->pool, body, time, w->dummy);
    return km_integral(w->pool, km_has_zero_state(w->sc, m) ? body : applied(w, body), w->dummy, time,
                       km_time(w->pool));
}

static km_expr *rising_integral(const writer *w, km_monomial *m) {
    int base = km_rises_with(w->sc, m);
    km_expr *one = km_integer(w->pool, 1),
            *rising = km_substitute(w->pool, monomial(w, m, true), w->now[base], w->dummy);
    return km_integral(w->pool, km_sub(w->pool, one, km_div(w->pool, one, rising)), w->dummy,
                       w->at_rest[base], w->now[base]);
}

static km_expr *shape_of(const writer *w, const km_term *t) {
    km_pool *pool = w->pool;
    km_expr *one = km_integer(pool, 1), *times = monomial(w, t->times, false);
    switch (t->kind) {
    case KM_VOLTERRA: return km_mul(pool, w->at_rest[t->variable], applied(w, scaled(w, t->variable, false)));
    case KM_RISING_INTEGRAL: return rising_integral(w, t->first);
    case KM_LINEAR: return w->now[t->variable];
    case KM_MEMORY: return memory(w, t->first);
    case KM_GAP: return km_mul(pool, times, applied(w, monomial(w, t->first, false)));
    case KM_VANISHING: return times;
    case KM_MONOTONE:
        times = km_mul(pool, times, km_sub(pool, monomial(w, t->first, false), one));
        return km_mul(pool, times, km_sub(pool, monomial(w, t->second, false), one));
    default: return km_mul(pool, times, squared(w, t->form));
    }
}

static void add_terms(writer *w, bool generators) {
    km_proof_page *page = w->page;
    km_exact_field *field = w->sc->field;
    int count = 0;
    size_t used = 0;
    km_document_part *line = NULL;
    for (int k = 0; k < page->theorem->terms.count; k++) {
        const km_term *t = &page->theorem->terms.items[k];
        if (km_is_relation(t->kind) || km_is_generator(t->kind) != generators) continue;
        km_element *weight =
            t->kind == KM_QUADRATIC ? km_over(field, t->weight, km_whole_element(field, 2)) : t->weight;
        km_expr *shown = km_shown_value(page, weight), *shape = shape_of(w, t);
        bool is_apart = shown->op != KM_NUMBER && shown->op != KM_SUM && shown->size > 4;
        km_expr *whole = km_mul(w->pool, shown, shape);
        size_t width = strlen(km_print(page->arena, whole)) + 3;
        if (count++ == 0) {
            line = km_add_relation(page, km_page_symbol(page, "@V"), generators ? " = " : "' = - ",
                                   is_apart ? shown : whole);
        } else if (used + width <= LINE_WIDTH) {
            km_add_piece(page->section, line, generators ? " + " : " - ", is_apart ? shown : whole);
        } else {
            line = km_add_relation(page, NULL, generators ? "  + " : "   - ", is_apart ? shown : whole);
            used = 0;
        }
        used += width;
        if (is_apart) km_add_piece(page->section, line, " · ", shape);
    }
    if (count == 0) km_add_relation(page, km_page_symbol(page, "@V"), generators ? " = 0" : "' = 0", NULL);
}

static bool has_kind(const km_theorem *t, km_term_kind kind) {
    for (int k = 0; k < t->terms.count; k++) {
        if (t->terms.items[k].kind == kind) return true;
    }
    return false;
}

static void add_legend(writer *w) {
    km_proof_page *page = w->page;
    bool has_lead = false, has_average = false;
    for (int j = page->subject->n; j < w->sc->variables.count; j++) {
        const km_variable *v = km_variable_at(w->sc, j);
        has_average |= w->is_used[j] && km_uses(v->formula, KM_DUMMY);
        if (v->formula->op == KM_DELAY || !w->is_used[j]) continue;
        if (!has_lead) km_add_prose(page, "Here");
        has_lead = true;
        km_add_relation(page, w->now[j], " = ", km_rewrite(&page->shown, v->formula));
    }
    km_add_prose(
        page, "No term of @V is negative and none of @V' is positive%s.%s%s",
        has_kind(page->theorem, KM_MONOTONE)
            ? "; the two brackets of a product rise with the same state and vanish together"
            : "",
        has_average
            ? " A term with the lag of a distributed delay in it stands for its average under the kernel."
            : "",
        page->has_rounded ? " Long weights are rounded here; the certificate has them exactly." : "");
}

static void add_deduction(writer *w, km_document_part *table, km_deduction d) {
    km_expr *sides[2] = {km_integer(w->pool, 1), km_integer(w->pool, 1)};
    int used = 0, last = d.vanishing;
    for (int j = 0; j < w->sc->variables.count && d.ratio; j++) {
        if (km_is_zero(d.ratio[j])) continue;
        bool is_below = km_has_minus(d.ratio[j]);
        sides[is_below] = km_mul(w->pool, sides[is_below],
                                 km_pow(w->pool, scaled(w, j, false), km_call(w->pool, KM_ABS, d.ratio[j])));
        used++;
        last = j;
    }
    if (used <= 1) {
        sides[0] = w->now[last];
        sides[1] = d.ratio ? w->at_rest[last] : km_integer(w->pool, 0);
    }
    km_add_piece(w->page->section, table, NULL, sides[0]);
    km_add_piece(w->page->section, table, NULL, sides[1]);
    km_add_piece(w->page->section, table, d.because ? d.because : km_with_letters(w->page, "a term of @V'"),
                 NULL);
}

static void add_lasalle(writer *w) {
    km_proof_page *page = w->page;
    const km_theorem *t = page->theorem;
    const char *away = km_marked_states(page, t->bounds.is_away);
    km_add_prose(
        page,
        "Since @V cannot rise, the signs of the rates keep each solution non-negative and bounded%s%s%s. By "
        "LaSalle's invariance principle it tends to a whole solution on which @V' = 0. There, in turn:",
        *away ? ", and " : "", away, *away ? " away from zero" : "");
    km_document_part *table = km_add_table(page->section, KM_STRINGS("this", "equals", "by"));
    for (int k = 0; k < t->deductions.count && k < MOST_DEDUCTIONS_SHOWN; k++)
        add_deduction(w, table, t->deductions.items[k]);
    km_add_prose(page, "%sSo that solution is the equilibrium.",
                 t->deductions.count > MOST_DEDUCTIONS_SHOWN ? "The other states follow in the same way. "
                                                             : "");
}

void km_add_lyapunov_proof(km_proof_page *page) {
    const km_scaled *sc = page->theorem->scaled;
    int count = sc->variables.count;
    writer w = {page,
                page->pool,
                sc,
                .now = KM_NEW(page->arena, km_expr *, count),
                .at_rest = KM_NEW(page->arena, km_expr *, count),
                .is_used = KM_NEW(page->arena, bool, count)};
    w.g = km_symbol(page->pool, KM_STATE, 1 << 20, "g");
    w.dummy = km_symbol(page->pool, KM_DUMMY, 1 << 20, km_with_letters(page, "@r"));
    for (int j = 0; j < count; j++) {
        const km_variable *v = km_variable_at(sc, j);
        bool is_state = v->formula->op == KM_SYMBOL || v->formula->op == KM_DELAY;
        w.now[j] = is_state ? v->formula : km_symbol(page->pool, KM_STATE, (1 << 20) + 1 + j, v->name);
        w.at_rest[j] = is_state ? km_rewrite(&page->shown, km_star_symbol(page->subject, v->present))
                                : km_page_symbol(page, km_format(page->arena, "%s_eq", v->name));
    }
    km_add_prose(page,
                 "Let g(z) = z - 1 - ln z, which is positive except at z = 1, and mark values at the "
                 "equilibrium with 'eq'. %s",
                 page->theorem->claim == KM_STABILITY_CLAIM ? "Take" : "Up to a constant,");
    add_terms(&w, true);
    km_add_prose(page, "Along solutions, by the equations of the equilibrium,");
    add_terms(&w, false);
    add_legend(&w);
    if (page->theorem->is_stable) add_lasalle(&w);
}
