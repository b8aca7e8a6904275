/* The reports of `control` and `bifurcate`. */
#ifndef KM_REPORT_CONTINUATION_CONTINUATION_H
#define KM_REPORT_CONTINUATION_CONTINUATION_H

#include "control/control.h"
#include "report/parts.h"

typedef struct km_shown_bifurcation {
    km_bifurcation bifurcation;
    km_ints shown; /* the states to draw; none for the total infected */
} km_shown_bifurcation;

/* ---- words.c ---- */
/* With enough digits to place it in the axis' range. */
const char *km_axis_value(const km_continuation *study, int axis, double value);
/* "R0" or "the exponent"; and "R0 = 1" or "exponent = 0". */
const char *km_threshold_quantity(const km_threshold_function *threshold);
const char *km_threshold_name(const km_threshold_function *threshold);
const char *km_bifurcation_name(km_bifurcation_kind kind);
const char *km_direction_name(km_direction direction);
/* Of the stretch between two steps. A special point is marginal, and takes after its neighbour. */
static inline km_stability km_stability_between(km_stability a, km_stability b) {
    return a == KM_UNSTABLE || b == KM_UNSTABLE ? KM_UNSTABLE : a == KM_MARGINAL ? b : a;
}
/* What was taken as infected, and how time, noise and delays were treated. */
km_section *km_add_continuation_assumptions(km_document *document, const km_threshold_function *threshold);

/* ---- figures.c. A state of -1 is the total infected. ---- */
km_figure km_diagram_figure(const km_diagram *diagram, int state);
km_figure km_threshold_figure(const km_threshold_function *threshold, const km_scan *scan);

/* ---- two_parameter_diagram.c ---- */

km_figure km_two_parameter_figure(const km_two_parameter_diagram *plane);

/* ---- data.c: JSON and tables ---- */
json_t *km_continuation_json(km_arena *arena, const km_continuation *study, const char *command);
json_t *km_bifurcation_json(km_arena *arena, const void *found);
json_t *km_control_json(km_arena *arena, const void *found);
extern const km_report_table km_bifurcation_tables[], km_control_tables[];

#endif
