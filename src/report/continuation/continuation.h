/* The reports of `control` and `bifurcate`. */
#ifndef KM_REPORT_CONTINUATION_CONTINUATION_H
#define KM_REPORT_CONTINUATION_CONTINUATION_H

#include "control/control.h"
#include "report/parts.h"

km_status km_report_control(const km_control_result *control, km_destination to);
/* `shown` are the states to draw; none for the total infected. */
km_status km_report_bifurcation(const km_bifurcation *bifurcation, km_ints shown, km_destination to);

/* ---- words.c ---- */
/* With enough digits to place it in the axis' range. */
const char *km_axis_value(const km_study *study, int axis, double value);
/* "R0" or "the exponent"; and "R0 = 1" or "exponent = 0". */
const char *km_threshold_quantity(const km_threshold_function *threshold);
const char *km_threshold_name(const km_threshold_function *threshold);
const char *km_special_name(km_special_kind kind);
const char *km_direction_name(km_direction direction);
/* What was taken as infected, and how time, noise and delays were treated. */
km_section *km_add_study_assumptions(km_document *document, const km_threshold_function *threshold);

/* ---- figures.c. A state of -1 is the total infected. ---- */
km_figure km_diagram_figure(const km_diagram *diagram, int state);
km_figure km_threshold_figure(const km_threshold_function *threshold, const km_scan *scan);
void km_mark_value(km_arena *arena, km_figure *figure, const char *label, int colour, double value);

/* ---- two_parameter_diagram.c ---- */
const char *km_parameter_region_name(const km_two_parameter_diagram *plane, km_parameter_region region);
km_figure km_two_parameter_figure(const km_two_parameter_diagram *plane);
km_status km_report_two_parameter_diagram(const km_two_parameter_diagram *plane, km_destination to);

/* ---- data.c: JSON and CSV ---- */
json_t *km_study_json(const km_study *study, const char *command);
km_status km_send_json(const km_study *study, const json_t *root, km_destination to);
km_status km_write_diagram_data(const km_bifurcation *bifurcation, km_destination to);
km_status km_write_control_data(const km_control_result *control, km_destination to);

#endif
