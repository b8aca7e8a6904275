/* Parsing with libsbml, and places in the file. */
#include "formats/sbml/annotation.h"
#include "formats/sbml/reader.h"

#include <pthread.h>

km_expr *km_sbml_error(km_sbml_reader *r, km_span span, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    r->status = km_error(r->diags, span, "%s", km_vformat(r->arena, format, arguments));
    va_end(arguments);
    return km_integer(r->pool, 0);
}

/* The parser gives a place inside or at the end of a tag; this is the tag's name. */
static km_span span_at(const km_sbml_reader *r, unsigned line, unsigned column) {
    if (line == 0) return KM_NOWHERE;
    const char *text = r->source->text;
    int at = line <= (unsigned)r->line_starts.count ? r->line_starts.items[line - 1] : r->source->length;
    for (unsigned passed = 1; passed < column && text[at] && text[at] != '\n'; passed++) {
        do at++;
        while (((unsigned char)text[at] & 0xC0) == 0x80);
    }
    while (at > 0 && text[--at] != '<') continue;
    return (km_span){r->source, at, (int)strcspn(text + at, " \t\n>")};
}

km_span km_sbml_span(const km_sbml_reader *r, const void *element) {
    return span_at(r, r->lib.SBase_getLine(element), r->lib.SBase_getColumn(element));
}

/* The text is UTF-8 by now, whatever its declaration says. Ours takes a line of its own, in place of all
 * before the end of the old one. */
static const char *with_new_declaration(km_sbml_reader *r) {
    const char *text = r->source->text, *body = text + strspn(text, " \t\n"), *end = strstr(body, "?>");
    if (strncmp(body, "<?xml", strlen("<?xml")) == 0 && end) body = end + 2;
    KM_PUSH(r->arena, r->line_starts, 0);
    KM_PUSH(r->arena, r->line_starts, (int)(body - text));
    for (const char *at = body; (at = strchr(at, '\n'));)
        KM_PUSH(r->arena, r->line_starts, (int)(++at - text));
    return km_format(r->arena, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n%s", body);
}

/* A copy of a string that libsbml has made for us, or NULL. */
static const char *take_string(km_sbml_reader *r, char *string) {
    if (!string) return NULL;
    km_arena_defer(r->arena, r->lib.util_free, string);
    return string;
}

/* Packages for drawing and grouping change no number. */
static void refuse_packages(km_sbml_reader *r) {
    static const char stem[] = "http://www.sbml.org/sbml/level3/version";
    static const km_naming_rules harmless = {" core layout render groups "};
    const XMLNamespaces_t *spaces = r->lib.SBMLDocument_getNamespaces(r->document);
    for (int i = 0; spaces && i < r->lib.XMLNamespaces_getLength(spaces); i++) {
        const char *uri = take_string(r, r->lib.XMLNamespaces_getURI(spaces, i));
        const char *slash =
            uri && strncmp(uri, stem, strlen(stem)) == 0 ? strchr(uri + strlen(stem), '/') : NULL;
        const char *package = slash ? km_copy_part(r->arena, slash + 1, strcspn(slash + 1, "/")) : "core";
        if (km_is_reserved(&harmless, package)) continue;
        const char *place = strstr(r->source->text, uri);
        km_sbml_error(
            r, place ? (km_span){r->source, (int)(place - r->source->text), (int)strlen(uri)} : KM_NOWHERE,
            "the SBML package '%s' is not supported", km_one_line(r->arena, package));
        if (strcmp(package, "comp") == 0)
            km_hint(r->diags, "flatten the model first, as libsbml and COPASI can");
    }
}

/* Faults in notes, annotations, ontology terms, units and layout leave the mathematics whole. The numbers
 * are those of the rules in the SBML specification, and libsbml's own. */
static bool is_harmless(unsigned rule) {
    static const unsigned ranges[][2] = {{10307, 10309},     {10401, 10404},     {10501, 10599},
                                         {10701, 10805},     {20401, 20421},     {99401, 99407},
                                         {1300000, 1399999}, {4000000, 4099999}, {6000000, 6099999}};
    for (int i = 0; i < KM_COUNT(ranges); i++) {
        if (rule >= ranges[i][0] && rule <= ranges[i][1]) return true;
    }
    return false;
}

/* The last line of libsbml's long message tells of this file; those before it quote the rule. */
static const char *particulars(km_arena *arena, const char *message) {
    size_t end = strlen(message);
    while (end > 0 && strchr(" \n", message[end - 1])) end--;
    size_t start = end;
    while (start > 0 && message[start - 1] != '\n') start--;
    start += start < end ? strspn(message + start, " ") : 0;
    if (strncmp(message + start, "Reference:", strlen("Reference:")) == 0) return "";
    return km_one_line(arena, km_copy_part(arena, message + start, end - start));
}

static void report_faults(km_sbml_reader *r) {
    const km_libsbml *lib = &r->lib;
    for (unsigned i = 0; i < lib->SBMLDocument_getNumErrors(r->document); i++) {
        const XMLError_t *fault = (const XMLError_t *)lib->SBMLDocument_getError(r->document, i);
        if (lib->XMLError_getSeverity(fault) < LIBSBML_SEV_ERROR ||
            is_harmless(lib->XMLError_getErrorId(fault)))
            continue;
        const char *summary = lib->XMLError_getShortMessage(fault),
                   *message = lib->XMLError_getMessage(fault);
        const char *detail = particulars(r->arena, message ? message : "");
        // Some editors leave the drawings of level 3 in a file of level 2.
        if (strstr(detail, "'layout") || strstr(detail, "'render") || strstr(detail, "'listOfLayouts'"))
            continue;
        km_span span = span_at(r, lib->XMLError_getLine(fault), lib->XMLError_getColumn(fault));
        km_sbml_error(r, span.source ? span : (km_span){r->source, 0, 1}, "this is not valid SBML: %s",
                      summary ? summary : "it cannot be parsed");
        if (*detail) km_hint(r->diags, "%s", detail);
    }
}

/* libsbml recurses on nested elements, and on the operands of a sum, with no limit of its own. */
static km_status check_nesting(km_sbml_reader *r) {
    enum { MOST_DEPTH = 500, MOST_OPERANDS = 10000 };
    int operands[MOST_DEPTH + 1] = {0}, depth = 0; // -1 for an element that is no <apply>
    for (const char *tag = r->source->text; (tag = strchr(tag, '<')); tag++) {
        size_t length = 1 + strcspn(tag + 1, "<>"), name = strcspn(tag, " \t\n>");
        if (tag[1] == '/' && depth > 0) depth--;
        if (strchr("/!?", tag[1])) continue;
        if (depth == MOST_DEPTH || (depth > 0 && operands[depth] >= 0 && ++operands[depth] > MOST_OPERANDS))
            return km_error(r->diags, (km_span){r->source, (int)(tag - r->source->text), (int)name},
                            "this is nested more than %d deep, or is past operand %d", MOST_DEPTH,
                            MOST_OPERANDS);
        bool is_apply =
            name > strlen("apply") && strncmp(tag + name - strlen("apply"), "apply", strlen("apply")) == 0;
        if (tag[length - 1] != '/') operands[++depth] = is_apply ? 0 : -1;
    }
    return KM_OK;
}

static void free_document(void *reader) {
    km_sbml_reader *r = reader;
    r->lib.SBMLDocument_free(r->document);
}

km_status km_sbml_open(km_sbml_reader *r) {
    static const char *const names[] = {KM_SBML_FUNCTIONS(KM_FUNCTION_NAME) NULL};
    if (!strstr(r->source->text, "<sbml") && !strstr(r->source->text, ":sbml")) {
        km_error(r->diags, KM_NOWHERE, "'%s' is not SBML: it has no <sbml> element", r->source->name);
        return km_hint(r->diags, "a model is an .epi, SBML or XPP file");
    }
    KM_TRY(check_nesting(r));
    KM_TRY(km_load_library(KM_SONAME_sbml, names, &r->lib, "reading SBML", r->diags));
    const char *text = with_new_declaration(r);
    // libsbml sets up its registries and changes the locale without a lock.
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&lock);
    r->document = r->lib.readSBMLFromString(text);
    pthread_mutex_unlock(&lock);
    if (!r->document) return KM_ENOMEM;
    km_arena_defer(r->arena, free_document, r);
    refuse_packages(r);
    KM_TRY(r->status);
    report_faults(r);
    KM_TRY(r->status);
    r->model = r->lib.SBMLDocument_getModel(r->document);
    return r->model ? KM_OK : km_error(r->diags, km_sbml_span(r, r->document), "this document has no model");
}

const char *km_sbml_annotation(km_sbml_reader *r, const char *attribute) {
    const XMLNode_t *all = r->lib.SBase_getAnnotation((SBase_t *)r->model);
    for (unsigned i = 0; all && i < r->lib.XMLNode_getNumChildren(all); i++) {
        const XMLNode_t *node = r->lib.XMLNode_getChild(all, (int)i);
        const char *uri = r->lib.XMLNode_getURI(node);
        if (uri && strcmp(uri, KM_SBML_ANNOTATION) == 0)
            return take_string(r, r->lib.XMLNode_getAttrValueByName(node, attribute));
    }
    return NULL;
}
