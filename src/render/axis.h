/* Private to the figures: a scale from values to pixels, and its ticks. */
#ifndef KM_RENDER_AXIS_H
#define KM_RENDER_AXIS_H

#include "base/text.h"

typedef struct km_tick {
    double value;
    const char *label;
} km_tick;

typedef struct km_axis {
    bool is_log;
    double low, high;
    double from, to; /* in pixels */
    KM_LIST(km_tick) ticks;
} km_axis;

/* It holds no value yet. */
km_axis km_axis_new(bool is_log);
/* Widens it to a value, if that can be shown. */
void km_axis_include(km_axis *axis, double value);
/* Call it once the pixels are known. With `rounds_out`, the ends become ticks too. */
void km_axis_choose_ticks(km_arena *arena, km_axis *axis, double pixels_per_tick, bool rounds_out);
double km_axis_place(const km_axis *axis, double value);
double km_axis_label_width(const km_axis *axis);

#endif
