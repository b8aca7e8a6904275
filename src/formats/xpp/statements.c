/* What each line of an XPP file defines. Formulas are kept as text, since they may use later names. */
#include "formats/xpp/reader.h"

#include <ctype.h>
#include <strings.h>

typedef struct statement {
    km_xpp_reader *r;
    km_xpp_text line;
    const char *remark;
} statement;

static km_xpp_text rest_of(km_xpp_reader *r, km_xpp_text text, size_t start) {
    return km_xpp_part(r, text, start, strlen(text.bytes + start));
}

static km_xpp_item *add_item(statement *s, km_xpp_kind kind, km_xpp_text name, km_xpp_text formula) {
    km_xpp_item *item = KM_NEW(s->r->arena, km_xpp_item, 1);
    *item = (km_xpp_item){kind, km_xpp_span(s->r, s->line), name, NULL, formula, s->remark};
    KM_PUSH(s->r->arena, s->r->items, item);
    return item;
}

static bool is_name(km_xpp_text text) { return *text.bytes && !text.bytes[km_xpp_name_length(text.bytes)]; }

static bool check_name(km_xpp_reader *r, km_xpp_text text) {
    return is_name(text) || km_xpp_error(r, text, "expected a name, but found '%s'", text.bytes);
}

/* XPP reads as much of such a value as is a number, so that 1/4 is 1 to it. */
static bool check_number(km_xpp_reader *r, km_xpp_text value) {
    const char *digits = value.bytes + (*value.bytes == '-' || *value.bytes == '+');
    if (*digits && !digits[km_xpp_number_length(digits)]) return true;
    km_xpp_error(r, value, "expected a number, but found '%s'", value.bytes);
    km_hint(r->diags, "XPP takes only plain numbers here; a formula is written as in !a=1/4");
    return false;
}

/* name=value, with commas or blanks between; a value that is left out is empty. */
static km_xpp_settings split_settings(km_xpp_reader *r, km_xpp_text text) {
    km_xpp_settings settings = {0};
    for (size_t at = strspn(text.bytes, " ,"); text.bytes[at]; at += strspn(text.bytes + at, " ,")) {
        size_t length = strcspn(text.bytes + at, " ,=");
        km_xpp_setting next = {km_xpp_part(r, text, at, length), km_xpp_part(r, text, at + length, 0)};
        at += length + strspn(text.bytes + at + length, " ");
        if (text.bytes[at] == '=') {
            at += 1 + strspn(text.bytes + at + 1, " ");
            length = strcspn(text.bytes + at, " ,");
            next.value = km_xpp_part(r, text, at, length);
            at += length;
        }
        KM_PUSH(r->arena, settings, next);
    }
    return settings;
}

static void read_list(statement *s, km_xpp_kind kind, km_xpp_text text) {
    km_xpp_settings settings = split_settings(s->r, text);
    for (int i = 0; i < settings.count; i++) {
        km_xpp_setting next = settings.items[i];
        if (!*next.value.bytes) next.value = (km_xpp_text){"0", next.name.places};
        if (check_name(s->r, next.name) && check_number(s->r, next.value))
            add_item(s, kind, next.name, next.value);
    }
}

static void read_options(km_xpp_reader *r, km_xpp_text text) {
    km_xpp_settings settings = split_settings(r, text);
    for (int i = 0; i < settings.count; i++) {
        km_xpp_setting option = settings.items[i];
        const char *name = km_lower_case(r->arena, option.name.bytes);
        if (strcmp(name, "t0") == 0 && check_number(r, option.value)) r->start_time = option.value;
        if (strcmp(name, "total") == 0 && check_number(r, option.value)) r->total_time = option.value;
        if (strncmp(name, "meth", strlen("meth")) == 0) r->method = option.value;
        if (strcmp(name, "dt") == 0 && *option.value.bytes == '-')
            km_xpp_error(r, option.value, "integrating backwards in time is not supported");
        if (strcmp(name, "fold") == 0)
            km_xpp_error(r, option.name, "variables on a circle ('fold') are not supported");
    }
}

static bool split_assignment(km_xpp_reader *r, km_xpp_text text, km_xpp_setting *out) {
    size_t equals = strcspn(text.bytes, "=");
    if (!text.bytes[equals] || equals == 0) {
        km_xpp_error(r, text, "expected name=formula");
        return false;
    }
    *out = (km_xpp_setting){km_xpp_part(r, text, 0, equals), rest_of(r, text, equals + 1)};
    return true;
}

/* Splits `text` into what is in its last braces, and what comes before them. */
static bool split_braces(km_xpp_reader *r, km_xpp_text text, km_xpp_text *before, km_xpp_text *inside) {
    const char *open = strrchr(text.bytes, '{');
    size_t length = strlen(text.bytes), start = open ? (size_t)(open - text.bytes) : 0;
    if (!open || text.bytes[length - 1] != '}') {
        km_xpp_error(r, text, "expected new values in braces at the end");
        return false;
    }
    *before = km_xpp_part(r, text, 0, start);
    *inside = km_xpp_part(r, text, start + 1, length - start - 2);
    return true;
}

// global SIGN CONDITION {name=formula; ...}, where the condition may be in braces too
static void read_global(statement *s, km_xpp_text text) {
    km_xpp_reader *r = s->r;
    km_xpp_text head = {0}, changes = {0}, inner = {0};
    if (!split_braces(r, text, &head, &changes)) return;
    km_xpp_text sign = km_xpp_part(r, head, 0, strcspn(head.bytes, " {"));
    km_xpp_text condition = rest_of(r, head, strlen(sign.bytes));
    if (*condition.bytes == '{' && !split_braces(r, condition, &inner, &condition)) return;
    static const km_naming_rules signs = {" 1 +1 -1 0 "};
    if (!km_is_reserved(&signs, sign.bytes)) {
        km_xpp_error(r, sign, "expected the direction of the crossing: 1, -1 or 0");
        return;
    }
    km_xpp_item *item = add_item(s, KM_XPP_GLOBAL, sign, condition);
    item->direction = *sign.bytes == '-' ? -1 : *sign.bytes != '0';
    for (size_t at = 0; changes.bytes[at]; at += changes.bytes[at] == ';') {
        size_t length = strcspn(changes.bytes + at, ";");
        km_xpp_text part = km_xpp_part(r, changes, at, length);
        km_xpp_setting change;
        if (*part.bytes && split_assignment(r, part, &change)) KM_PUSH(r->arena, item->settings, change);
        at += length;
    }
}

static void read_set(statement *s, km_xpp_text text) {
    km_xpp_text name = {0}, values = {0};
    if (split_braces(s->r, text, &name, &values))
        add_item(s, KM_XPP_SET, name, values)->settings = split_settings(s->r, values);
}

static void refuse_keyword(statement *s, km_xpp_text word, const char *lower) {
    static const char *const refused[][2] = {
        {"ma", "Markov variables ('markov')"},   {"ta", "tables ('table')"},
        {"vo", "Volterra equations ('volt')"},   {"sp", "networks ('special')"},
        {"so", "algebraic equations ('solve')"}, {"ex", "calls of compiled code ('export')"},
        {"op", "files of options ('options')"}};
    for (int i = 0; i < KM_COUNT(refused); i++) {
        if (strncmp(lower, refused[i][0], 2) != 0) continue;
        km_xpp_error(s->r, word, "%s are not supported", refused[i][1]);
        return;
    }
    km_xpp_error(s->r, word, "a line of an XPP file cannot start with '%s'", word.bytes);
}

/* Like XPP, this goes by the first letter or two. Boundary conditions and `only` change no trajectory. */
static void read_keyword(statement *s, km_xpp_text word, km_xpp_text rest) {
    const char *lower = km_lower_case(s->r->arena, word.bytes);
    km_xpp_setting aux;
    if (*lower == 'p' || *lower == 'n') {
        read_list(s, KM_XPP_PARAM, rest);
    } else if (*lower == 'i' || *lower == 'w') {
        read_list(s, *lower == 'i' ? KM_XPP_INIT : KM_XPP_WIENER, rest);
    } else if (*lower == 'a' && lower[1] != 'd') {
        if (split_assignment(s->r, rest, &aux)) add_item(s, KM_XPP_AUX, aux.name, aux.value);
    } else if (*lower == 'g') {
        read_global(s, rest);
    } else if (strncmp(lower, "se", 2) == 0) {
        read_set(s, rest);
    } else if (*lower != 'b' && strncmp(lower, "on", 2) != 0) {
        refuse_keyword(s, word, lower);
    }
}

static void read_function(statement *s, km_xpp_text name, km_xpp_text arguments, km_xpp_text formula) {
    km_xpp_item *item = add_item(s, KM_XPP_FUNCTION, name, formula);
    size_t at = 0;
    do {
        size_t length = strcspn(arguments.bytes + at, ",");
        km_xpp_text next = km_xpp_part(s->r, arguments, at, length);
        if (check_name(s->r, next)) KM_PUSH(s->r->arena, item->arguments, next.bytes);
        at += length;
    } while (arguments.bytes[at++]);
}

static const char *squeezed(km_arena *arena, const char *text) {
    char *copy = km_copy(arena, text), *to = copy;
    for (; *text; text++) {
        if (*text != ' ') *to++ = (char)tolower((unsigned char)*text);
    }
    *to = '\0';
    return copy;
}

// x'=  dx/dt=  x(0)=  f(a,b)=  x=  !x=
static void read_definition(statement *s, km_xpp_text left, km_xpp_text formula) {
    km_xpp_reader *r = s->r;
    bool is_derived = *left.bytes == '!';
    left = rest_of(r, left, is_derived);
    km_xpp_text name = km_xpp_part(r, left, 0, km_xpp_name_length(left.bytes));
    km_xpp_text after = rest_of(r, left, strlen(name.bytes));
    const char *form = squeezed(r->arena, after.bytes);
    if (strcmp(left.bytes, "0") == 0) {
        km_xpp_error(r, left, "algebraic equations ('0=') are not supported");
    } else if (*name.bytes && !*form) {
        add_item(s, is_derived ? KM_XPP_DERIVED : KM_XPP_FIXED, name, formula);
    } else if (!*name.bytes || is_derived) {
        check_name(r, left);
    } else if (strcmp(form, "'") == 0) {
        add_item(s, KM_XPP_VARIABLE, name, formula);
    } else if (strcmp(form, "/dt") == 0 && tolower((unsigned char)*name.bytes) == 'd') {
        if (check_name(r, km_xpp_from(name, 1))) add_item(s, KM_XPP_VARIABLE, km_xpp_from(name, 1), formula);
    } else if (strcmp(form, "(0)") == 0) {
        add_item(s, KM_XPP_HISTORY, name, formula);
    } else if (strcmp(form, "(t+1)") == 0) {
        km_xpp_error(r, left, "difference equations are not supported");
    } else if (*form == '(' && form[strlen(form) - 1] == ')') {
        read_function(s, name, km_xpp_part(r, after, 1, strlen(after.bytes) - 2), formula);
    } else {
        km_xpp_error(r, left, "expected x', dx/dt, x(0), f(x) or a name before the '='");
    }
}

static void read_code(statement *s) {
    km_xpp_reader *r = s->r;
    const char *text = s->line.bytes, *lower = squeezed(r->arena, text);
    size_t word = km_xpp_name_length(text), next = word + strspn(text + word, " ");
    km_xpp_setting sides;
    if (strstr(lower, "int{") || strstr(lower, "int[")) {
        km_xpp_error(r, s->line, "Volterra integrals ('int') are not supported");
    } else if (*text == '@') {
        read_options(r, km_xpp_from(s->line, 1));
    } else if (word > 0 && next > word && (!strchr("='/(", text[next]) || !strchr(text, '='))) {
        read_keyword(s, km_xpp_part(r, s->line, 0, word), km_xpp_from(s->line, next));
    } else if (*text == '{' && r->status != KM_OK) {
        return; // a row of the table of a Markov variable, which has been refused
    } else if (split_assignment(r, s->line, &sides)) {
        read_definition(s, sides.name, sides.value);
    }
}

void km_xpp_read_statement(km_xpp_reader *r, km_xpp_text line) {
    if (strncasecmp(line.bytes, "#include ", strlen("#include ")) == 0) {
        km_xpp_error(r, line, "'#include' is not supported");
        km_hint(r->diags, "paste that file in its place");
        return;
    }
    size_t length = *line.bytes == '"' ? 0 : strcspn(line.bytes, "#");
    statement s = {r, km_xpp_part(r, line, 0, length)};
    if (line.bytes[length]) s.remark = rest_of(r, line, length + 1).bytes;
    if (length > 0) {
        read_code(&s);
    } else {
        add_item(&s, s.remark ? KM_XPP_COMMENT : KM_XPP_BLANK, s.line, s.line);
    }
}
