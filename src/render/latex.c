/* A document as an article that needs only LaTeX's base packages. */
#include "render/document.h"
#include "render/typeset.h"

/* In characters of the model language: what fits on a line, and what TeX could not even measure. */
enum { LONGEST_LINE = 130, LONGEST_FORMULA = 1500, LONGEST_CELL = 45, MOST_UNBROKEN_ROWS = 30 };

static const char *const preamble = "\\documentclass[11pt]{article}\n"
                                    "\\usepackage[margin=25mm]{geometry}\n"
                                    "\\usepackage{amsmath,graphicx,longtable}\n"
                                    "\\setlength{\\parindent}{0pt}\n"
                                    "\\setlength{\\parskip}{6pt}\n"
                                    "\\renewcommand{\\arraystretch}{1.25}\n"
                                    "\\sloppy\n"
                                    "% Shrinks what is wider than the line.\n"
                                    "\\newcommand{\\fit}[1]{\\sbox0{#1}\\ifdim\\wd0>\\linewidth\\resizebox{"
                                    "\\linewidth}{!}{\\usebox0}\\else\\usebox0\\fi}\n"
                                    "\\begin{document}\n";

static void write_wrapped(km_text *out, const char *opening, const char *text, const char *closing) {
    km_text_add(out, opening);
    km_text_add_latex(out, text, false);
    km_text_add(out, closing);
}

static void write_math(km_text *out, km_piece piece) {
    km_typeset_signs(out, &km_latex, piece.text);
    if (!piece.formula) return;
    const char *plain = km_print(out->arena, piece.formula);
    bool is_too_long = piece.formula->op != KM_SUM && strlen(plain) > LONGEST_FORMULA;
    if (is_too_long) {
        write_wrapped(out, "$ ", plain, " $");
    } else {
        km_print_with(out, &km_latex, piece.formula);
    }
}

/* A long sum of short terms is set as running text, which TeX breaks at its signs. */
static bool is_broken(km_arena *arena, km_expr *e) {
    size_t length = strlen(km_print(arena, e));
    bool has_short_terms = true;
    for (int i = 0; i < km_part_count(e, KM_SUM); i++)
        has_short_terms &= strlen(km_print(arena, km_part(e, KM_SUM, i))) < LONGEST_LINE;
    return length > (has_short_terms ? LONGEST_LINE : LONGEST_FORMULA);
}

static void write_formula(km_text *out, km_pieces pieces) {
    bool breaks = false;
    for (int i = 0; i < pieces.count; i++) {
        km_expr *e = pieces.items[i].formula;
        breaks |= e && is_broken(out->arena, e);
    }
    km_text_add(out, breaks ? "\\begin{quote}\\raggedright\\lineskip=6pt\\lineskiplimit=6pt $\\displaystyle "
                            : "\\[\\fit{$\\displaystyle ");
    for (int i = 0; i < pieces.count; i++) write_math(out, pieces.items[i]);
    km_text_add(out, breaks ? "$\\end{quote}\n" : "$}\\]\n");
}

static void write_matrix(km_text *out, const km_document_part *part) {
    km_text_add(out, "\\[\\fit{$\\displaystyle ");
    write_math(out, part->pieces.items[0]);
    km_text_printf(out, " = \\left[\\begin{array}{*{%d}{c}}\n", part->columns);
    for (int i = 1; i < part->pieces.count; i++) {
        write_math(out, part->pieces.items[i]);
        km_text_add(out, i % part->columns == 0 ? " \\\\\n" : " & ");
    }
    km_text_add(out, "\\end{array}\\right]$}\\]\n");
}

static void write_column_kinds(km_text *out, const km_document_part *part) {
    for (int column = 0; column < part->columns; column++) {
        bool wraps = false;
        for (int i = column; i < part->pieces.count; i += part->columns)
            wraps |= strlen(part->pieces.items[i].text) > LONGEST_CELL;
        km_text_add(out, wraps ? "p{0.45\\linewidth}" : "l");
    }
}

static void write_table(km_text *out, const km_document_part *part) {
    bool is_long = part->pieces.count > MOST_UNBROKEN_ROWS * part->columns;
    km_text_add(out, is_long ? "\\begin{longtable}{" : "\\begin{center}\\fit{\\begin{tabular}{");
    write_column_kinds(out, part);
    km_text_add(out, "}\n\\hline\n");
    for (int i = 0; i < part->pieces.count; i++) {
        km_piece cell = part->pieces.items[i];
        write_wrapped(out, "", cell.text, cell.formula ? "$" : "");
        if (cell.formula) km_print_with(out, &km_latex, cell.formula);
        km_text_printf(out, "%s%s%s", cell.formula ? "$" : "",
                       (i + 1) % part->columns == 0 ? " \\\\\n" : " & ",
                       i + 1 == part->columns ? "\\hline\n" : "");
    }
    km_text_add(out, is_long ? "\\hline\n\\end{longtable}\n" : "\\hline\n\\end{tabular}}\\end{center}\n");
}

static void write_part(km_text *out, const km_document_part *part) {
    switch (part->kind) {
    case KM_PARAGRAPH: write_wrapped(out, "\n", part->pieces.items[0].text, "\n"); break;
    case KM_FORMULA: write_formula(out, part->pieces); break;
    case KM_MATRIX: write_matrix(out, part); break;
    case KM_TABLE: write_table(out, part); break;
    case KM_FIGURE: break;
    case KM_FACTS:
        km_text_add(out, "\\begin{description}\\setlength{\\itemsep}{-2pt}\n");
        for (int i = 0; i < part->pieces.count; i++)
            write_wrapped(out, i % 2 ? " " : "\\item[{", part->pieces.items[i].text, i % 2 ? "\n" : "}]");
        km_text_add(out, "\\end{description}\n");
    }
}

static void write_section(km_text *out, const km_section *section) {
    bool has_title = false;
    for (int i = 0; i < section->parts.count; i++) {
        if (section->parts.items[i]->kind == KM_FIGURE) continue;
        if (!has_title) write_wrapped(out, "\n\\subsection*{", section->title, "}\n");
        has_title = true;
        write_part(out, section->parts.items[i]);
    }
}

void km_write_latex(km_text *out, const km_document *document) {
    km_text_printf(out, "%% Made with kermack %s.\n%s", KM_VERSION, preamble);
    write_wrapped(out, "\\section*{", document->title, "}\n");
    if (document->headline) write_wrapped(out, "\\textbf{", document->headline, ".}\n");
    if (document->lead) write_wrapped(out, "", document->lead, "\n");
    if (document->footnote) write_wrapped(out, "\n\\emph{", document->footnote, "}\n");
    for (int i = 0; i < document->sections.count; i++) write_section(out, document->sections.items[i]);
    km_text_add(out, "\\end{document}\n");
}
