#include "sweep/design.h"

enum { FEISTEL_ROUNDS = 8 };

double km_design_size(const km_design *design) {
    if (design->samples > 0)
        return (double)design->samples * (design->is_crossed ? design->ranges.count + 2 : 1);
    double size = 1;
    for (int k = 0; k < design->ranges.count; k++) size *= design->ranges.items[k].count;
    return size;
}

/* A random permutation of 0..count-1 that needs no table: a Feistel network on enough bits, applied until
 * its result is in range (Black and Rogaway 2002). */
static uint64_t shuffled(uint64_t i, uint64_t count, uint64_t key) {
    int half = 2;
    while (count > (uint64_t)1 << 2 * half) half++;
    uint64_t mask = ((uint64_t)1 << half) - 1;
    do {
        uint64_t left = i >> half, right = i & mask;
        for (uint64_t round = 0; round < FEISTEL_ROUNDS; round++) {
            uint64_t mixed = left ^ (km_hash(key, right << 8 | round) & mask);
            left = right;
            right = mixed;
        }
        i = left << half | right;
    } while (i >= count);
    return i;
}

/* McKay, Beckman and Conover (1979): each of `samples` equal strata of each range holds one point. */
static void sample_point(const km_design *design, uint64_t number, double *values) {
    uint64_t matrix = number / design->samples, i = number % design->samples;
    for (int k = 0; k < design->ranges.count; k++) {
        bool is_from_second = matrix == 1 || matrix == (uint64_t)k + 2;
        uint64_t key = km_hash(km_hash(0, design->seed), 2 * (uint64_t)k + is_from_second);
        double place = (double)shuffled(i, design->samples, key) + km_hash_unit(key, i);
        values[k] = km_range_at(&design->ranges.items[k], place / (double)design->samples);
    }
}

void km_design_point(const km_design *design, uint64_t number, double *values) {
    if (design->samples > 0) {
        sample_point(design, number, values);
        return;
    }
    for (int k = design->ranges.count - 1; k >= 0; k--) {
        const km_range *range = &design->ranges.items[k];
        values[k] = km_range_point(range, (int)(number % (uint64_t)range->count), range->count);
        number /= (uint64_t)range->count;
    }
}

double *km_design_probe(km_arena *arena, const km_design *design, int number) {
    double *values = KM_NEW(arena, double, design->ranges.count);
    for (int k = 0; k < design->ranges.count; k++) {
        double unit = km_hash_unit((uint64_t)number, (uint64_t)k);
        values[k] = km_range_at(&design->ranges.items[k], number == 0 ? 0.45 + 0.1 * unit : unit);
    }
    return values;
}

km_model *km_model_at_point(km_arena *arena, const km_model *model, km_ranges ranges, const double *values) {
    km_exprs symbols = {0};
    for (int k = 0; k < ranges.count; k++) KM_PUSH(arena, symbols, ranges.items[k].symbol);
    return km_model_with_values(arena, model, symbols, values);
}

const char *km_point_text(km_arena *arena, km_ranges ranges, const double *values) {
    km_text text = {.arena = arena};
    for (int k = 0; k < ranges.count; k++)
        km_text_printf(&text, "%s%s = %s", k > 0 ? ", " : "", ranges.items[k].symbol->name,
                       km_show(arena, values[k], 6));
    return km_text_string(&text);
}
