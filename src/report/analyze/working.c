/* The working behind an analysis: F and V, and the tests of stability. */
#include "report/analyze/answer.h"

#include <math.h>

enum { LARGEST_MATRIX = 12, LARGEST_ENTRY = 120, MOST_EIGENVALUES = 24, MOST_EQUILIBRIA = 8 };

static void add_matrix(km_section *section, const char *name, km_matrix numbers, km_expr *const *formulas) {
    int cells = numbers.rows * numbers.columns;
    bool has_letters = false;
    for (int i = 0; formulas && i < cells; i++) {
        if (formulas[i]->size > LARGEST_ENTRY) formulas = NULL;
        has_letters = formulas && (has_letters || formulas[i]->op != KM_NUMBER);
    }
    for (int symbolic = has_letters; symbolic >= 0; symbolic--) {
        km_document_part *matrix = km_add_part(section, KM_MATRIX, numbers.columns);
        km_add_piece(section, matrix, name, NULL);
        for (int i = 0; i < cells; i++)
            km_add_piece(section, matrix, symbolic ? NULL : km_show(section->arena, numbers.cells[i], 5),
                         symbolic ? formulas[i] : NULL);
    }
}

static void add_next_generation(km_section *section, const km_analysis *a) {
    if (!isfinite(a->r0.growth_rate) || a->roles.infected.count > LARGEST_MATRIX || a->periodic.length > 0)
        return;
    km_add_paragraph(
        section,
        "R0 is the spectral radius of F V⁻¹, where F holds the new infections and V all other movement (van "
        "den Driessche and Watmough 2002). Rows and columns are %s.",
        km_join(a->arena, km_state_names(a->arena, a->written, a->roles.infected), LARGEST_MATRIX));
    add_matrix(section, "F", a->r0.f, a->r0.f_formulas);
    add_matrix(section, "V", a->r0.v, a->r0.v_formulas);
}

static void add_polynomial(km_section *section, const km_analysis *a, const km_routh_hurwitz *c, int degree) {
    km_pool *pool = a->system->pool;
    km_expr *z = km_symbol(pool, KM_AUX, 1, "z");
    km_add_paragraph(section, "The characteristic polynomial and its Routh-Hurwitz table:");
    km_document_part *line = km_add_part(section, KM_FORMULA, 0);
    for (int i = 0; i <= degree; i++) {
        if (c->polynomial[i] == 0) continue;
        const char *coefficient =
            i == 0 ? NULL
                   : km_format(a->arena, " %c %s%s", c->polynomial[i] < 0 ? '-' : '+',
                               km_show(a->arena, fabs(c->polynomial[i]), 5), i < degree ? " " : "");
        km_add_piece(section, line, coefficient,
                     i < degree ? km_pow(pool, z, km_integer(pool, degree - i)) : NULL);
    }
    km_document_part *table = km_add_part(section, KM_TABLE, c->routh.columns + 1);
    for (int j = 0; j <= c->routh.columns; j++)
        km_add_piece(section, table, j == 0 ? "row" : j == 1 ? "first column" : NULL, NULL);
    for (int i = 0; i < c->routh.rows; i++) {
        km_add_piece(section, table, NULL, km_pow(pool, z, km_integer(pool, degree - i)));
        for (int j = 0; j < c->routh.columns; j++)
            km_add_piece(section, table,
                         2 * j <= degree - i ? km_show(a->arena, KM_AT(c->routh, i, j), 5) : NULL, NULL);
    }
    if (KM_AT(c->routh, c->routh.rows - 1, 0) == 0) {
        km_add_fact(section, "Routh-Hurwitz",
                    "a zero in the first column, so not every root is to the left of the imaginary axis");
    } else {
        km_add_fact(section, "Routh-Hurwitz",
                    "changes of sign in the first column, and so roots with a positive real part: %d",
                    c->routh_changes);
    }
    km_add_fact(section, "Descartes", "changes of sign in the coefficients, and so positive real roots: %d%s",
                c->descartes_changes, c->descartes_changes > 1 ? ", or fewer by an even number" : "");
}

static void add_compound(km_section *section, const km_routh_hurwitz *c) {
    km_add_paragraph(section, "The second additive compound of the Jacobian, and its Gershgorin discs:");
    add_matrix(section, "J2", c->compound, NULL);
    km_document_part *table =
        km_add_table(section, KM_STRINGS("centre", "radius by row", "radius by column"));
    bool rows_are_left = true, columns_are_left = true;
    for (int i = 0; i < c->compound.rows; i++) {
        const double disc[] = {KM_AT(c->compound, i, i), c->row_radii[i], c->column_radii[i]};
        for (int j = 0; j < 3; j++) km_add_piece(section, table, km_show(section->arena, disc[j], 5), NULL);
        rows_are_left &= disc[0] + disc[1] < 0;
        columns_are_left &= disc[0] + disc[2] < 0;
    }
    km_add_fact(section, "Gershgorin", "%s",
                rows_are_left || columns_are_left
                    ? "one family of discs lies left of the imaginary axis, so every sum of two eigenvalues "
                      "has a negative real part"
                    : "both families of discs reach the imaginary axis, so this test decides nothing");
}

static void add_stability(km_section *section, const km_analysis *a, const km_equilibrium *e) {
    km_strings values = {0};
    for (int i = 0; i < e->eigenvalue_count; i++) {
        km_complex z = e->eigenvalues[i];
        if (z.im >= 0) KM_PUSH(a->arena, values, km_show_eigenvalue(a->arena, z, 5));
    }
    km_add_fact(section,
                a->delays.rates         ? "Rightmost roots"
                : e->has_only_rightmost ? "Rightmost eigenvalues"
                                        : "Eigenvalues",
                "%s",
                values.count > 0 ? km_join(a->arena, values, MOST_EIGENVALUES)
                : e->eigenvalues ? "none: nothing moves"
                                 : "none: the Jacobian is not finite here");
    if (e->jacobian.rows == 0) return;
    km_add_paragraph(section, "The Jacobian in %s%s:",
                     km_join(a->arena, km_state_names(a->arena, a->written, a->system->free), LARGEST_MATRIX),
                     a->system->conservation_laws.count > 0
                         ? ", the other states being fixed by the conservation laws"
                         : "");
    add_matrix(section, "J", e->jacobian, NULL);
    if (e->routh_hurwitz) add_polynomial(section, a, e->routh_hurwitz, e->jacobian.rows);
    if (e->routh_hurwitz && e->routh_hurwitz->compound.rows > 0) add_compound(section, e->routh_hurwitz);
}

void km_add_working(km_document *document, const km_analysis *a) {
    add_next_generation(km_add_section(document, "Working: the next-generation matrix", KM_WORKING), a);
    for (int k = 0; k < a->equilibria.list.count && k < MOST_EQUILIBRIA; k++) {
        const km_equilibrium *e = &a->equilibria.list.items[k];
        const char *title = km_format(a->arena, "Working: %s is %s", km_equilibrium_phrase(a, k),
                                      km_stability_name(e->stability));
        add_stability(km_add_section(document, title, KM_WORKING), a, e);
    }
}
