#include "render/axis.h"

#include "render/canvas.h"

#include <math.h>

km_axis km_axis_new(bool is_log) { return (km_axis){is_log, INFINITY, -INFINITY}; }

void km_axis_include(km_axis *axis, double value) {
    if (!(fabs(value) < 1e300) || (axis->is_log && value < 1e-300)) return;
    axis->low = fmin(axis->low, value);
    axis->high = fmax(axis->high, value);
}

double km_axis_place(const km_axis *a, double value) {
    double share = a->is_log ? (log(value) - log(a->low)) / (log(a->high) - log(a->low))
                             : (value - a->low) / (a->high - a->low);
    return a->from + share * (a->to - a->from);
}

double km_axis_label_width(const km_axis *axis) {
    double widest = 0;
    for (int i = 0; i < axis->ticks.count; i++)
        widest = fmax(widest, km_text_width(axis->ticks.items[i].label));
    return widest;
}

static const char *scientific(km_arena *arena, double value) {
    static const char *const raised[] = {"⁰", "¹", "²", "³", "⁴", "⁵", "⁶", "⁷", "⁸", "⁹"};
    int exponent = (int)floor(log10(fabs(value)) + 1e-9);
    const char *leading = km_show(arena, fabs(value) / pow(10, exponent), 8);
    km_text text = {.arena = arena};
    if (strcmp(leading, "1") != 0) km_text_printf(&text, "%s×", leading);
    km_text_add(&text, "10");
    for (const char *c = km_format(arena, "%d", exponent); *c; c++)
        km_text_add(&text, *c == '-' ? "⁻" : raised[*c - '0']);
    return km_text_string(&text);
}

static void add_tick(km_arena *arena, km_axis *a, double value, bool is_plain) {
    const char *digits = value == 0 ? "0"
                         : is_plain ? km_show(arena, fabs(value), 10)
                                    : scientific(arena, value);
    KM_PUSH(arena, a->ticks, (km_tick){value, km_format(arena, "%s%s", value < 0 ? "−" : "", digits)});
}

/* At 1, 2 or 5 times a power of ten. */
static void choose_even_ticks(km_arena *arena, km_axis *a, double most, bool rounds_out) {
    double rough = (a->high - a->low) / most, power = pow(10, floor(log10(rough)));
    double step = power * (rough > 5 * power ? 10 : rough > 2 * power ? 5 : rough > power ? 2 : 1);
    if (rounds_out) {
        a->low = step * floor(a->low / step + 1e-6);
        a->high = step * ceil(a->high / step - 1e-6);
    }
    double first = ceil(a->low / step - 1e-6), size = fmax(fabs(a->low), fabs(a->high));
    for (int i = 0; first + i <= a->high / step + 1e-6; i++)
        add_tick(arena, a, (first + i) * step, step < 1e6 && size > 1e-3);
}

static void choose_log_ticks(km_arena *arena, km_axis *a, double most, bool rounds_out) {
    static const double multiples[] = {1, 2, 5};
    int first = (int)floor(log10(a->low) + 1e-9), last = (int)ceil(log10(a->high) - 1e-9);
    if (rounds_out) {
        a->low = pow(10, first);
        a->high = pow(10, last);
    }
    double decades = log10(a->high) - log10(a->low);
    int skip = (int)ceil(decades / most), each = 3 * decades <= most || decades < 1.5 ? 3 : 1;
    for (int exponent = first; exponent <= last; exponent++) {
        for (int k = 0; k < each && exponent % skip == 0; k++) {
            double value = multiples[k] * pow(10, exponent);
            if (value > a->low * (1 - 1e-9) && value < a->high * (1 + 1e-9))
                add_tick(arena, a, value, first >= -3 && last <= 4);
        }
    }
}

void km_axis_choose_ticks(km_arena *arena, km_axis *a, double pixels_per_tick, bool rounds_out) {
    if (!(a->low <= a->high)) a->low = a->high = a->is_log;
    if (a->high - a->low <= 1e-9 * fabs(a->high) + (a->is_log ? 0 : 1e-290))
        a->high = a->low + (fabs(a->low) > 1e-280 || a->is_log ? fabs(a->low) : 1);
    double most = fmax(2, fabs(a->to - a->from) / pixels_per_tick);
    a->ticks.count = 0;
    bool has_decades = a->is_log && a->high > 5 * a->low;
    (has_decades ? choose_log_ticks : choose_even_ticks)(arena, a, most,
                                                         rounds_out && a->is_log == has_decades);
}
