#include "render/document.h"

km_section *km_add_section(km_document *document, const char *title, km_prominence prominence) {
    km_section *section = KM_NEW(document->arena, km_section, 1);
    *section = (km_section){document->arena, title, prominence, {0}};
    KM_PUSH(document->arena, document->sections, section);
    return section;
}

km_document_part *km_add_part(km_section *section, km_part_kind kind, int columns) {
    km_document_part *part = KM_NEW(section->arena, km_document_part, 1);
    *part = (km_document_part){.kind = kind, .columns = columns};
    KM_PUSH(section->arena, section->parts, part);
    return part;
}

void km_add_piece(km_section *section, km_document_part *part, const char *text, km_expr *formula) {
    KM_PUSH(section->arena, part->pieces, (km_piece){text ? text : "", formula});
}

void km_add_cells(km_section *section, km_document_part *table, km_strings cells) {
    for (int k = 0; k < cells.count; k++) km_add_piece(section, table, cells.items[k], NULL);
}

km_document_part *km_add_table(km_section *section, km_strings header) {
    km_document_part *table = km_add_part(section, KM_TABLE, header.count);
    km_add_cells(section, table, header);
    return table;
}

void km_add_equation(km_section *section, km_expr *left, km_expr *right) {
    km_document_part *line = km_add_part(section, KM_FORMULA, 0);
    km_add_piece(section, line, NULL, left);
    km_add_piece(section, line, " = ", right);
}

void km_add_paragraph(km_section *section, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    km_add_piece(section, km_add_part(section, KM_PARAGRAPH, 1),
                 km_vformat(section->arena, format, arguments), NULL);
    va_end(arguments);
}

void km_add_fact(km_section *section, const char *label, const char *format, ...) {
    km_document_part *facts =
        section->parts.count > 0 ? section->parts.items[section->parts.count - 1] : NULL;
    if (!facts || facts->kind != KM_FACTS) facts = km_add_part(section, KM_FACTS, 2);
    va_list arguments;
    va_start(arguments, format);
    km_add_piece(section, facts, label, NULL);
    km_add_piece(section, facts, km_vformat(section->arena, format, arguments), NULL);
    va_end(arguments);
}

void km_add_figure(km_section *section, km_figure figure) {
    km_add_part(section, KM_FIGURE, 0)->figure = KM_CLONE(section->arena, km_figure, &figure, 1);
}
