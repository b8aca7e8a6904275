#include "formats/exchange/draft.h"

#include "base/source.h"

enum { LONGEST_LINE = 130, LINE_WIDTH = 100, REMARK_COLUMN = 44 };

char *km_one_line(km_arena *arena, const char *text) {
    char *copy = km_copy(arena, km_valid_utf8(arena, text));
    for (char *c = copy; *c; c++) {
        // The separators of lines and of paragraphs end a line when the text is read again.
        if (strncmp(c, "\xE2\x80\xA8", 3) == 0 || strncmp(c, "\xE2\x80\xA9", 3) == 0) memset(c, ' ', 3);
        if ((unsigned char)*c < ' ' || *c == '\x7F') *c = ' ';
    }
    return copy;
}

static void end_line(km_draft *draft, km_span origin) {
    km_text_add(&draft->text, "\n");
    KM_PUSH(draft->text.arena, draft->origins, origin);
}

static void begin_line(km_draft *draft) {
    if (draft->wants_gap && draft->text.length > 0) end_line(draft, KM_NOWHERE);
    draft->wants_gap = false;
}

void km_draft_gap(km_draft *draft) { draft->wants_gap = true; }

/* How much of `text` goes on this line. A statement goes on after a comma or an operator. */
static size_t first_line(const char *text) {
    size_t last_break = 0, at = strnlen(text, LONGEST_LINE + 1);
    if (at <= LONGEST_LINE) return at;
    at = 0;
    for (; text[at] && (at <= LINE_WIDTH || last_break == 0); at++) {
        if (at < 2 || text[at] != ' ') continue;
        if (text[at - 1] == ',' || (text[at - 2] == ' ' && strchr("+-", text[at - 1]))) last_break = at;
    }
    return text[at] ? last_break : at;
}

void km_draft_statement(km_draft *draft, km_span origin, const char *remark, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    const char *rest = km_vformat(draft->text.arena, format, arguments);
    va_end(arguments);
    begin_line(draft);
    size_t length = first_line(rest);
    for (; rest[length]; length = first_line(rest)) {
        km_text_append(&draft->text, rest, length);
        end_line(draft, origin);
        km_text_add(&draft->text, "    ");
        rest += length + 1;
    }
    km_text_add(&draft->text, rest);
    if (remark && *remark) {
        km_text_repeat(&draft->text, " ", length + 2 < REMARK_COLUMN ? REMARK_COLUMN - (int)length : 2);
        km_text_printf(&draft->text, "# %s", km_one_line(draft->text.arena, remark));
    }
    end_line(draft, origin);
}

void km_draft_comment(km_draft *draft, const char *remark) {
    begin_line(draft);
    km_text_printf(&draft->text, "#%s%s", *remark ? " " : "", km_one_line(draft->text.arena, remark));
    end_line(draft, KM_NOWHERE);
}

void km_draft_title(km_draft *draft, const char *title) {
    char *quotable = km_one_line(draft->text.arena, title);
    for (char *c = quotable; (c = strchr(c, '"'));) *c = '\'';
    begin_line(draft);
    km_text_printf(&draft->text, "model \"%s\"", quotable);
    end_line(draft, KM_NOWHERE);
}

const km_source *km_draft_source(km_arena *arena, km_draft *draft, const km_source *original) {
    KM_PUSH(draft->text.arena, draft->origins, KM_NOWHERE); // for the end of the text
    km_source source = {original->name, km_copy(arena, km_text_string(&draft->text)), (int)draft->text.length,
                        KM_CLONE(arena, km_span, draft->origins.items, draft->origins.count)};
    return KM_CLONE(arena, km_source, &source, 1);
}
