#include "formats/epi/lexer.h"

#include <utf8proc.h>

typedef utf8proc_int32_t code_point;

typedef struct lexer {
    km_arena *arena;
    const km_source *source;
    int at;
    bool starts_line;
    KM_LIST(km_token) tokens;
} lexer;

static const char *const marks[] = {"->", "..", "<=", ">=", "==", "!=", "+", "-", "*", "/", "^",
                                    "<",  ">",  "=",  "(",  ")",  "[",  "]", ",", ":", "~", "'"};

/* Characters that are pasted for a plain one. */
static const struct {
    char plain;
    const char *variants;
} look_alikes[] = {
    {'-', "−–—‐‑‒﹣"}, {'\'', "′’‘ʹʼ´`"}, {'*', "·⋅∙•×∗"}, {'/', "÷∕⁄"},
    {'"', "“”„"},      {'~', "∼˜"},       {'^', "ˆ"},      {':', "∶"},
};

/* Spellings of a mark or word that are not just its characters one by one. */
static const struct {
    const char *written, *plain;
    km_token_kind kind;
} synonyms[] = {
    {"**", "^", KM_TOKEN_MARK}, {"→", "->", KM_TOKEN_MARK},  {"⟶", "->", KM_TOKEN_MARK},
    {"≤", "<=", KM_TOKEN_MARK}, {"⩽", "<=", KM_TOKEN_MARK},  {"≥", ">=", KM_TOKEN_MARK},
    {"⩾", ">=", KM_TOKEN_MARK}, {"≠", "!=", KM_TOKEN_MARK},  {"…", "..", KM_TOKEN_MARK},
    {"‥", "..", KM_TOKEN_MARK}, {"∞", "inf", KM_TOKEN_NAME}, {"∈", "in", KM_TOKEN_NAME},
};

static const char *const superscripts[] = {"⁰", "¹", "²", "³", "⁴", "⁵", "⁶", "⁷", "⁸", "⁹"};

static int decode(const lexer *lex, int at, code_point *code) {
    *code = 0;
    if (at >= lex->source->length) return 0;
    return (int)utf8proc_iterate((const utf8proc_uint8_t *)lex->source->text + at, lex->source->length - at,
                                 code);
}

/* The character at *at, in its plain form; moves past it. */
static code_point take(const lexer *lex, int *at) {
    code_point code = 0;
    int size = decode(lex, *at, &code);
    char bytes[5] = {0};
    memcpy(bytes, lex->source->text + *at, (size_t)size);
    *at += size;
    if (code >= 0xFF01 && code <= 0xFF5E) return code - 0xFEE0; // full-width forms
    for (int i = 0; i < KM_COUNT(look_alikes) && code >= '`'; i++) {
        if ((code == '`' || code > 127) && strstr(look_alikes[i].variants, bytes))
            return look_alikes[i].plain;
    }
    return code;
}

static code_point peek(const lexer *lex, int ahead) {
    int at = lex->at;
    code_point code = take(lex, &at);
    while (ahead-- > 0) code = take(lex, &at);
    return code;
}

static bool skip_text(lexer *lex, const char *text) {
    if (strncmp(lex->source->text + lex->at, text, strlen(text)) != 0) return false;
    lex->at += (int)strlen(text);
    return true;
}

static bool is_digit(code_point c) { return c >= '0' && c <= '9'; }
static bool is_invisible(code_point c) { return utf8proc_category(c) == UTF8PROC_CATEGORY_CF; }

static bool is_space(code_point c) {
    return c == '\t' || c == '\f' || c == '\v' || utf8proc_category(c) == UTF8PROC_CATEGORY_ZS ||
           is_invisible(c);
}

static bool starts_name(code_point c) {
    utf8proc_category_t category = utf8proc_category(c);
    const code_point increment = 0x2206; // pasted for capital delta
    return c == '_' || c == increment ||
           (category >= UTF8PROC_CATEGORY_LU && category <= UTF8PROC_CATEGORY_LO);
}

static bool continues_name(code_point c) {
    utf8proc_category_t category = utf8proc_category(c);
    bool is_subscript = c >= 0x2080 && c <= 0x2089;
    return starts_name(c) || is_subscript || category == UTF8PROC_CATEGORY_ND ||
           category == UTF8PROC_CATEGORY_MN || category == UTF8PROC_CATEGORY_MC;
}

static void emit(lexer *lex, km_token_kind kind, const char *text, int start) {
    KM_PUSH(lex->arena, lex->tokens,
            (km_token){kind, lex->starts_line, text, {lex->source, start, lex->at - start}});
    lex->starts_line = false;
}

/* Letters that look the same name the same thing: the micro sign is mu, a mathematical italic is its
 * letter, and an accent may be typed apart or not. Subscripts stay as they are. */
static const char *normal_name(km_arena *arena, const code_point *codes, int count) {
    enum { LONGEST_DECOMPOSITION = 18 };
    code_point *normal = KM_NEW(arena, code_point, count * LONGEST_DECOMPOSITION + 1);
    utf8proc_ssize_t length = 0;
    for (int i = 0; i < count; i++) {
        code_point c = codes[i] == 0x2206 ? 0x394 : codes[i];
        bool is_styled = c == 0xB5 || (c >= 0xFB00 && c <= 0xFB06) ||
                         utf8proc_get_property(c)->decomp_type == UTF8PROC_DECOMP_TYPE_FONT;
        utf8proc_option_t how = UTF8PROC_DECOMPOSE | (is_styled ? UTF8PROC_COMPAT : 0);
        length += utf8proc_decompose_char(c, normal + length, LONGEST_DECOMPOSITION, how, NULL);
    }
    utf8proc_reencode(normal, length, UTF8PROC_COMPOSE | UTF8PROC_STABLE);
    return (const char *)normal;
}

static void read_name(lexer *lex) {
    enum { LONGEST_NAME = 200 };
    int start = lex->at, count = 0;
    code_point codes[LONGEST_NAME];
    bool is_ascii = true;
    while (continues_name(peek(lex, 0))) {
        is_ascii &= (unsigned char)lex->source->text[lex->at] < 128;
        codes[count++ % LONGEST_NAME] = take(lex, &lex->at);
    }
    if (count > LONGEST_NAME) {
        emit(lex, KM_TOKEN_BAD, "this name is longer than the limit of 200 characters", start);
    } else if (is_ascii) {
        emit(lex, KM_TOKEN_NAME, km_copy_part(lex->arena, lex->source->text + start, (size_t)count), start);
    } else {
        emit(lex, KM_TOKEN_NAME, normal_name(lex->arena, codes, count), start);
    }
}

static void keep_character(lexer *lex, km_text *text) {
    char plain = (char)take(lex, &lex->at);
    km_text_append(text, &plain, 1);
}

static void keep_digits(lexer *lex, km_text *text) {
    while (is_digit(peek(lex, 0))) keep_character(lex, text);
}

static void read_number(lexer *lex) {
    int start = lex->at;
    km_text text = {.arena = lex->arena};
    keep_digits(lex, &text);
    if (peek(lex, 0) == '.' && peek(lex, 1) != '.') {
        keep_character(lex, &text);
        keep_digits(lex, &text);
    }
    bool has_sign = peek(lex, 1) == '+' || peek(lex, 1) == '-';
    if ((peek(lex, 0) == 'e' || peek(lex, 0) == 'E') && is_digit(peek(lex, 1 + has_sign))) {
        for (int i = 0; i <= has_sign; i++) keep_character(lex, &text);
        keep_digits(lex, &text);
    }
    emit(lex, KM_TOKEN_NUMBER, km_text_string(&text), start);
}

static void read_string(lexer *lex) {
    int start = lex->at;
    bool is_plain = lex->source->text[start] == '"';
    take(lex, &lex->at);
    int first = lex->at;
    // Between plain quotes, typographic ones are part of the text.
    while (peek(lex, 0) && peek(lex, 0) != '\n' &&
           (is_plain ? lex->source->text[lex->at] : peek(lex, 0)) != '"')
        take(lex, &lex->at);
    if (peek(lex, 0) != '"') {
        emit(lex, KM_TOKEN_BAD, "this text has no closing quote", start);
        return;
    }
    char *text = km_copy_part(lex->arena, lex->source->text + first, (size_t)(lex->at - first));
    for (char *c = text; *c; c++) {
        if ((unsigned char)*c < ' ') *c = ' '; // a control character could drive the terminal
    }
    take(lex, &lex->at);
    emit(lex, KM_TOKEN_STRING, text, start);
}

/* I² and 10⁻³ are powers. */
static bool read_superscript(lexer *lex) {
    int start = lex->at;
    if ((unsigned char)lex->source->text[start] < 128) return false;
    bool is_negative = skip_text(lex, "⁻");
    km_text digits = {.arena = lex->arena};
    for (int digit = 0; digit < 10; digit++) {
        if (!skip_text(lex, superscripts[digit])) continue;
        km_text_printf(&digits, "%d", digit);
        digit = -1;
    }
    if (digits.length == 0) {
        lex->at = start;
        return false;
    }
    emit(lex, KM_TOKEN_MARK, "^", start);
    if (is_negative) emit(lex, KM_TOKEN_MARK, "-", start);
    emit(lex, KM_TOKEN_NUMBER, digits.bytes, start);
    return true;
}

static void read_mark(lexer *lex) {
    int start = lex->at;
    for (int i = 0; i < KM_COUNT(synonyms); i++) {
        if (!skip_text(lex, synonyms[i].written)) continue;
        emit(lex, synonyms[i].kind, synonyms[i].plain, start);
        return;
    }
    code_point first = take(lex, &lex->at), second = peek(lex, 0);
    for (int i = 0; i < KM_COUNT(marks); i++) {
        if (marks[i][0] != first || (marks[i][1] && marks[i][1] != second)) continue;
        if (marks[i][1]) take(lex, &lex->at);
        emit(lex, KM_TOKEN_MARK, marks[i], start);
        return;
    }
    bool is_control = utf8proc_category(first) == UTF8PROC_CATEGORY_CC;
    const char *shown = is_control
                            ? km_format(lex->arena, "U+%04X", (unsigned)first)
                            : km_format(lex->arena, "'%.*s'", lex->at - start, lex->source->text + start);
    emit(lex, KM_TOKEN_BAD, km_format(lex->arena, "the character %s has no meaning here", shown), start);
}

static void read_next(lexer *lex) {
    code_point c = peek(lex, 0);
    if (c == '\n' || is_space(c)) {
        lex->starts_line |= c == '\n';
        take(lex, &lex->at);
    } else if (c == '#') {
        lex->at += (int)strcspn(lex->source->text + lex->at, "\n");
    } else if (starts_name(c)) {
        read_name(lex);
    } else if (is_digit(c) || (c == '.' && is_digit(peek(lex, 1)))) {
        read_number(lex);
    } else if (c == '"') {
        read_string(lex);
    } else if (!read_superscript(lex)) {
        read_mark(lex);
    }
}

const km_token *km_tokenize(km_arena *arena, const km_source *source) {
    enum { LOOK_AHEAD = 8 };
    lexer lex = {.arena = arena, .source = source, .starts_line = true};
    while (lex.at < source->length) read_next(&lex);
    for (int i = 0; i < LOOK_AHEAD; i++) {
        lex.starts_line = true;
        emit(&lex, KM_TOKEN_END, "", lex.at);
    }
    return lex.tokens.items;
}
