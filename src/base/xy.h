/* Points of a plane: what a method hands to a figure. */
#ifndef KM_BASE_XY_H
#define KM_BASE_XY_H

#include "base/list.h"

typedef struct km_xy {
    double x, y;
} km_xy;

typedef KM_LIST(km_xy) km_xys;

#endif
