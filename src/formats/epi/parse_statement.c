/* The grammar of statements. No word is reserved: a line's shape tells a keyword from a name. */
#include "formats/epi/parser.h"

static const char *const keywords[] = {
    [KM_SAYS_MODEL] = "model",       [KM_SAYS_PARAM] = "param",   [KM_SAYS_STATE] = "state",
    [KM_SAYS_LET] = "let",           [KM_SAYS_NOISE] = "noise",   [KM_SAYS_INPUT] = "input",
    [KM_SAYS_OUTPUT] = "output",     [KM_SAYS_REPORT] = "report", [KM_SAYS_OBSERVE] = "observe",
    [KM_SAYS_HISTORY] = "history",   [KM_SAYS_SET] = "set",       [KM_SAYS_REGIME] = "regime",
    [KM_SAYS_INFECTED] = "infected", [KM_SAYS_TIME] = "time",     [KM_SAYS_PERIOD] = "period",
    [KM_SAYS_SCENARIO] = "scenario", [KM_SAYS_AT] = "at",         [KM_SAYS_WHEN] = "when",
};

static int keyword_of(const km_token *token) {
    for (int kind = 0; kind < KM_COUNT(keywords); kind++) {
        if (km_token_is(token, keywords[kind])) return kind;
    }
    return -1;
}

static bool line_has(const km_token *token, const char *text) {
    for (const km_token *at = token; at == token || !at->starts_line; at++) {
        if (km_token_is(at, text)) return true;
    }
    return false;
}

/* A prime, or "/dt", before the line's first '='. */
static bool is_equation(const km_token *token) {
    if (!line_has(token, "=")) return false;
    for (const km_token *at = token; !km_token_is(at, "="); at++) {
        if (km_token_is(at, "'") ||
            (token->text[0] == 'd' && km_token_is(at, "/") && km_token_is(at + 1, "dt")))
            return true;
    }
    return false;
}

bool km_starts_statement(const km_token *token) {
    const km_token *next = token + 1;
    bool joins = km_token_is(next, "for") || km_token_is(next, "in") || km_token_is(next, "as") ||
                 km_token_is(next, "and") || km_token_is(next, "or");
    bool has_operand = !next->starts_line && next->kind != KM_TOKEN_MARK && !joins;
    return (keyword_of(token) >= 0 && has_operand) || line_has(token, "->") || is_equation(token);
}

static bool parse_item(km_parser *p, km_statement_kind kind, km_item *item) {
    item->target = km_parse_reference(p, kind == KM_SAYS_LET);
    if (!item->target) return false;
    item->is_distribution = kind == KM_SAYS_NOISE || (kind == KM_SAYS_OBSERVE && km_token_is(p->at, "~"));
    if (!km_expect(p, item->is_distribution ? "~" : "=",
                   item->is_distribution ? " and a distribution" : " and a value"))
        return false;
    item->value = km_parse_expression(p);
    if (!item->value) return false;
    if (kind != KM_SAYS_PARAM || !km_accept(p, "in")) return true;
    item->range = km_parse_range(p);
    if (item->range && item->range->kind != KM_SYNTAX_RANGE)
        km_unexpected(p, "'..' and the upper end of the range");
    return item->range && item->range->kind == KM_SYNTAX_RANGE;
}

// items = item {"," item};  item = reference ("=" | "~") expression ["in" range]
static bool parse_items(km_parser *p, km_statement_kind kind, km_items *items) {
    do {
        km_item item = {0};
        if (items->count > 0 && p->at->kind == KM_TOKEN_NUMBER && p->at[-2].kind == KM_TOKEN_NUMBER) {
            km_unexpected(p, "a name");
            km_hint(p->diags, "a number has a decimal point, and no commas");
            return false;
        }
        if (!parse_item(p, kind, &item)) return false;
        KM_PUSH(p->arena, *items, item);
    } while (km_accept(p, ","));
    return true;
}

static km_syntax *parse_name(km_parser *p) { return km_parse_reference(p, false); }

static km_syntax *parse_bare_list(km_parser *p, km_syntax *(*element)(km_parser *)) {
    const km_token *first = p->at;
    km_syntaxes elements = {0};
    if (!km_parse_list(p, element, &elements)) return NULL;
    return km_new_syntax(
        p, (km_syntax){.kind = KM_SYNTAX_LIST, .span = km_span_since(p, first), .parts = elements});
}

// members = NAME "=" range {"," range}
static bool parse_members(km_parser *p, km_statement *s) {
    km_item item = {.target = parse_name(p)};
    if (!item.target || !km_expect(p, "=", " and the members")) return false;
    item.value = parse_bare_list(p, km_parse_range);
    KM_PUSH(p->arena, s->items, item);
    return item.value;
}

static bool parse_after_keyword(km_parser *p, km_statement *s) {
    switch (s->kind) {
    case KM_SAYS_SET:
    case KM_SAYS_REGIME: return parse_members(p, s);
    case KM_SAYS_INFECTED: return (s->head = parse_bare_list(p, parse_name));
    case KM_SAYS_MODEL:
    case KM_SAYS_TIME:
    case KM_SAYS_PERIOD: return (s->head = km_parse_range(p));
    case KM_SAYS_SCENARIO:
    case KM_SAYS_AT:
    case KM_SAYS_WHEN:
        s->head = s->kind == KM_SAYS_SCENARIO ? parse_name(p) : km_parse_expression(p);
        return s->head && km_expect(p, ":", " and the new values") && parse_items(p, s->kind, &s->items);
    default: return parse_items(p, s->kind, &s->items);
    }
}

static bool parse_label(km_parser *p, km_statement *s) {
    return s->label || !km_accept(p, "as") || (s->label = parse_name(p));
}

// flow = [expression] "->" [expression] ":" expression ["as" reference]
static bool parse_flow(km_parser *p, km_statement *s) {
    if (!km_token_is(p->at, "->") && !(s->from = km_parse_expression(p))) return false;
    if (!km_expect(p, "->", "")) return false;
    bool has_target = !km_token_is(p->at, ":") && !km_at_statement_end(p);
    if (has_target && !(s->to = km_parse_expression(p))) return false;
    if (!km_expect(p, ":", " and the flow's rate")) return false;
    s->head = km_parse_expression(p);
    return s->head && parse_label(p, s) && km_parse_loops(p, &s->loops) && parse_label(p, s);
}

static void skip_of_time(km_parser *p) {
    if (km_token_is(p->at, "(") && km_token_is(p->at + 1, "t") && km_token_is(p->at + 2, ")")) p->at += 3;
}

// S' or S'[a] or S[a]', each perhaps with "(t)"
static km_syntax *parse_primed(km_parser *p) {
    km_syntax *name = parse_name(p);
    skip_of_time(p);
    if (!name || !km_expect(p, "'", "")) return NULL;
    struct km_syntax_node target = *name;
    if (!km_parse_indexes(p, &target.indexes)) return NULL;
    skip_of_time(p);
    return km_new_syntax(p, target);
}

// dS/dt or d S/dt or d(S)/dt or d/dt S
static km_syntax *parse_differential(km_parser *p) {
    bool stands_apart = km_accept(p, "d");
    bool comes_first = stands_apart && km_accept(p, "/") && km_accept(p, "dt");
    bool in_brackets = stands_apart && km_accept(p, "(");
    km_syntax *name = parse_name(p);
    skip_of_time(p);
    if (!name || (in_brackets && !km_expect(p, ")", ""))) return NULL;
    if (!comes_first && !(km_expect(p, "/", "") && km_expect(p, "dt", ""))) return NULL;
    struct km_syntax_node target = *name;
    target.text += !stands_apart;
    return km_new_syntax(p, target);
}

static bool parse_equation(km_parser *p, km_statement *s) {
    km_item item = {.target = line_has(p->at, "'") ? parse_primed(p) : parse_differential(p)};
    if (!item.target || !km_expect(p, "=", "")) return false;
    item.value = km_parse_expression(p);
    KM_PUSH(p->arena, s->items, item);
    return item.value;
}

static void explain_unknown_statement(km_parser *p) {
    const km_token *first = p->at;
    if (first->kind == KM_TOKEN_BAD) {
        km_unexpected(p, "a statement");
        return;
    }
    km_error(p->diags, first->span, "a statement cannot start with '%s'", first->text);
    const char *keyword =
        km_closest(first->text, (km_strings){(const char **)keywords, KM_COUNT(keywords), 0});
    if (first->kind == KM_TOKEN_MARK) {
        km_hint(p->diags, "to go on with a statement, end the line above with the operator");
    } else if (km_token_is(first + 1, "=")) {
        km_hint(p->diags, "begin with 'param', 'state' or 'let', or write an equation as %s' = ...",
                first->text);
    } else if (keyword) {
        km_hint(p->diags, "did you mean '%s'?", keyword);
    } else {
        km_hint(p->diags,
                "write a declaration (param, state, let), a flow (S -> I : rate) or an equation (S' = ...)");
    }
}

static bool parse_statement(km_parser *p, km_statement *s) {
    bool parsed = false;
    int keyword = keyword_of(p->at);
    bool names_state = p->at[1].kind == KM_TOKEN_MARK && strchr("['-+*", p->at[1].text[0]);
    if (line_has(p->at, "->") && (keyword < 0 || names_state)) {
        s->kind = KM_SAYS_FLOW;
        parsed = parse_flow(p, s);
    } else if (is_equation(p->at) && (keyword < 0 || names_state)) {
        s->kind = KM_SAYS_EQUATION;
        parsed = parse_equation(p, s);
    } else if (keyword >= 0) {
        s->kind = (km_statement_kind)keyword;
        p->at++;
        parsed = parse_after_keyword(p, s);
    } else {
        explain_unknown_statement(p);
    }
    if (!parsed || !km_parse_loops(p, &s->loops)) return false;
    s->span = km_span_since(p, p->first);
    if (!km_at_statement_end(p)) km_unexpected(p, "the end of the line");
    return km_at_statement_end(p);
}

/* Moves to the next statement, and notes the names in this one so that their uses raise no more errors. */
static void recover(km_parser *p, km_file_syntax *file) {
    bool may_declare = !line_has(p->first, "->") && !is_equation(p->first);
    int open = 0;
    p->at = p->first;
    do {
        if (may_declare && p->at->kind == KM_TOKEN_NAME) KM_PUSH(p->arena, file->lost_names, p->at->text);
        open += (km_token_is(p->at, "(") || km_token_is(p->at, "[")) -
                (km_token_is(p->at, ")") || km_token_is(p->at, "]"));
        p->open = open > 0 ? p->first : NULL;
        p->at++;
    } while (!km_at_statement_end(p));
}

static km_parser start_parser(km_arena *arena, const km_source *source, km_diags *diags) {
    const km_token *tokens = km_tokenize(arena, source);
    return (km_parser){.arena = arena, .diags = diags, .first = tokens, .at = tokens};
}

km_status km_parse_file(km_arena *arena, const km_source *source, km_diags *diags, km_file_syntax *out) {
    enum { MOST_ERRORS = 100 };
    km_parser p = start_parser(arena, source, diags);
    int errors = 0;
    while (p.at->kind != KM_TOKEN_END && errors < MOST_ERRORS) {
        km_statement statement = {0};
        p.first = p.at;
        p.open = NULL;
        if (parse_statement(&p, &statement)) {
            KM_PUSH(arena, out->statements, statement);
        } else {
            errors++;
            recover(&p, out);
        }
    }
    return errors > 0 ? KM_EINPUT : KM_OK;
}

static km_status finish(km_parser *p, bool parsed) {
    if (parsed && p->at->kind != KM_TOKEN_END)
        km_error(p->diags, p->at->span, "expected a comma or the end, but found '%s'",
                 km_span_text(p->arena, p->at->span));
    return parsed && p->at->kind == KM_TOKEN_END ? KM_OK : KM_EINPUT;
}

km_status km_parse_settings(km_arena *arena, const km_source *source, km_diags *diags, km_items *out) {
    km_parser p = start_parser(arena, source, diags);
    return finish(&p, parse_items(&p, KM_SAYS_SCENARIO, out));
}

km_status km_parse_expressions(km_arena *arena, const km_source *source, km_diags *diags, km_syntaxes *out) {
    km_parser p = start_parser(arena, source, diags);
    return finish(&p, km_parse_list(&p, km_parse_expression, out));
}
