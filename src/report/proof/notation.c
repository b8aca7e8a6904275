/* Names, numbers and lines of a proof. */
#include "report/proof/page.h"

#include "algebra/tidy.h"
#include "expr/expand.h"
#include "expr/print.h"

enum { FIRST_SYMBOL = 8 << 20, LONGEST_EXACT = 9, DIGITS = 6 };

const char *km_with_letters(const km_proof_page *page, const char *text) {
    km_text result = {.arena = page->arena};
    for (const char *mark; (mark = strchr(text, '@')) && mark[1]; text = mark + 2) {
        const char *name = km_copy_part(page->arena, mark + 1, 1);
        while (km_map_find_name(&page->subject->names, name)) name = km_format(page->arena, "%s0", name);
        km_text_append(&result, text, (size_t)(mark - text));
        km_text_add(&result, name);
    }
    km_text_add(&result, text);
    return km_text_string(&result);
}

void km_add_prose(km_proof_page *page, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    km_add_paragraph(page->section, "%s", km_with_letters(page, km_vformat(page->arena, format, arguments)));
    va_end(arguments);
}

km_expr *km_page_symbol(km_proof_page *page, const char *name) {
    return km_symbol(page->pool, KM_AUX, FIRST_SYMBOL + page->symbols++, km_with_letters(page, name));
}

km_proof_page km_proof_page_new(km_document *document, const km_theorem *theorem) {
    km_subject *s = theorem->subject;
    km_proof_page page = {document->arena, s->pool, theorem, s, document, .shown = km_rewriter_new(s->pool)};
    for (int i = 0; i < s->n; i++)
        km_replace(&page.shown, km_star_symbol(s, i),
                   km_page_symbol(&page, km_format(page.arena, "%s_eq", s->states[i]->name)));
    for (int p = 0; p < s->conservation_laws.count; p++)
        km_replace(&page.shown, km_free_symbol(s, p),
                   km_page_symbol(&page, km_format(page.arena, "Total%d", p + 1)));
    for (int k = 0; k < s->hypotheses.count; k++) {
        km_inequality given = s->hypotheses.items[k];
        km_replace(&page.shown, given.margin,
                   km_sub(s->pool, km_div(s->pool, given.more, given.less), km_integer(s->pool, 1)));
    }
    return page;
}

km_expr *km_shown_formula(km_proof_page *page, km_expr *e) {
    e = km_rewrite(&page->shown, e);
    km_expr *tidy = km_tidy(page->pool, e), *expanded = km_expand(page->pool, e);
    if (page->subject->is_generic) return km_shorter(expanded, tidy);
    // Factoring decimals brings out common factors that mean nothing, so it must save more than a little.
    int allowance = km_formula_length(tidy) / 3;
    return km_formula_length(expanded) <= km_formula_length(tidy) + allowance ? expanded : tidy;
}

km_expr *km_shown_value(km_proof_page *page, km_element *value) {
    km_subject *s = page->subject;
    km_expr *formula = km_formula(s->field, value);
    if (s->is_generic) return km_shown_formula(page, formula);
    if (formula->op == KM_NUMBER && strlen(km_print(page->arena, formula)) <= LONGEST_EXACT) return formula;
    km_expr *rounded =
        km_decimal(page->pool, km_format(page->arena, "%.*g", DIGITS, km_ball_middle(s->balls, formula)));
    page->has_rounded = true;
    return rounded ? rounded : formula;
}

km_document_part *km_add_relation(km_proof_page *page, km_expr *left, const char *signs, km_expr *right) {
    km_document_part *line = km_add_part(page->section, KM_FORMULA, 1);
    if (left) km_add_piece(page->section, line, NULL, left);
    km_add_piece(page->section, line, km_with_letters(page, signs), right);
    return line;
}

const char *km_marked_states(const km_proof_page *page, const bool *is_marked) {
    km_strings names = {0};
    for (int i = 0; i < page->subject->n; i++) {
        if (is_marked[i]) KM_PUSH(page->arena, names, page->subject->states[i]->name);
    }
    return km_join(page->arena, names, 12);
}

void km_add_points(km_proof_page *page, const char *const titles[2], const double *const points[2]) {
    km_document_part *table = km_add_part(page->section, KM_TABLE, 2 + (points[1] != NULL));
    km_add_piece(page->section, table, "state", NULL);
    for (int k = 0; k < 2 && points[k]; k++) km_add_piece(page->section, table, titles[k], NULL);
    for (int i = 0; i < page->subject->n; i++) {
        if (page->subject->roles[i] == KM_ACCUMULATOR) continue;
        km_add_piece(page->section, table, NULL,
                     km_rewrite(&page->subject->unnamed, page->subject->states[i]));
        for (int k = 0; k < 2 && points[k]; k++)
            km_add_piece(page->section, table, km_show(page->arena, points[k][i], DIGITS), NULL);
    }
}
