#include "base/diag.h"

#include <stdlib.h>

enum { MOST_OF_A_KIND = 30, CONTEXT_BYTES = 70 };

typedef struct entry {
    km_text text;
    size_t heading_length;
    bool is_error;
} entry;

struct km_diags {
    km_arena *arena;
    KM_LIST(entry) entries;
    int counts[2]; /* of warnings and of errors */
    bool takes_hint;
};

typedef struct request {
    km_diags *diags;
    km_span span;
    bool is_error;
    const char *format;
    va_list arguments;
} request;

km_diags *km_diags_new(void) {
    km_diags *diags = calloc(1, sizeof *diags);
    if (!diags) return NULL;
    diags->arena = km_arena_new();
    if (diags->arena) return diags;
    km_diags_free(diags);
    return NULL;
}

void km_diags_free(km_diags *diags) {
    if (diags) km_arena_free(diags->arena);
    free(diags);
}

size_t km_diags_count(const km_diags *diags) { return diags ? (size_t)diags->entries.count : 0; }

const char *km_diags_text(const km_diags *diags, size_t index) {
    return index < km_diags_count(diags) ? km_text_string(&diags->entries.items[index].text) : NULL;
}

int km_diags_is_error(const km_diags *diags, size_t index) {
    return index < km_diags_count(diags) && diags->entries.items[index].is_error;
}

km_span km_span_join(km_span first, km_span last) {
    first.length = last.start + last.length - first.start;
    return first;
}

const char *km_span_text(km_arena *arena, km_span span) {
    return km_copy_part(arena, span.source->text + span.start, (size_t)span.length);
}

static int lines_before(km_span span) {
    int lines = 0;
    for (int i = 0; i < span.start; i++) lines += span.source->text[i] == '\n';
    return lines;
}

static km_span original(km_span span) {
    return span.source && span.source->origins ? span.source->origins[lines_before(span)] : span;
}

int km_span_line(km_span span) { return 1 + lines_before(original(span)); }

static bool continues_character(char byte) { return ((unsigned char)byte & 0xC0) == 0x80; }

static int column_of(km_span span) {
    int column = 1;
    for (int i = span.start - 1; i >= 0 && span.source->text[i] != '\n'; i--) {
        column += !continues_character(span.source->text[i]);
    }
    return column;
}

/* The line with carets under the span. A long line is cut to the part around it. */
static void add_excerpt(km_text *text, km_span span) {
    const char *source = span.source->text;
    int first = span.start, last = span.start;
    while (first > 0 && source[first - 1] != '\n' && span.start - first < CONTEXT_BYTES) first--;
    while (continues_character(source[first])) first++;
    while (source[last] && source[last] != '\n' && last - first < 2 * CONTEXT_BYTES) last++;
    while (continues_character(source[last])) last++;

    const char *margin = km_format(text->arena, "  %d ", km_span_line(span));
    km_text_printf(text, "%s| ", margin);
    for (int i = first; i < last; i++)
        km_text_append(text, (unsigned char)source[i] < ' ' ? " " : source + i, 1);
    km_text_printf(text, "\n%*s| ", (int)strlen(margin), "");
    km_text_repeat(text, " ", km_width(source + first, (size_t)(span.start - first)));
    int marked = span.length < last - span.start ? span.length : last - span.start;
    int carets = km_width(source + span.start, (size_t)marked);
    km_text_repeat(text, "^", carets > 0 ? carets : 1);
    km_text_add(text, "\n");
}

static bool is_repeat(const km_diags *diags, const km_text *heading) {
    for (int i = 0; i < diags->entries.count; i++) {
        const entry *other = &diags->entries.items[i];
        if (other->heading_length == heading->length &&
            memcmp(other->text.bytes, heading->bytes, heading->length) == 0) {
            return true;
        }
    }
    return false;
}

static km_status add_entry(void *context) {
    request *note = context;
    km_diags *diags = note->diags;
    const char *kind = note->is_error ? "error" : "warning";
    km_text text = {.arena = diags->arena};
    bool is_last = diags->counts[note->is_error] == MOST_OF_A_KIND;
    bool has_place = note->span.source && !is_last;
    if (has_place) {
        km_text_printf(&text, "%s:%d:%d: ", note->span.source->name, km_span_line(note->span),
                       column_of(note->span));
    }
    km_text_printf(&text, "%s: %s\n", kind,
                   is_last ? "there are more; only the first ones are shown"
                           : km_vformat(diags->arena, note->format, note->arguments));
    if (is_repeat(diags, &text)) return KM_OK;

    size_t heading_length = text.length;
    if (has_place) add_excerpt(&text, note->span);
    KM_PUSH(diags->arena, diags->entries, (entry){text, heading_length, note->is_error});
    diags->counts[note->is_error]++;
    diags->takes_hint = !is_last;
    return KM_OK;
}

static km_status add_hint(void *context) {
    request *note = context;
    km_diags *diags = note->diags;
    km_text_printf(&diags->entries.items[diags->entries.count - 1].text, "  hint: %s\n",
                   km_vformat(diags->arena, note->format, note->arguments));
    return KM_OK;
}

/* A diagnostic that finds no memory is lost; the caller's status still tells of the failure. */
km_status km_diagnose(km_status status, km_diags *diags, km_span span, const char *format, ...) {
    if (!diags) return status;
    request note = {diags, original(span), status != KM_OK, format};
    diags->takes_hint = false;
    va_start(note.arguments, format);
    if (diags->counts[note.is_error] <= MOST_OF_A_KIND) km_arena_guard(diags->arena, add_entry, &note);
    va_end(note.arguments);
    return status;
}

km_status km_hint(km_diags *diags, const char *format, ...) {
    if (!diags || !diags->takes_hint) return KM_EINPUT;
    request note = {.diags = diags, .format = format};
    va_start(note.arguments, format);
    km_arena_guard(diags->arena, add_hint, &note);
    va_end(note.arguments);
    return KM_EINPUT;
}
