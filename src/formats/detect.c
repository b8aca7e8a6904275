/* Which format a text is in. */
#include "formats/epi/epi.h"
#include "formats/exchange/exchange.h"

#include <ctype.h>
#include <strings.h>

static bool ends_in(const km_source *source, const char *ending) {
    const char *own = strrchr(source->name, '.');
    return own && strcasecmp(own, ending) == 0;
}

static const char *after_blanks(const char *text) { return text + strspn(text, " \t"); }

/* Whether some line is `word` alone or, with `has_operand`, `word` and then a name. */
static bool has_line(const km_source *source, const char *word, bool has_operand) {
    size_t length = strlen(word);
    for (const char *line = source->text; *line; line += *line == '\n') {
        line = after_blanks(line);
        if (strncasecmp(line, word, length) == 0) {
            const char *next = after_blanks(line + length);
            bool is_name = next > line + length && (!isascii(*next) || isalpha(*next) || *next == '_');
            if (has_operand ? is_name : *next == '\n' || !*next) return true;
        }
        line += strcspn(line, "\n");
    }
    return false;
}

static bool is_xpp(const km_source *source) {
    if (ends_in(source, ".ode") || has_line(source, "done", false)) return true;
    static const char *const words[] = {"par", "p", "params", "init", "aux", "number", "@"};
    for (int i = 0; i < KM_COUNT(words) && !ends_in(source, ".epi"); i++) {
        if (has_line(source, words[i], true)) return true;
    }
    return false;
}

km_status km_read_model(km_arena *arena, km_recipe recipe, km_diags *diags, km_model **out) {
    const km_source *source = recipe.source;
    bool is_markup = source->text[strspn(source->text, " \t\n")] == '<';
    // Every .epi file declares a state, and no XPP file does.
    if (is_markup || !has_line(source, "state", true)) {
        if (is_markup || ends_in(source, ".xml") || ends_in(source, ".sbml")) {
            KM_TRY(km_translate_sbml(arena, &recipe, diags));
        } else if (is_xpp(source)) {
            KM_TRY(km_translate_xpp(arena, &recipe, diags));
        }
    }
    return km_read_epi(arena, &recipe, diags, out);
}
