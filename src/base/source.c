#include "base/source.h"

#include <errno.h>
#include <iconv.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/stat.h>
#include <utf8proc.h>

static int character_size(const char *bytes, size_t length) {
    utf8proc_int32_t code = 0;
    return (int)utf8proc_iterate((const utf8proc_uint8_t *)bytes, (utf8proc_ssize_t)length, &code);
}

const char *km_valid_utf8(km_arena *arena, const char *string) {
    char *copy = km_copy(arena, string);
    size_t length = strlen(copy);
    for (size_t at = 0; at < length;) {
        int size = character_size(copy + at, length - at);
        if (size <= 0) copy[at] = '?';
        at += size > 0 ? (size_t)size : 1;
    }
    return copy;
}

static bool starts_with(const char *bytes, size_t length, const char *mark, size_t mark_length) {
    return length >= mark_length && memcmp(bytes, mark, mark_length) == 0;
}

/* The wide encoding that the mark names, or that zeros in every other byte give away; else NULL. */
static const char *wide_encoding(const char *bytes, size_t length) {
    if (starts_with(bytes, length, "\xFF\xFE\0\0", 4)) return "UTF-32LE";
    if (starts_with(bytes, length, "\0\0\xFE\xFF", 4)) return "UTF-32BE";
    if (starts_with(bytes, length, "\xFF\xFE", 2)) return "UTF-16LE";
    if (starts_with(bytes, length, "\xFE\xFF", 2)) return "UTF-16BE";
    size_t zeros[2] = {0, 0};
    for (size_t i = 0; i < length; i++) zeros[i % 2] += bytes[i] == '\0';
    if (zeros[1] > length / 4 && zeros[0] <= length / 16) return "UTF-16LE";
    if (zeros[0] > length / 4 && zeros[1] <= length / 16) return "UTF-16BE";
    return NULL;
}

static bool convert(km_text *out, const char *encoding, const char *bytes, size_t length) {
    size_t room = 3 * length + 1;
    out->bytes = KM_NEW(out->arena, char, room + 1);
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1) return false;
    char *from = (char *)bytes, *to = out->bytes;
    bool converted = iconv(converter, &from, &length, &to, &room) != (size_t)-1;
    iconv_close(converter);
    out->length = (size_t)(to - out->bytes);
    return converted;
}

/* Keeps what is UTF-8 and reads any other byte as Windows-1252, so that a file edited in both survives. */
static bool convert_narrow(km_text *out, const char *bytes, size_t length) {
    const char *legacy[128] = {0};
    km_text_append(out, "", 0);
    for (size_t at = 0; at < length;) {
        size_t plain = 0;
        while (at + plain < length && (unsigned char)bytes[at + plain] < 0x80) plain++;
        int size = plain > 0 ? (int)plain : character_size(bytes + at, length - at);
        if (size > 0) {
            km_text_append(out, bytes + at, (size_t)size);
            at += (size_t)size;
            continue;
        }
        const char **known = &legacy[(unsigned char)bytes[at] % 128];
        km_text character = {.arena = out->arena};
        if (!*known && !convert(&character, "WINDOWS-1252", bytes + at, 1)) return false;
        if (!*known) *known = character.bytes;
        km_text_add(out, *known);
        at++;
    }
    return true;
}

/* Drops byte-order marks and the old end-of-file byte, and makes every line end '\n'. */
static void tidy(km_text *text) {
    char *to = text->bytes;
    for (const char *from = text->bytes; *from;) {
        while (*from >= ' ' && *from <= '~') *to++ = *from++;
        if (!*from) break;
        if (strncmp(from, "\xEF\xBB\xBF", 3) == 0) {
            from += 3;
        } else if (strncmp(from, "\xE2\x80\xA8", 3) == 0 || strncmp(from, "\xE2\x80\xA9", 3) == 0) {
            *to++ = '\n';
            from += 3;
        } else if (*from == '\r') {
            *to++ = '\n';
            from += strncmp(from, "\r\r\n", 3) == 0 ? 3 : 1 + (from[1] == '\n');
        } else if (*from == '\x1A' && !from[1]) {
            from++;
        } else {
            *to++ = *from++;
        }
    }
    *to = '\0';
    text->length = (size_t)(to - text->bytes);
}

static km_status refuse_size(km_diags *diags, km_span span, const char *name) {
    return km_error(diags, span, "'%s' is larger than the limit of %d MB", name, KM_MAX_FILE_BYTES >> 20);
}

km_status km_source_decode(km_arena *arena, const char *name, const char *bytes, size_t length,
                           km_diags *diags, const km_source **out) {
    name = km_valid_utf8(arena, name);
    if (length > KM_MAX_FILE_BYTES) return refuse_size(diags, KM_NOWHERE, name);
    km_text text = {.arena = arena};
    const char *wide = wide_encoding(bytes, length);
    bool decoded = wide ? convert(&text, wide, bytes, length) : convert_narrow(&text, bytes, length);
    if (!decoded || memchr(text.bytes, '\0', text.length)) {
        km_error(diags, KM_NOWHERE, "'%s' is not a text file, or is damaged", name);
        return km_hint(diags, "save it as plain text in UTF-8");
    }
    tidy(&text);
    km_source source = {name, text.bytes, (int)text.length};
    *out = KM_CLONE(arena, km_source, &source, 1);
    return KM_OK;
}

static void close_file(void *file) { (void)fclose(file); }

km_status km_read_bytes(km_text *bytes, const char *path, km_span asked_at, km_diags *diags) {
    FILE *file = fopen(path, "rb");
    if (!file) return km_error(diags, asked_at, "cannot open '%s': %s", path, strerror(errno));
    km_arena_defer(bytes->arena, close_file, file);
    struct stat info;
    if (fstat(fileno(file), &info) == 0 && info.st_size > KM_MAX_FILE_BYTES)
        return refuse_size(diags, asked_at, path);

    char block[1 << 14];
    for (size_t got; (got = fread(block, 1, sizeof block, file)) > 0;) {
        km_text_append(bytes, block, got);
        if (bytes->length > KM_MAX_FILE_BYTES) return refuse_size(diags, asked_at, path);
    }
    if (ferror(file)) return km_error(diags, asked_at, "cannot read '%s': %s", path, strerror(errno));
    return KM_OK;
}

km_status km_source_read(km_arena *arena, const char *path, km_span asked_at, km_diags *diags,
                         const km_source **out) {
    KM_SCRATCH(scratch, arena);
    km_text bytes = {.arena = scratch};
    KM_TRY(km_read_bytes(&bytes, path, asked_at, diags));
    return km_source_decode(arena, path, km_text_string(&bytes), bytes.length, diags, out);
}
