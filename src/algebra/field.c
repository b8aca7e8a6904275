/* What all fields share: the budget, and the values of expressions. */
#include "algebra/field.h"

#include <stdlib.h>

static bool can_afford(km_exact_field *field, double work) {
    field->budget -= work + 1;
    field->has_failed |= field->budget < 0;
    return !field->has_failed;
}

km_element *km_whole_element(km_exact_field *field, long value) {
    return km_value_of(field, km_integer(field->pool, value));
}

km_element *km_plus(km_exact_field *field, km_element *a, km_element *b) {
    if (km_vanishes(field, a)) return b;
    if (km_vanishes(field, b)) return a;
    double work = field->methods->size(a) * field->methods->size(b);
    return can_afford(field, work) ? field->methods->add(field, a, b) : a;
}

km_element *km_times(km_exact_field *field, km_element *a, km_element *b) {
    if (km_vanishes(field, a)) return a;
    double work = field->methods->size(a) * field->methods->size(b);
    return can_afford(field, work) ? field->methods->mul(field, a, b) : a;
}

km_element *km_opposite(km_exact_field *field, km_element *a) {
    return km_times(field, km_whole_element(field, -1), a);
}
km_element *km_minus(km_exact_field *field, km_element *a, km_element *b) {
    return km_plus(field, a, km_opposite(field, b));
}

km_element *km_over(km_exact_field *field, km_element *a, km_element *b) {
    field->has_failed |= km_vanishes(field, b);
    if (!can_afford(field, field->methods->size(b) * field->methods->size(b))) return a;
    return km_times(field, a, field->methods->inverse(field, b));
}

static km_element *power_of(km_exact_field *field, km_element *base, int exponent) {
    km_element *power = km_whole_element(field, 1);
    for (int i = 0; i < abs(exponent); i++) power = km_times(field, power, base);
    if (exponent >= 0) return power;
    field->has_failed |= km_sign(field, base) == 0;
    return km_over(field, km_whole_element(field, 1), power);
}

static km_element *work_out(km_exact_field *field, km_expr *e) {
    if (!km_is_arithmetic(e)) {
        km_element *leaf = field->methods->leaf(field, e);
        field->has_failed |= !leaf;
        return leaf ? leaf : km_whole_element(field, 1);
    }
    km_element *result = km_value_of(field, e->args[0]);
    if (e->op == KM_POWER) return power_of(field, result, (int)e->args[1]->value);
    for (int i = 1; i < e->count; i++)
        result = (e->op == KM_SUM ? km_plus : km_times)(field, result, km_value_of(field, e->args[i]));
    return result;
}

void km_field_bind(km_exact_field *field, km_expr *e, km_element *value) {
    km_map_put(&field->known, (uint64_t)e->id)->pointer = value;
}

km_element *km_value_of(km_exact_field *field, km_expr *e) {
    const km_map_value *known = km_map_find(&field->known, (uint64_t)e->id);
    if (known) return known->pointer;
    km_element *value = work_out(field, e);
    km_field_bind(field, e, value);
    return value;
}
