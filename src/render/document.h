/* A result as sections of text, formulas, tables and figures, which any format can show. */
#ifndef KM_RENDER_DOCUMENT_H
#define KM_RENDER_DOCUMENT_H

#include "base/diag.h"
#include "expr/expr.h"
#include "render/data_frame.h"
#include "render/figure.h"

typedef enum km_format_kind {
    KM_DEFAULT_FORMAT,
    KM_TEXT,
    KM_JSON,
    KM_CSV,
    KM_HTML,
    KM_SVG,
    KM_PNG,
    KM_PDF,
    KM_TEX,
    KM_EPI, /* this and those after it are for models */
    KM_SBML,
    KM_XPP
} km_format_kind;

static inline bool km_shows_figures(km_format_kind format) { return format >= KM_HTML && format <= KM_TEX; }
/* LaTeX has the whole of a page but its figures. */
static inline bool km_draws_figures(km_format_kind format) { return format >= KM_HTML && format < KM_TEX; }

/* Text, a formula, or the first followed by the second. */
typedef struct km_piece {
    const char *text;
    km_expr *formula;
} km_piece;

typedef KM_LIST(km_piece) km_pieces;

typedef enum km_part_kind {
    KM_PARAGRAPH,
    KM_FORMULA, /* one line; its pieces' text is signs and numbers */
    KM_FACTS,   /* pairs of a label and a value */
    KM_TABLE,   /* the first row is the header */
    KM_MATRIX,  /* the first piece is its name */
    KM_FIGURE
} km_part_kind;

typedef struct km_document_part {
    km_part_kind kind;
    km_pieces pieces; /* row by row */
    int columns;
    const km_figure *figure;
} km_document_part;

typedef enum km_prominence {
    KM_ALWAYS,
    KM_ON_A_PAGE, /* in a terminal only when verbose */
    KM_WORKING    /* the same, and folded on a page */
} km_prominence;

typedef struct km_section {
    km_arena *arena;
    const char *title;
    km_prominence prominence;
    KM_LIST(km_document_part *) parts;
} km_section;

typedef struct km_document {
    km_arena *arena;
    const char *title;
    const char *headline, *lead, *footnote; /* the answer at the top; each may be NULL */
    KM_LIST(km_section *) sections;
} km_document;

km_section *km_add_section(km_document *document, const char *title, km_prominence prominence);
void km_add_paragraph(km_section *section, const char *format, ...) KM_PRINTF(2);
/* Adds to the list of facts that ends the section, or starts one. */
void km_add_fact(km_section *section, const char *label, const char *format, ...) KM_PRINTF(3);
void km_add_figure(km_section *section, km_figure figure);
km_document_part *km_add_part(km_section *section, km_part_kind kind, int columns);
void km_add_piece(km_section *section, km_document_part *part, const char *text, km_expr *formula);
/* A table has as many columns as its header; its cells come row by row. */
km_document_part *km_add_table(km_section *section, km_strings header);
void km_add_cells(km_section *section, km_document_part *table, km_strings cells);
void km_add_equation(km_section *section, km_expr *left, km_expr *right);

void km_write_text(km_text *out, const km_document *document, bool is_verbose);
void km_write_html(km_text *out, const km_document *document);
/* All but its figures, for pdflatex. */
void km_write_latex(km_text *out, const km_document *document);
/* Figure `number` (from 1) alone; or with 0 all of them under their titles, one below another or one to a
 * page. */
km_status km_write_pictures(km_text *out, const km_document *document, km_format_kind format, int number,
                            km_diags *diags);

#endif
