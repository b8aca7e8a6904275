/* Private to the charts: a chart while it is being drawn. */
#ifndef KM_RENDER_PLOT_H
#define KM_RENDER_PLOT_H

#include "render/axis.h"
#include "render/canvas.h"

typedef struct km_plot {
    km_canvas *canvas;
    const km_figure *figure;
    km_axis x, y;
} km_plot;

/* ---- series.c ---- */
/* In pixels; not finite if it is outside the axes. */
km_xy km_on_plot(const km_plot *plot, km_xy point);
void km_draw_series(const km_plot *plot, const km_series *series);
/* Its sample in the legend, centred on `at`. */
void km_draw_key(km_canvas *canvas, km_xy at, const km_series *series);

/* ---- heat.c ---- */
/* The axis of the colour scale, between two heights. */
km_axis km_heat_scale(km_arena *arena, const km_heat *heat, double bottom, double top);
void km_draw_heat(const km_plot *plot, const km_axis *scale);

/* ---- notes.c ---- */
void km_draw_notes(const km_plot *plot);

/* ---- hover.c ---- */
const char *km_hover_data(const km_plot *plot);

#endif
