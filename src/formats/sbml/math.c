/* MathML trees to expressions. Calls of the document's functions are written out, so that the wrappers which
 * editors put round each kinetic law disappear. */
#include "formats/sbml/reader.h"

#include <math.h>

enum { MOST_DEPTH = 1000, MOST_WORK = 5000000 };

/* Where a tree is read: in a formula, or in the body of a function that it calls. */
typedef struct context {
    const km_sbml_math *math;
    const FunctionDefinition_t *function; /* or NULL */
    km_exprs arguments;
} context;

static km_expr *read_tree(km_sbml_reader *r, const ASTNode_t *node, const context *in);

km_expr *km_sbml_number(km_sbml_reader *r, double value) {
    if (isnan(value)) return km_call(r->pool, KM_LOG, km_integer(r->pool, -1));
    if (isinf(value)) return value > 0 ? km_infinity(r->pool) : km_neg(r->pool, km_infinity(r->pool));
    return km_shortest_decimal(r->pool, value);
}

static km_expr *read_name(km_sbml_reader *r, const char *id, const context *in) {
    for (int i = 0; id && i < in->arguments.count; i++) {
        const char *own =
            r->lib.ASTNode_getName(r->lib.FunctionDefinition_getArgument(in->function, (unsigned)i));
        if (own && strcmp(own, id) == 0) return in->arguments.items[i];
    }
    const km_map *locals = in->function ? NULL : in->math->locals;
    const km_map_value *local = id && locals ? km_map_find_name(locals, id) : NULL;
    km_sbml_item *item = local ? local->object : km_sbml_find(r, id, in->math->span);
    return item ? km_sbml_meaning(r, item) : km_integer(r->pool, 0);
}

/* NULL for a node that has operands. */
static km_expr *read_leaf(km_sbml_reader *r, const ASTNode_t *node, const context *in) {
    const km_libsbml *lib = &r->lib;
    km_pool *pool = r->pool;
    switch (lib->ASTNode_getType(node)) {
    case AST_INTEGER: return km_integer(pool, lib->ASTNode_getInteger(node));
    case AST_REAL: return km_sbml_number(r, lib->ASTNode_getReal(node));
    case AST_REAL_E:
        if (!isnormal(lib->ASTNode_getReal(node))) return km_sbml_number(r, lib->ASTNode_getReal(node));
        return km_mul(pool, km_sbml_number(r, lib->ASTNode_getMantissa(node)),
                      km_pow(pool, km_integer(pool, 10), km_integer(pool, lib->ASTNode_getExponent(node))));
    case AST_RATIONAL:
        return km_div(pool, km_integer(pool, lib->ASTNode_getNumerator(node)),
                      km_integer(pool, lib->ASTNode_getDenominator(node)));
    case AST_NAME: return read_name(r, lib->ASTNode_getName(node), in);
    case AST_NAME_TIME: return km_time(pool);
    case AST_NAME_AVOGADRO: return km_decimal(pool, "6.02214179e23"); // the value that level 3 fixes
    case AST_CONSTANT_E: return km_call(pool, KM_EXP, km_integer(pool, 1));
    case AST_CONSTANT_PI:
        return km_name_is_free(&r->naming, "pi") ? km_pi(pool) : km_call(pool, KM_ACOS, km_integer(pool, -1));
    case AST_CONSTANT_TRUE: return km_integer(pool, 1);
    case AST_CONSTANT_FALSE: return km_integer(pool, 0);
    default: return NULL;
    }
}

/* libsbml turns a long sum or product into a chain of pairs, which is followed here without recursion. */
static km_exprs read_operands(km_sbml_reader *r, const ASTNode_t *node, const context *in) {
    const km_libsbml *lib = &r->lib;
    ASTNodeType_t type = lib->ASTNode_getType(node);
    KM_LIST(const ASTNode_t *) reversed = {0};
    while (node) {
        const ASTNode_t *first = lib->ASTNode_getChild(node, 0);
        bool goes_on =
            (type == AST_PLUS || type == AST_TIMES) && first && lib->ASTNode_getType(first) == type;
        for (unsigned i = lib->ASTNode_getNumChildren(node); i > (unsigned)goes_on; i--)
            KM_PUSH(r->arena, reversed, lib->ASTNode_getChild(node, i - 1));
        node = goes_on ? first : NULL;
    }
    km_exprs operands = {KM_NEW(r->arena, km_expr *, reversed.count), reversed.count, 0};
    for (int i = 0; i < operands.count; i++)
        operands.items[i] = read_tree(r, reversed.items[reversed.count - 1 - i], in);
    return operands;
}

static km_expr *read_call(km_sbml_reader *r, const char *id, km_exprs arguments, const context *in) {
    km_span span = in->math->span;
    const FunctionDefinition_t *function = id ? r->lib.Model_getFunctionDefinitionById(r->model, id) : NULL;
    const ASTNode_t *body = function ? r->lib.FunctionDefinition_getBody(function) : NULL;
    if (!body)
        return km_sbml_error(r, span, "the function '%s' is not defined",
                             km_one_line(r->arena, id ? id : ""));
    int wanted = (int)r->lib.FunctionDefinition_getNumArguments(function);
    if (wanted != arguments.count)
        return km_sbml_error(r, span, "the function '%s' takes %d argument%s, not %d", id, wanted,
                             wanted == 1 ? "" : "s", arguments.count);
    return read_tree(r, body, &(context){in->math, function, arguments});
}

static km_expr *read_tree(km_sbml_reader *r, const ASTNode_t *node, const context *in) {
    if (r->work > MOST_WORK) return km_integer(r->pool, 0);
    if (++r->work > MOST_WORK || r->depth > MOST_DEPTH) {
        r->work = MOST_WORK + 1;
        return km_sbml_error(
            r, in->math->span,
            "this formula is too large or too deeply nested, or a function in it calls itself");
    }
    km_expr *e = read_leaf(r, node, in);
    if (e) return e;
    r->depth++;
    km_exprs operands = read_operands(r, node, in);
    e = r->lib.ASTNode_getType(node) == AST_FUNCTION
            ? read_call(r, r->lib.ASTNode_getName(node), operands, in)
            : km_sbml_apply(r, node, operands, in->math->span);
    r->depth--;
    return e->depth <= MOST_DEPTH ? e : km_sbml_error(r, in->math->span, "this formula is too deeply nested");
}

km_expr *km_sbml_read_math(km_sbml_reader *r, const km_sbml_math *math) {
    return read_tree(r, math->tree, &(context){math});
}
