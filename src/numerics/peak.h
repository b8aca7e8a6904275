/* The highest point of a path. */
#ifndef KM_NUMERICS_PEAK_H
#define KM_NUMERICS_PEAK_H

#include <math.h>

typedef struct km_peak {
    double height, time;
} km_peak;

/* Rounding alone does not move a peak to a later time. */
#define KM_PEAK_MARGIN 1e-14

static inline void km_offer_peak(km_peak *peak, km_peak other) {
    if (other.height - KM_PEAK_MARGIN * fabs(other.height) > peak->height || isnan(other.height))
        *peak = other;
}

typedef double km_height_fn(void *context, double time);

/* The maximum of a function that rises and then falls between two times. */
km_peak km_locate_peak(km_height_fn *height, void *context, double from, double to);
/* Offers both ends of a solver's step, and the maximum inside it if it starts rising and ends falling. */
void km_offer_step(km_peak *peak, km_height_fn *height, void *context, double from, double to);

#endif
