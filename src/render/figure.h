/* Figures as data: what to show, not how to draw it. */
#ifndef KM_RENDER_FIGURE_H
#define KM_RENDER_FIGURE_H

#include "base/xy.h"

/* Colours are numbered. The first KM_COLOURS can be told apart by colour-blind readers. */
enum { KM_COLOURS = 8, KM_INK = -1, KM_GREY = -2, KM_FAINT = -3, KM_PAPER = -4, KM_NO_COLOUR = -5 };

typedef enum km_series_kind {
    KM_LINE,
    KM_THIN_LINE,
    KM_BAND,     /* between `points` and `upper` */
    KM_SEGMENTS, /* each two points are one */
    KM_ARROWS,   /* each two points are a place and a direction */
    KM_DOTS,
    KM_RINGS,
    KM_DASHED_LINE,
    KM_COLUMNS,    /* a histogram: each two points are the ends of a column's top */
    KM_SHADING,    /* each two points give the x of the ends of a stripe behind the rest */
    KM_ERROR_BARS, /* from each of `points` to the same one of `upper` */
    KM_LEVEL,      /* a dashed line across the chart at the y of each point */
    KM_MOMENT      /* the same up the chart, at each x */
} km_series_kind;

typedef struct km_series {
    km_series_kind kind;
    const char *label; /* NULL to keep it out of the legend */
    int colour;
    km_xys points, upper;
} km_series;

typedef struct km_bar {
    const char *label;
    double value;
    double lower, upper; /* an interval; equal if there is none */
} km_bar;

/* A word beside a point of a chart. */
typedef struct km_note {
    km_xy at;
    const char *text;
} km_note;

/* Values on a grid that is even as drawn (so geometric on a log axis), shown as colours behind a chart's
 * series. */
typedef struct km_heat {
    int columns, rows;    /* along x and along y */
    km_xy first, last;    /* the centres of the corner cells */
    const double *values; /* row by row, from first.y; NaN is left blank */
    const char *label;    /* of the scale */
    km_strings classes;   /* if there are any, each value is a place in this list, and its colour's number; a
                             NULL one is unused */
} km_heat;

typedef struct km_box_node {
    const char *label;
    int group; /* nodes of a group share rows */
    bool is_marked;
} km_box_node;

/* Either end may be -1, for an arrow from or to nowhere. */
typedef struct km_edge {
    int from, to;
    const char *label;
} km_edge;

typedef enum km_figure_kind { KM_CHART, KM_BARS, KM_DIAGRAM } km_figure_kind;

typedef struct km_figure {
    km_figure_kind kind;
    const char *title, *caption;
    const char *x_label, *y_label;
    bool is_over_time; /* its lines share their x, and hovering shows them all */
    km_xy limit;       /* the top right corner of a chart that starts at zero; zero to fit the data */
    KM_LIST(km_series) series;
    bool has_log_x, has_log_y;
    km_heat heat; /* none if it has no values */
    KM_LIST(km_note) notes;
    KM_LIST(km_bar) bars;
    KM_LIST(km_box_node) nodes;
    KM_LIST(km_edge) edges;
} km_figure;

/* A series of one point, such as a level or a moment. */
static inline km_series km_marker(km_arena *arena, km_series_kind kind, const char *label, int colour,
                                  km_xy at) {
    return (km_series){kind, label, colour, {KM_CLONE(arena, km_xy, &at, 1), 1, 1}};
}

/* Where the heat's values cross `level`, as the points of KM_SEGMENTS. */
km_xys km_contour(km_arena *arena, const km_heat *heat, double level);

#endif
