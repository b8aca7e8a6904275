/* A document as plain text. */
#include "expr/print.h"
#include "render/document.h"

enum { LINE_WIDTH = 100, INDENT = 2, GAP = 3 };

static const char *plain(km_arena *arena, km_piece piece) {
    return piece.formula ? km_format(arena, "%s%s", piece.text, km_print(arena, piece.formula)) : piece.text;
}

/* Breaks at spaces. The output stands at column `at`, and later lines start at `indent`. */
static void write_wrapped(km_text *out, const char *text, int at, int indent) {
    for (bool is_first = true; *text; is_first = false) {
        size_t length = strcspn(text, " ");
        int width = km_width(text, length);
        if (!is_first && at + 1 + width > LINE_WIDTH) {
            km_text_printf(out, "\n%*s", indent, "");
            at = indent;
        } else if (!is_first) {
            km_text_add(out, " ");
            at++;
        }
        km_text_append(out, text, length);
        at += width;
        text += length + (text[length] == ' ');
    }
    km_text_add(out, "\n");
}

/* Columns padded to their widest cell. In a list of facts the last one wraps. */
static void write_grid(km_text *out, const km_piece *pieces, int count, int columns, int indent, bool wraps) {
    const char **cells = KM_NEW(out->arena, const char *, count);
    int *widths = KM_NEW(out->arena, int, columns);
    for (int i = 0; i < count; i++) {
        cells[i] = plain(out->arena, pieces[i]);
        if (km_string_width(cells[i]) > widths[i % columns]) widths[i % columns] = km_string_width(cells[i]);
    }
    for (int i = 0, owed = indent, at = indent; i < count; i++) {
        bool is_last = i % columns == columns - 1;
        if (cells[i][0]) km_text_repeat(out, " ", owed);
        if (is_last && wraps) {
            write_wrapped(out, cells[i], at, at);
        } else {
            km_text_printf(out, "%s%s", cells[i], is_last ? "\n" : "");
        }
        owed = is_last ? indent
                       : (cells[i][0] ? 0 : owed) + widths[i % columns] - km_string_width(cells[i]) + GAP;
        at = is_last ? indent : at + widths[i % columns] + GAP;
    }
}

static void write_part(km_text *out, const km_document_part *part) {
    km_pieces pieces = part->pieces;
    km_text line = {.arena = out->arena};
    switch (part->kind) {
    case KM_PARAGRAPH:
    case KM_FORMULA:
        for (int i = 0; i < pieces.count; i++) km_text_add(&line, plain(out->arena, pieces.items[i]));
        km_text_repeat(out, " ", INDENT);
        write_wrapped(out, km_text_string(&line), INDENT, part->kind == KM_FORMULA ? 4 * INDENT : INDENT);
        break;
    case KM_MATRIX:
        km_text_printf(out, "%*s%s =\n", INDENT, "", plain(out->arena, pieces.items[0]));
        write_grid(out, pieces.items + 1, pieces.count - 1, part->columns, 3 * INDENT, false);
        break;
    default: write_grid(out, pieces.items, pieces.count, part->columns, INDENT, part->kind == KM_FACTS);
    }
}

static void write_section(km_text *out, const km_section *section) {
    const km_document_part *previous = NULL;
    for (int i = 0; i < section->parts.count; i++) {
        const km_document_part *part = section->parts.items[i];
        if (part->kind == KM_FIGURE) continue;
        if (!previous) km_text_printf(out, "\n%s\n", section->title);
        if (previous && (previous->kind == KM_TABLE || part->kind == KM_TABLE)) km_text_add(out, "\n");
        write_part(out, part);
        previous = part;
    }
}

void km_write_text(km_text *out, const km_document *document, bool is_verbose) {
    km_text_printf(out, "%s\n", document->title);
    if (document->headline) km_text_printf(out, "\n%s.\n", document->headline);
    if (document->lead) write_wrapped(out, document->lead, 0, 0);
    if (document->footnote) write_wrapped(out, document->footnote, 0, 0);
    for (int i = 0; i < document->sections.count; i++) {
        if (is_verbose || document->sections.items[i]->prominence == KM_ALWAYS)
            write_section(out, document->sections.items[i]);
    }
}
