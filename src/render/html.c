/* A document as one page that needs no other file. */
#include "base/embedded.h"
#include "render/canvas.h"
#include "render/document.h"
#include "render/typeset.h"

enum { NARROW = 360 };

static void write_element(km_text *out, const char *opening, const char *text, const char *closing) {
    km_text_add(out, opening);
    km_text_add_markup(out, text);
    km_text_add(out, closing);
}

static void write_mathml(km_text *out, km_expr *e) {
    km_text_add(out, "<mrow>");
    km_print_with(out, &km_mathml, e);
    km_text_add(out, "</mrow>");
}

static void write_piece(km_text *out, km_piece piece) {
    km_text_add_markup(out, piece.text);
    if (!piece.formula) return;
    km_text_add(out, "<math displaystyle=\"true\">");
    write_mathml(out, piece.formula);
    km_text_add(out, "</math>");
}

static void write_math_piece(km_text *out, km_piece piece) {
    km_typeset_signs(out, &km_mathml, piece.text);
    if (piece.formula) write_mathml(out, piece.formula);
}

static bool starts_term(km_piece piece) {
    return piece.text && (strncmp(piece.text, " + ", 3) == 0 || strncmp(piece.text, " - ", 3) == 0);
}

static void write_formula(km_text *out, const km_document_part *part) {
    bool is_matrix = part->kind == KM_MATRIX;
    km_text_add(out, "<div class=\"scroll formula\"><math displaystyle=\"true\">");
    for (int i = 0; i < (is_matrix ? 1 : part->pieces.count); i++) {
        // Browsers wrap between formulas and never inside one. The empty row keeps the sign binary.
        if (i > 0 && starts_term(part->pieces.items[i]))
            km_text_add(out, "</math><wbr><math displaystyle=\"true\"><mrow><mi></mi></mrow>");
        write_math_piece(out, part->pieces.items[i]);
    }
    if (is_matrix) km_text_add(out, "<mo>=</mo><mrow><mo>[</mo><mtable>");
    for (int i = 0; is_matrix && i < part->pieces.count - 1; i++) {
        km_text_add(out, i % part->columns == 0 ? "<mtr><mtd>" : "<mtd>");
        write_math_piece(out, part->pieces.items[i + 1]);
        km_text_add(out, i % part->columns == part->columns - 1 ? "</mtd></mtr>" : "</mtd>");
    }
    km_text_printf(out, "%s</math></div>\n", is_matrix ? "</mtable><mo>]</mo></mrow>" : "");
}

static void write_table(km_text *out, const km_document_part *part) {
    km_text_add(out, "<div class=\"scroll\"><table>");
    for (int i = 0; i < part->pieces.count; i++) {
        const char *tag = i < part->columns ? "th" : "td";
        km_text_printf(out, "%s<%s>", i % part->columns == 0 ? "<tr>" : "", tag);
        write_piece(out, part->pieces.items[i]);
        km_text_printf(out, "</%s>%s", tag, i % part->columns == part->columns - 1 ? "</tr>\n" : "");
    }
    km_text_add(out, "</table></div>\n");
}

/* A chart is drawn twice, since scaling the wide one down to a phone would make its text unreadable.
 * A diagram shrinks so far, and then scrolls. */
static void write_figure(km_text *out, const km_figure *figure) {
    bool is_whole = figure->kind == KM_DIAGRAM;
    km_canvas wide = km_draw_figure(out->arena, figure, KM_FIGURE_WIDTH);
    km_text_add(out, "<figure><div class=\"scroll\">");
    km_write_svg(out, &wide, figure->title,
                 is_whole ? km_format(out->arena, "style=\"min-width:%.0fpx\"", 0.6 * wide.width)
                          : "class=\"wide\"");
    if (!is_whole) {
        km_canvas narrow = km_draw_figure(out->arena, figure, NARROW);
        km_write_svg(out, &narrow, figure->title, "class=\"narrow\"");
    }
    write_element(out, "</div><figcaption><b>", figure->title, ".</b> ");
    write_element(out, "", figure->caption ? figure->caption : "", "</figcaption></figure>\n");
}

static void write_part(km_text *out, const km_document_part *part) {
    switch (part->kind) {
    case KM_PARAGRAPH: write_element(out, "<p>", part->pieces.items[0].text, "</p>\n"); break;
    case KM_FORMULA:
    case KM_MATRIX: write_formula(out, part); break;
    case KM_TABLE: write_table(out, part); break;
    case KM_FIGURE: write_figure(out, part->figure); break;
    case KM_FACTS:
        km_text_add(out, "<dl>");
        for (int i = 0; i < part->pieces.count; i++)
            write_element(out, i % 2 ? "<dd>" : "<dt>", part->pieces.items[i].text,
                          i % 2 ? "</dd>\n" : "</dt>");
        km_text_add(out, "</dl>\n");
    }
}

static void write_section(km_text *out, const km_section *section) {
    bool is_folded = section->prominence == KM_WORKING;
    if (section->parts.count == 0) return;
    write_element(out, is_folded ? "<details><summary>" : "<section><h2>", section->title,
                  is_folded ? "</summary>\n" : "</h2>\n");
    for (int i = 0; i < section->parts.count; i++) write_part(out, section->parts.items[i]);
    km_text_add(out, is_folded ? "</details>\n" : "</section>\n");
}

void km_write_html(km_text *out, const km_document *document) {
    km_text_add(out, "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
                     "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n");
    write_element(out, "<title>", document->title, "</title>\n");
    km_text_printf(out, "<style>\n%s</style>\n</head>\n<body>\n<main>\n",
                   km_embedded_text(km_page_files, "page.css"));
    write_element(out, "<h1>", document->title, "</h1>\n");
    if (document->headline) {
        write_element(out, "<div class=\"answer\"><strong>", document->headline, ".</strong>");
        if (document->lead) write_element(out, "<p>", document->lead, "</p>");
        if (document->footnote) write_element(out, "<p class=\"note\">", document->footnote, "</p>");
        km_text_add(out, "</div>\n");
    }
    for (int i = 0; i < document->sections.count; i++) write_section(out, document->sections.items[i]);
    km_text_printf(out,
                   "<footer>Made with kermack %s.</footer>\n</main>\n<div id=\"tip\" "
                   "hidden></div>\n<script>\n%s</script>\n</body>\n</html>\n",
                   KM_VERSION, km_embedded_text(km_page_files, "page.js"));
}
