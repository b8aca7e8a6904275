#include "formats/exchange/naming.h"

#include <ctype.h>
#include <utf8proc.h>

const km_naming_rules km_epi_naming = {
    " t and or not for in as inf if sum min max mod exp log ln log10 sqrt abs floor ceil sin cos tan asin "
    "acos "
    "atan sinh cosh tanh asinh acosh atanh new mean count star csv series integral ",
    190, false};

const char *km_lower_case(km_arena *arena, const char *text) {
    char *copy = km_copy(arena, text);
    for (char *c = copy; *c; c++) *c = (char)tolower((unsigned char)*c);
    return copy;
}

bool km_is_reserved(const km_naming_rules *rules, const char *word) {
    size_t length = strlen(word);
    for (const char *at = rules->reserved + 1; *at; at += strcspn(at, " ") + 1) {
        if (strncmp(at, word, length) == 0 && at[length] == ' ') return true;
    }
    return false;
}

static void add_letter(km_text *out, utf8proc_int32_t code) {
    static const char *const greek[] = {"alpha",   "beta", "gamma", "delta",  "epsilon", "zeta", "eta",
                                        "theta",   "iota", "kappa", "lambda", "mu",      "nu",   "xi",
                                        "omicron", "pi",   "rho",   "sigma",  "sigma",   "tau",  "upsilon",
                                        "phi",     "chi",  "psi",   "omega"};
    enum { ALPHA = 0x3B1 };
    utf8proc_int32_t lower = utf8proc_tolower(code);
    if (lower >= ALPHA && lower < ALPHA + KM_COUNT(greek)) {
        const char *name = greek[lower - ALPHA];
        km_text_printf(out, "%c%s", lower == code ? name[0] : toupper(name[0]), name + 1);
    } else if (code < 128 && (isalnum(code) || code == '_')) {
        km_text_printf(out, "%c", (char)code);
    } else if (code < 128 || utf8proc_category(code) != UTF8PROC_CATEGORY_MN) {
        km_text_add(out, "_");
    }
}

/* Accents are dropped, subscripts become digits, and punctuation at the end goes. */
static const char *in_ascii(km_arena *arena, const char *name) {
    enum { LONGEST_DECOMPOSITION = 18 };
    km_text out = {.arena = arena};
    size_t kept = 0;
    for (const char *at = name; *at;) {
        utf8proc_int32_t code = 0, parts[LONGEST_DECOMPOSITION];
        utf8proc_ssize_t size = utf8proc_iterate((const utf8proc_uint8_t *)at, -1, &code);
        utf8proc_ssize_t count = utf8proc_decompose_char(size > 0 ? code : '?', parts, KM_COUNT(parts),
                                                         UTF8PROC_DECOMPOSE | UTF8PROC_COMPAT, NULL);
        for (int i = 0; i < count; i++) add_letter(&out, parts[i]);
        if (out.length > 0 && (*at == '_' || out.bytes[out.length - 1] != '_')) kept = out.length;
        at += size > 0 ? size : 1;
    }
    const char *plain = km_copy_part(arena, km_text_string(&out), kept);
    return kept == 0 || isdigit(plain[0]) ? km_format(arena, "x%s", plain) : plain;
}

static const char *key_of(const km_naming *naming, const char *name) {
    return naming->rules->ignores_case ? km_lower_case(naming->taken.arena, name) : name;
}

static bool is_available(const km_naming *naming, const char *name) {
    const char *key = key_of(naming, name);
    return !km_is_reserved(naming->rules, key) && !km_map_find_name(&naming->taken, key);
}

bool km_name_is_free(const km_naming *naming, const char *wanted) {
    return strlen(wanted) <= (size_t)naming->rules->longest && is_available(naming, wanted) &&
           strcmp(wanted, in_ascii(naming->taken.arena, wanted)) == 0;
}

const char *km_claim_name(km_naming *naming, const char *wanted) {
    km_arena *arena = naming->taken.arena;
    int longest = naming->rules->longest;
    const char *plain = in_ascii(arena, wanted), *stem = km_format(arena, "%.*s", longest, plain),
               *name = stem;
    // Each stem remembers its last number, so that many alike cost no more than a few.
    const km_map_value *known = km_map_find_name(&naming->taken, key_of(naming, stem));
    int number = known ? known->index : 0;
    while (!is_available(naming, name)) {
        const char *suffix = ++number == 1 ? "_" : km_format(arena, "_%d", number);
        name = km_format(arena, "%.*s%s", longest - (int)strlen(suffix), plain, suffix);
    }
    km_map_put_name(&naming->taken, key_of(naming, stem))->index = number;
    km_map_put_name(&naming->taken, key_of(naming, name));
    return name;
}
