/* Comparing the words in cells as people do: case, accents and stray spaces do not count. */
#include "formats/table/grid.h"

#include <utf8proc.h>

int km_blank_size(const char *at) {
    if (*at == ' ' || *at == '\t') return 1;
    if ((unsigned char)*at < 0xC2) return 0;
    utf8proc_int32_t code = 0;
    int size = (int)utf8proc_iterate((const utf8proc_uint8_t *)at, -1, &code);
    bool is_invisible = code == 0x200B || code == 0x200E || code == 0x200F;
    return size > 0 && (is_invisible || utf8proc_category(code) == UTF8PROC_CATEGORY_ZS) ? size : 0;
}

static int fold_character(utf8proc_int32_t code, utf8proc_int32_t *parts, int room) {
    if (code < 0x80) {
        parts[0] = code >= 'A' && code <= 'Z' ? code - 'A' + 'a' : code;
        return 1;
    }
    utf8proc_option_t options =
        UTF8PROC_DECOMPOSE | UTF8PROC_COMPAT | UTF8PROC_CASEFOLD | UTF8PROC_STRIPMARK | UTF8PROC_IGNORE;
    int count = (int)utf8proc_decompose_char(code, parts, room, options, NULL);
    return count <= room ? count : 0;
}

void km_fold(const char *text, size_t length, char folded[KM_FOLDED_SIZE]) {
    size_t used = 0;
    bool owes_space = false;
    for (size_t at = 0; at < length;) {
        utf8proc_int32_t code = 0, parts[8];
        utf8proc_ssize_t size =
            utf8proc_iterate((const utf8proc_uint8_t *)text + at, (utf8proc_ssize_t)(length - at), &code);
        if (size <= 0) break;
        at += (size_t)size;
        int count = fold_character(code, parts, KM_COUNT(parts));
        for (int i = 0; i < count && used + 6 < KM_FOLDED_SIZE; i++) {
            bool is_blank = parts[i] <= ' ' || parts[i] == '_';
            if (!is_blank && owes_space && used > 0) folded[used++] = ' ';
            if (!is_blank) used += (size_t)utf8proc_encode_char(parts[i], (utf8proc_uint8_t *)folded + used);
            owes_space = is_blank;
        }
    }
    folded[used] = '\0';
}

int km_likeness(km_span cell, const char *name) {
    size_t length = strlen(name);
    if (length == (size_t)cell.length && memcmp(km_span_start(cell), name, length) == 0) return 2;
    if (cell.length > KM_FOLDED_SIZE - 8) return 0;
    char ours[KM_FOLDED_SIZE], theirs[KM_FOLDED_SIZE];
    km_fold(km_span_start(cell), (size_t)cell.length, ours);
    km_fold(name, length, theirs);
    return strcmp(ours, theirs) == 0;
}

int km_word_place(const char *word, size_t length, const char *list) {
    for (int place = 1; *list; place++) {
        size_t size = strcspn(list, "|");
        if (size == length && memcmp(list, word, size) == 0) return place;
        list += size + (list[size] == '|');
    }
    return 0;
}

bool km_is_word_of(km_span cell, const char *list) {
    char folded[KM_FOLDED_SIZE];
    km_fold(km_span_start(cell), (size_t)cell.length, folded);
    return km_word_place(folded, strlen(folded), list) > 0;
}

bool km_has_word_of(km_span cell, const char *list) {
    char folded[KM_FOLDED_SIZE];
    km_fold(km_span_start(cell), (size_t)cell.length, folded);
    for (const char *at = folded; *at;) {
        size_t size = strspn(at, "abcdefghijklmnopqrstuvwxyz");
        if (size > 0 && km_word_place(at, size, list)) return true;
        at += size > 0 ? size : 1;
    }
    return false;
}

bool km_is_missing(km_span cell) {
    if (cell.length == 0) return true;
    return !km_is_digit(*km_span_start(cell)) &&
           km_is_word_of(cell,
                         "na|n/a|n.a.|#n/a|<na>|nan|nat|null|\\n|none|missing|nd|n/d|n.d.|nc|-|--|–|—|.|.."
                         "|...|?");
}

bool km_is_summary(km_span cell) {
    return km_has_word_of(cell, "total|totals|totaux|subtotal|sum|somme|mean|average|moyenne|source|sources|"
                                "note|notes");
}

const char *km_cell_text(km_arena *arena, km_span cell) {
    enum { MOST_BYTES = 60 };
    const char *start = km_span_start(cell);
    int length = cell.length > MOST_BYTES ? MOST_BYTES : cell.length;
    while (length > 0 && ((unsigned char)start[length] & 0xC0) == 0x80) length--;
    char *text = km_copy_part(arena, start, (size_t)length);
    for (int i = 0; i < length; i++) {
        if ((unsigned char)text[i] < ' ') text[i] = ' ';
    }
    return length < cell.length ? km_format(arena, "%s...", text) : text;
}
