/* Private to this folder: a checked theorem, written for a person. */
#ifndef KM_REPORT_PROOF_PAGE_H
#define KM_REPORT_PROOF_PAGE_H

#include "prove/check/theorem.h"
#include "report/parts.h"

typedef struct km_proof_page {
    km_arena *arena;
    km_pool *pool;
    const km_theorem *theorem;
    km_subject *subject;
    km_document *document;
    km_section *section; /* being written */
    km_rewriter shown;   /* star(S) as S_eq */
    int symbols;
    bool has_rounded;
} km_proof_page;

/* ---- notation.c ---- */
km_proof_page km_proof_page_new(km_document *document, const km_theorem *theorem);
/* In the text that these take, "@V" stands for V or, if the model has a V, for V0. */
const char *km_with_letters(const km_proof_page *page, const char *text);
void km_add_prose(km_proof_page *page, const char *format, ...) KM_PRINTF(2);
km_expr *km_page_symbol(km_proof_page *page, const char *name);
/* A formula of the subject, tidied. */
km_expr *km_shown_formula(km_proof_page *page, km_expr *e);
/* A formula for all parameters; otherwise a number, rounded if it is long. */
km_expr *km_shown_value(km_proof_page *page, km_element *value);
/* Adds a line: `left` (or nothing), the signs, and `right` (or nothing). */
km_document_part *km_add_relation(km_proof_page *page, km_expr *left, const char *signs, km_expr *right);
/* "S, E and I" */
const char *km_marked_states(const km_proof_page *page, const bool *is_marked);
/* A table of states, with a column for each of the points that is not NULL. */
void km_add_points(km_proof_page *page, const char *const titles[2], const double *const points[2]);

/* ---- statement.c ---- */
const char *km_proof_headline(const km_theorem *theorem);
/* The claim that holds or fails, with its region and hypotheses. */
void km_add_statement(km_proof_page *page);

/* ---- lyapunov.c and working.c ---- */
void km_add_lyapunov_proof(km_proof_page *page);
void km_add_proof_steps(km_proof_page *page);

#endif
