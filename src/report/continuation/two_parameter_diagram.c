/* The map of two parameters, in every format. */
#include "report/continuation/continuation.h"

#include <math.h>

static const char *const curve_keys[KM_CURVE_KINDS] = {"threshold", "transcritical", "fold", "hopf"};

static const char *region_name(const km_two_parameter_diagram *plane, km_parameter_region region) {
    static const char *const names[KM_PARAMETER_REGIONS] = {"dies out", "persists", "depends on the start",
                                                            "persists, with no stable equilibrium",
                                                            "only unstable endemic states"};
    if (plane->ignores_stability)
        return region == KM_DISEASE_FREE_REGION ? "enough"
               : region == KM_ENDEMIC_REGION    ? "not enough"
                                                : "R0 below 1, but endemic states remain";
    return region == KM_ENDEMIC_REGION && plane->study->analysis.roles.is_closed ? "one outbreak"
                                                                                 : names[region];
}

static const char *region_key(const km_two_parameter_diagram *plane, km_parameter_region region) {
    static const char *const keys[KM_PARAMETER_REGIONS] = {"extinction", "persistence", "depends-on-start",
                                                           "oscillation", "unstable-endemic"};
    return region == KM_ENDEMIC_REGION && plane->study->analysis.roles.is_closed ? "outbreak" : keys[region];
}

static const char *curve_name(const km_two_parameter_diagram *plane, km_curve_kind kind) {
    if (kind == KM_THRESHOLD_CURVE && plane->has_strains) return "R0 = 1 for one strain";
    return kind == KM_THRESHOLD_CURVE ? km_threshold_name(plane->threshold)
           : kind == KM_HOPF_CURVE    ? "Hopf"
                                      : curve_keys[kind];
}

/* Only the regions that occur are in the legend, and each keeps its colour. */
static km_heat heat_of(const km_two_parameter_diagram *plane) {
    const km_range *ranges = plane->study->ranges.items;
    km_heat heat = {KM_REGION_GRID,
                    KM_REGION_GRID,
                    {ranges[0].lower, ranges[1].lower},
                    {ranges[0].upper, ranges[1].upper},
                    plane->regions};
    for (int region = 0; region < KM_PARAMETER_REGIONS; region++)
        KM_PUSH(plane->study->arena, heat.classes,
                plane->shares[region] > 0 ? region_name(plane, (km_parameter_region)region) : NULL);
    return heat;
}

km_figure km_two_parameter_figure(const km_two_parameter_diagram *plane) {
    static const int colours[KM_CURVE_KINDS] = {KM_INK, KM_GREY, 0, 1};
    const km_continuation *study = plane->study;
    km_arena *arena = study->arena;
    km_figure figure = {.title = km_format(arena, "The outcome over %s and %s", km_axis_name(study, 0),
                                           km_axis_name(study, 1)),
                        .x_label = km_axis_name(study, 0),
                        .y_label = km_axis_name(study, 1),
                        .has_log_x = study->ranges.items[0].is_logarithmic,
                        .has_log_y = study->ranges.items[1].is_logarithmic,
                        .heat = heat_of(plane)};
    for (int kind = 0; kind < KM_CURVE_KINDS; kind++) {
        km_series line = {KM_LINE, curve_name(plane, (km_curve_kind)kind), colours[kind]};
        for (int b = 0; b < plane->curves.count; b++) {
            const km_bifurcation_curve *curve = &plane->curves.items[b];
            if ((int)curve->kind != kind) continue;
            if (line.points.count > 0) KM_PUSH(arena, line.points, (km_xy){NAN, NAN});
            for (int k = 0; k < curve->along[0].count; k++)
                KM_PUSH(arena, line.points, (km_xy){curve->along[0].items[k], curve->along[1].items[k]});
        }
        KM_PUSH(arena, figure.series, line);
    }
    bool is_inside = true;
    for (int axis = 0; axis < KM_MOST_AXES; axis++)
        is_inside &= study->present[axis] >= study->ranges.items[axis].lower &&
                     study->present[axis] <= study->ranges.items[axis].upper;
    km_xy own = {study->present[0], study->present[1]};
    if (is_inside)
        KM_PUSH(arena, figure.series, km_marker(arena, KM_DOTS, "the model's values", KM_INK, own));
    return figure;
}

static json_t *plane_json(km_arena *arena, const void *found) {
    const km_two_parameter_diagram *plane = found;
    json_t *root = km_continuation_json(arena, plane->study, "bifurcate"),
           *curves = km_json_set(root, "curves", json_array()),
           *regions = km_json_set(root, "regions", json_object());
    for (int b = 0; b < plane->curves.count; b++) {
        const km_bifurcation_curve *curve = &plane->curves.items[b];
        json_t *entry = km_json_add(curves, json_pack("{ss}", "kind", curve_keys[curve->kind])),
               *points = km_json_set(entry, "points", json_array());
        for (int k = 0; k < curve->along[0].count; k++)
            km_json_add(points, json_pack("[ff]", curve->along[0].items[k], curve->along[1].items[k]));
    }
    for (int region = 0; region < KM_PARAMETER_REGIONS; region++) {
        if (plane->shares[region] > 0)
            km_json_set(regions, region_key(plane, (km_parameter_region)region),
                        km_json_number(plane->shares[region]));
    }
    km_json_set(root, "followed_to_ends", json_boolean(!plane->is_lost));
    return root;
}

static void fill_curves(km_data_frame *frame, const void *found) {
    const km_two_parameter_diagram *plane = found;
    km_add_number_columns(frame, KM_STRINGS("curve"));
    km_add_text_columns(frame, KM_STRINGS("kind"));
    km_add_number_columns(frame, KM_STRINGS(km_axis_name(plane->study, 0), km_axis_name(plane->study, 1)));
    for (int b = 0; b < plane->curves.count; b++) {
        const km_bifurcation_curve *curve = &plane->curves.items[b];
        for (int k = 0; k < curve->along[0].count; k++) {
            km_put_number(frame, b + 1);
            km_put_text(frame, curve_keys[curve->kind]);
            KM_PUT_NUMBERS(frame, curve->along[0].items[k], curve->along[1].items[k]);
        }
    }
}

static const char *place_of(const km_continuation *study, const km_doubles *along, int k) {
    return km_format(study->arena, "(%s, %s)", km_show(study->arena, along[0].items[k], 5),
                     km_show(study->arena, along[1].items[k], 5));
}

static void add_curves(km_document *document, const km_two_parameter_diagram *plane) {
    const km_continuation *study = plane->study;
    km_section *section = km_add_section(document, "Curves", KM_ALWAYS);
    const char *pair = km_format(study->arena, "(%s, %s)", km_axis_name(study, 0), km_axis_name(study, 1));
    km_document_part *table =
        km_add_table(section, KM_STRINGS("Kind", km_format(study->arena, "From %s", pair), "To"));
    for (int b = 0; b < plane->curves.count; b++) {
        const km_doubles *along = plane->curves.items[b].along;
        int last = along[0].count - 1, first = along[0].items[0] > along[0].items[last] ? last : 0;
        km_add_cells(section, table,
                     KM_STRINGS(curve_name(plane, plane->curves.items[b].kind), place_of(study, along, first),
                                place_of(study, along, last - first)));
    }
    if (plane->is_lost)
        km_add_paragraph(section,
                         "Some curve could not be followed to its end; the regions are rough there.");
}

static void describe(km_document *document, const void *found, km_view view) {
    (void)view;
    const km_two_parameter_diagram *plane = found;
    const km_continuation *study = plane->study;
    document->title = study->model->title;
    km_section *section = km_add_section(document, "Regions", KM_ALWAYS);
    km_add_figure(section, km_two_parameter_figure(plane));
    int count = 0;
    for (int region = 0; region < KM_PARAMETER_REGIONS; region++) {
        if (plane->shares[region] == 0) continue;
        km_add_fact(section, region_name(plane, (km_parameter_region)region), "%s%% of the map",
                    km_show(study->arena, 100 * plane->shares[region], plane->shares[region] < 0.95 ? 2 : 3));
        count++;
    }
    if (plane->shares[KM_UNSTABLE_ENDEMIC_REGION] > 0)
        km_add_paragraph(
            section,
            "Where all endemic states are unstable, a small infection dies out, and a large one persists "
            "only if there is a stable cycle. A diagram over one parameter shows where there is.");
    document->headline =
        km_format(study->arena, "There %s over these values of %s and %s",
                  count == 1 ? "is one outcome" : km_format(study->arena, "are %d outcomes", count),
                  km_axis_name(study, 0), km_axis_name(study, 1));
    document->footnote = plane->threshold->is_simulated
                             ? "Basis: simulated."
                             : "Basis: local. It rests on linearisation, and is no proof for every start.";
    if (plane->curves.count > 0) add_curves(document, plane);
    km_add_continuation_assumptions(document, plane->threshold);
}

static const km_report_table tables[] = {{"curves", fill_curves}, {0}};

const km_report km_two_parameter_report = {tables, plane_json, describe};
