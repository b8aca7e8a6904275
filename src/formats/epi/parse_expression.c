/* The grammar of expressions. */
#include "formats/epi/bounds.h"
#include "formats/epi/parser.h"

bool km_token_is(const km_token *token, const char *text) {
    return (token->kind == KM_TOKEN_MARK || token->kind == KM_TOKEN_NAME) && strcmp(token->text, text) == 0;
}

static bool asks_for_more(const km_token *token) {
    if (km_token_is(token, "and") || km_token_is(token, "or")) return true;
    return token->kind == KM_TOKEN_MARK && !strchr(")]'", token->text[0]);
}

bool km_at_statement_end(const km_parser *p) {
    if (p->at->kind == KM_TOKEN_END) return true;
    if (!p->at->starts_line || p->at == p->first) return false;
    return (!p->open && !asks_for_more(p->at - 1)) || km_starts_statement(p->at);
}

bool km_accept(km_parser *p, const char *text) {
    if (!km_token_is(p->at, text) || km_at_statement_end(p)) return false;
    p->at++;
    return true;
}

static bool is_operand_end(const km_token *token) {
    return token->kind == KM_TOKEN_NAME || token->kind == KM_TOKEN_NUMBER || km_token_is(token, ")") ||
           km_token_is(token, "]");
}

static bool is_operand_start(const km_token *token) {
    return token->kind == KM_TOKEN_NAME || token->kind == KM_TOKEN_NUMBER || km_token_is(token, "(");
}

void km_unexpected(km_parser *p, const char *wanted) {
    const km_token *at = p->at, *before = at > p->first ? at - 1 : at;
    if (km_at_statement_end(p)) {
        if (p->open) {
            km_error(p->diags, p->open->span, "this '%s' is never closed", p->open->text);
        } else {
            km_error(p->diags, before->span, "expected %s%s", wanted, at > before ? " after this" : "");
        }
    } else if (at->kind == KM_TOKEN_BAD) {
        km_error(p->diags, at->span, "%s", at->text);
    } else {
        km_error(p->diags, at->span, "expected %s, but found '%s'", wanted, at->text);
        if (before->kind == KM_TOKEN_NUMBER && at->kind == KM_TOKEN_NUMBER) {
            km_hint(p->diags, "write a number without spaces or separators, as in 12500.5");
        } else if (before < at && before > p->first && is_operand_end(before) && is_operand_start(at)) {
            km_hint(p->diags, "a product needs its '*', as in %s*%s", before->text, at->text);
        } else if (km_token_is(at, "=") && p->open) {
            km_hint(p->diags, "a test for equality is written '=='");
        }
    }
}

bool km_expect(km_parser *p, const char *text, const char *purpose) {
    if (km_accept(p, text)) return true;
    km_unexpected(p, km_format(p->arena, "'%s'%s", text, purpose));
    return false;
}

km_span km_span_since(const km_parser *p, const km_token *first) {
    return km_span_join(first->span, p->at[-1].span);
}

km_syntax *km_new_syntax(km_parser *p, struct km_syntax_node node) {
    return KM_CLONE(p->arena, km_syntax, &node, 1);
}

/* An operator on one or two parts; `b` may be NULL. */
static km_syntax *operation(km_parser *p, km_syntax_kind kind, const km_token *first, km_syntax *a,
                            km_syntax *b) {
    km_syntax *parts[] = {a, b};
    int count = b ? 2 : 1;
    km_syntaxes list = {KM_CLONE(p->arena, km_syntax *, parts, count), count, count};
    return km_new_syntax(p, (km_syntax){.kind = kind, .span = km_span_since(p, first), .parts = list});
}

static km_syntax *nested(km_parser *p, km_syntax *(*rule)(km_parser *)) {
    if (p->depth == KM_MAX_BRACKET_DEPTH) {
        km_error(p->diags, p->at->span, "this is nested more deeply than the limit of %d levels",
                 KM_MAX_BRACKET_DEPTH);
        return NULL;
    }
    p->depth++;
    km_syntax *result = rule(p);
    p->depth--;
    return result;
}

// list = element {"," element}
bool km_parse_list(km_parser *p, km_syntax *(*element)(km_parser *), km_syntaxes *out) {
    do {
        km_syntax *next = nested(p, element);
        if (!next) return false;
        KM_PUSH(p->arena, *out, next);
    } while (km_accept(p, ",") && !km_token_is(p->at, "]"));
    return true;
}

/* A list from just after its opening bracket to its closing one. */
static bool parse_bracketed(km_parser *p, km_syntax *(*element)(km_parser *), const char *closing,
                            km_syntaxes *out) {
    const km_token *outer = p->open;
    p->open = p->at - 1;
    bool parsed = km_parse_list(p, element, out) && km_expect(p, closing, "");
    p->open = outer;
    return parsed;
}

// indexes = ["[" range {"," range} "]"]...
bool km_parse_indexes(km_parser *p, km_syntaxes *out) {
    while (km_accept(p, "[")) {
        if (!parse_bracketed(p, km_parse_range, "]", out)) return false;
    }
    return true;
}

// loops = {"for" NAME "in" range {"," NAME "in" range}}
bool km_parse_loops(km_parser *p, km_syntaxes *out) {
    if (!km_accept(p, "for")) return true;
    do {
        const km_token *name = p->at;
        if (name->kind != KM_TOKEN_NAME || km_at_statement_end(p)) {
            km_unexpected(p, "the name of an index");
            return false;
        }
        p->at++;
        km_syntax *over = km_expect(p, "in", " and a set, as in 'for a in age'") ? km_parse_range(p) : NULL;
        if (!over) return false;
        if (out->count == KM_MAX_BRACKET_DEPTH) {
            km_error(p->diags, name->span, "these are more loops than the limit of %d", KM_MAX_BRACKET_DEPTH);
            return false;
        }
        struct km_syntax_node loop = *operation(p, KM_SYNTAX_LOOP, name, over, NULL);
        loop.text = name->text;
        KM_PUSH(p->arena, *out, km_new_syntax(p, loop));
    } while (km_accept(p, "for") || km_accept(p, ","));
    return true;
}

// argument = expression [loops]
static km_syntax *parse_argument(km_parser *p) {
    const km_token *first = p->at;
    km_syntax *value = km_parse_expression(p);
    km_syntaxes loops = {0};
    if (!value || !km_parse_loops(p, &loops)) return NULL;
    if (loops.count == 0) return value;
    struct km_syntax_node repeat = *operation(p, KM_SYNTAX_REPEAT, first, value, NULL);
    repeat.indexes = loops;
    return km_new_syntax(p, repeat);
}

// reference = NAME indexes ["(" argument {"," argument} ")"]
km_syntax *km_parse_reference(km_parser *p, bool may_call) {
    const km_token *first = p->at;
    if (first->kind != KM_TOKEN_NAME || km_at_statement_end(p)) {
        km_unexpected(p, "a name");
        return NULL;
    }
    struct km_syntax_node node = {.kind = KM_SYNTAX_NAME, .text = p->at++->text};
    if (!km_parse_indexes(p, &node.indexes)) return NULL;
    if (may_call && km_accept(p, "(")) {
        node.kind = KM_SYNTAX_CALL;
        if (!parse_bracketed(p, parse_argument, ")", &node.parts)) return NULL;
    }
    node.span = km_span_since(p, first);
    return km_new_syntax(p, node);
}

static km_syntax *parse_group(km_parser *p) {
    const km_token *outer = p->open, *first = p->at - 1;
    p->open = first;
    km_syntax *inner = nested(p, km_parse_expression);
    bool closed = inner && km_expect(p, ")", "");
    p->open = outer;
    return closed ? operation(p, KM_SYNTAX_SUM, first, inner, NULL) : NULL;
}

// primary = NUMBER | STRING | reference | "(" expression ")" | "[" list "]"
static km_syntax *parse_primary(km_parser *p) {
    const km_token *first = p->at;
    if (km_accept(p, "(")) return parse_group(p);
    if (km_accept(p, "[")) {
        km_syntaxes elements = {0};
        if (!parse_bracketed(p, km_parse_expression, "]", &elements)) return NULL;
        return km_new_syntax(
            p, (km_syntax){.kind = KM_SYNTAX_LIST, .span = km_span_since(p, first), .parts = elements});
    }
    if (km_at_statement_end(p) || first->kind == KM_TOKEN_MARK || first->kind == KM_TOKEN_BAD) {
        km_unexpected(p, "a value");
        return NULL;
    }
    if (first->kind == KM_TOKEN_NAME) return km_parse_reference(p, true);
    p->at++;
    km_syntax_kind kind = first->kind == KM_TOKEN_NUMBER ? KM_SYNTAX_NUMBER : KM_SYNTAX_STRING;
    return km_new_syntax(p, (km_syntax){.kind = kind, .span = first->span, .text = first->text});
}

// signed = ("-" | "+") signed | primary ["^" signed]
static km_syntax *parse_signed(km_parser *p) {
    const km_token *first = p->at;
    if (km_accept(p, "+")) {
        km_syntax *value = nested(p, parse_signed);
        return value ? operation(p, KM_SYNTAX_SUM, first, value, NULL) : NULL;
    }
    if (km_accept(p, "-")) {
        km_syntax *value = nested(p, parse_signed);
        return value ? operation(p, KM_SYNTAX_NEGATE, first, value, NULL) : NULL;
    }
    km_syntax *base = parse_primary(p);
    if (!base || !km_accept(p, "^")) return base;
    km_syntax *exponent = nested(p, parse_signed);
    return exponent ? operation(p, KM_SYNTAX_POWER, first, base, exponent) : NULL;
}

/* A row of operands is one node, so that a sum of thousands of terms is not a deep tree. */
typedef struct chain_rule {
    km_syntax *(*operand)(km_parser *);
    km_syntax_kind kind;
    const char *mark, *opposite_mark;
    km_syntax_kind opposite;
} chain_rule;

static km_syntax *parse_chain(km_parser *p, chain_rule rule) {
    const km_token *first = p->at;
    km_syntaxes parts = {0};
    for (bool is_opposite = false;;) {
        const km_token *start = p->at;
        km_syntax *next = rule.operand(p);
        if (!next) return NULL;
        if (is_opposite) next = operation(p, rule.opposite, start, next, NULL);
        is_opposite = rule.opposite_mark && km_accept(p, rule.opposite_mark);
        bool goes_on = is_opposite || km_accept(p, rule.mark);
        if (!goes_on && parts.count == 0) return next;
        KM_PUSH(p->arena, parts, next);
        if (!goes_on)
            return km_new_syntax(
                p, (km_syntax){.kind = rule.kind, .span = km_span_since(p, first), .parts = parts});
    }
}

// product = signed {("*" | "/") signed}
static km_syntax *parse_product(km_parser *p) {
    return parse_chain(p, (chain_rule){parse_signed, KM_SYNTAX_PRODUCT, "*", "/", KM_SYNTAX_INVERT});
}

// sum = product {("+" | "-") product}
static km_syntax *parse_sum(km_parser *p) {
    return parse_chain(p, (chain_rule){parse_product, KM_SYNTAX_SUM, "+", "-", KM_SYNTAX_NEGATE});
}

static const char *accept_comparison(km_parser *p) {
    static const char *const marks[] = {"<", "<=", ">", ">=", "==", "!="};
    for (int i = 0; i < KM_COUNT(marks); i++) {
        if (km_accept(p, marks[i])) return marks[i];
    }
    return NULL;
}

// comparison = sum {("<" | "<=" | ">" | ">=" | "==" | "!=") sum}, where a < b < c is a < b and b < c
static km_syntax *parse_comparison(km_parser *p) {
    const km_token *first = p->at;
    km_syntax *left = parse_sum(p);
    km_syntaxes links = {0};
    for (const char *mark; left && (mark = accept_comparison(p));) {
        km_syntax *right = parse_sum(p);
        if (!right) return NULL;
        struct km_syntax_node link = *operation(p, KM_SYNTAX_COMPARE, first, left, right);
        link.text = mark;
        KM_PUSH(p->arena, links, km_new_syntax(p, link));
        left = right;
    }
    if (links.count == 0) return left;
    return km_new_syntax(p,
                         (km_syntax){.kind = KM_SYNTAX_AND, .span = km_span_since(p, first), .parts = links});
}

// negation = "not" negation | comparison. With no operand after it, "not" is a name like any other.
static km_syntax *parse_negation(km_parser *p) {
    const km_token *first = p->at;
    if (first[1].starts_line || !is_operand_start(first + 1) || !km_accept(p, "not"))
        return parse_comparison(p);
    km_syntax *value = nested(p, parse_negation);
    return value ? operation(p, KM_SYNTAX_NOT, first, value, NULL) : NULL;
}

// conjunction = negation {"and" negation}
static km_syntax *parse_conjunction(km_parser *p) {
    return parse_chain(p, (chain_rule){.operand = parse_negation, .kind = KM_SYNTAX_AND, .mark = "and"});
}

// expression = conjunction {"or" conjunction}
km_syntax *km_parse_expression(km_parser *p) {
    return parse_chain(p, (chain_rule){.operand = parse_conjunction, .kind = KM_SYNTAX_OR, .mark = "or"});
}

// range = expression [".." expression]
km_syntax *km_parse_range(km_parser *p) {
    const km_token *first = p->at;
    km_syntax *low = km_parse_expression(p);
    if (!low || !km_accept(p, "..")) return low;
    km_syntax *high = km_parse_expression(p);
    return high ? operation(p, KM_SYNTAX_RANGE, first, low, high) : NULL;
}
