#include "formats/epi/range.h"

#include "formats/epi/epi.h"

#include <math.h>
#include <stdlib.h>

typedef struct reader {
    km_arena *arena;
    const km_model *model;
    const char *option;
    km_diags *diags;
    km_source *source;
} reader;

static km_span part_of(const reader *r, const char *from, const char *to) {
    return (km_span){r->source, (int)(from - r->source->text), (int)(to - from)};
}

static km_status hint_at_form(const reader *r) {
    return km_hint(r->diags, "write it as in %s beta=0.1..0.6", r->option);
}

static km_status read_end(const reader *r, km_span span, double *value) {
    const char *text = km_span_text(r->arena, span);
    char *rest = NULL;
    *value = strtod(text, &rest);
    if (!text[strspn(text, " ")]) {
        km_error(r->diags, span, "this end of the range is missing");
        return hint_at_form(r);
    }
    if (*rest) {
        const km_model *scope = r->model;
        KM_TRY(km_read_columns(r->arena, r->option, text, r->diags, &scope));
        km_point *point = km_point_new(r->arena);
        km_point_bind(point, KM_PARAM, scope->param_values.items);
        *value = scope->columns.count == 1 ? km_evaluate(point, scope->columns.items[0].value) : NAN;
    }
    return isfinite(*value) ? KM_OK : km_error(r->diags, span, "an end of a range must be one finite number");
}

static km_status read_ends(const reader *r, const char *from, const char *to, km_range *range) {
    const char *dots = strstr(from, "..");
    if (!dots || dots >= to || dots[2] == '.') {
        km_error(r->diags, part_of(r, from, to), "a range is two ends with '..' between them");
        return hint_at_form(r);
    }
    KM_TRY(read_end(r, part_of(r, from, dots), &range->lower));
    return read_end(r, part_of(r, dots + 2, to), &range->upper);
}

static km_status read_suffix(const reader *r, km_span span, km_range *range) {
    const char *text = km_span_text(r->arena, span);
    if (strcmp(text, "log") == 0) {
        range->is_logarithmic = true;
        return KM_OK;
    }
    char *rest = NULL;
    double count = strtod(text, &rest);
    if (rest == text || *rest || count != floor(count) || range->count > 0)
        return km_error(r->diags, span, "after ':' comes one whole number of points, or 'log'");
    if (count > KM_MOST_RANGE_POINTS)
        return km_error(r->diags, span, "this is more than the limit of %d points", KM_MOST_RANGE_POINTS);
    if (count < 2) {
        km_error(r->diags, span, "a range needs at least 2 points, one for each end");
        return km_hint(r->diags, "for a single value, use --set");
    }
    range->count = (int)count;
    return KM_OK;
}

static km_status take_declared_ends(const reader *r, km_range *range) {
    const km_param *param =
        range->symbol->kind == KM_PARAM ? &r->model->params.items[range->symbol->index] : NULL;
    if (param && isfinite(param->lower) && isfinite(param->upper)) {
        range->lower = param->lower;
        range->upper = param->upper;
        return KM_OK;
    }
    km_error(r->diags, range->span, "the model declares no finite range for '%s'", range->symbol->name);
    return km_hint(r->diags, "give one, as in %s %s=0..1", r->option, range->symbol->name);
}

static km_status check_range(const reader *r, const km_range *range, km_ranges earlier) {
    const char *name = range->symbol->name, *lower = km_show(r->arena, range->lower, 15),
               *upper = km_show(r->arena, range->upper, 15);
    for (int i = 0; i < earlier.count; i++) {
        if (earlier.items[i].symbol == range->symbol)
            return km_error(r->diags, range->span, "'%s' is varied twice", name);
    }
    if (range->lower == range->upper) {
        km_error(r->diags, range->span, "the range of '%s' is empty: both ends are %s", name, lower);
        return km_hint(r->diags, "for a single value, use --set %s=%s", name, lower);
    }
    if (range->lower > range->upper) {
        km_error(r->diags, range->span, "the range of '%s' is reversed", name);
        return km_hint(r->diags, "put the lower end first: %s..%s", upper, lower);
    }
    if (!(range->upper - range->lower < 1e300))
        return km_error(r->diags, range->span, "the range of '%s' is too large to compute with", name);
    if (range->is_logarithmic && range->lower <= 0)
        return km_error(r->diags, range->span, "a logarithmic range must start above zero, not at %s", lower);
    return KM_OK;
}

static km_status read_range(const reader *r, km_ranges *out) {
    const char *text = r->source->text, *name_end = text + strcspn(text, "=:"),
               *suffixes = text + strcspn(text, ":");
    km_range range = {.span = {r->source, 0, r->source->length}};
    if (name_end == text || (*name_end != '=' && strstr(text, ".."))) {
        km_error(r->diags, range.span, "%s needs a name, and '=' before any range", r->option);
        return hint_at_form(r);
    }
    km_exprs symbols = {0};
    KM_TRY(km_read_variables(r->arena, r->model, r->option,
                             km_span_text(r->arena, part_of(r, text, name_end)), r->diags, &symbols));
    if (*name_end == '=') KM_TRY(read_ends(r, name_end + 1, suffixes, &range));
    for (const char *at = suffixes, *end; *at; at = end) {
        end = at + 1 + strcspn(at + 1, ":");
        KM_TRY(read_suffix(r, part_of(r, at + 1, end), &range));
    }
    for (int i = 0; i < symbols.count; i++) {
        range.symbol = symbols.items[i];
        if (*name_end != '=') KM_TRY(take_declared_ends(r, &range));
        KM_TRY(check_range(r, &range, *out));
        KM_PUSH(r->arena, *out, range);
    }
    return KM_OK;
}

km_status km_read_ranges(km_arena *arena, const km_model *model, const char *option, km_strings texts,
                         km_diags *diags, km_ranges *out) {
    for (int i = 0; i < texts.count; i++) {
        reader r = {arena, model, option, diags, KM_NEW(arena, km_source, 1)};
        *r.source = (km_source){option, texts.items[i], (int)strlen(texts.items[i])};
        KM_TRY(read_range(&r, out));
    }
    return KM_OK;
}

double km_range_at(const km_range *range, double share) {
    if (share <= 0 || share >= 1) return share <= 0 ? range->lower : range->upper;
    if (!range->is_logarithmic) return range->lower + share * (range->upper - range->lower);
    return pow(10, log10(range->lower) + share * (log10(range->upper) - log10(range->lower)));
}

/* With whole numbers for ends, the weighted sum is exact, and the one division rounds correctly. */
double km_range_point(const km_range *range, int i, int count) {
    double gaps = count - 1, scale = 1;
    for (int digits = 0; digits < 15 && !range->is_logarithmic; digits++) {
        double lower = round(range->lower * scale), upper = round(range->upper * scale);
        if (fmax(fmax(fabs(lower), fabs(upper)), scale) * gaps > 0x1p53) break;
        if (lower / scale == range->lower && upper / scale == range->upper)
            return (lower * (gaps - i) + upper * i) / (scale * gaps);
        scale *= 10;
    }
    return km_range_at(range, i / gaps);
}
