/* The map of two parameters, in every format. */
#include "report/branch/branch.h"

#include <math.h>

static const char *const border_keys[KM_BORDER_KINDS] = {"threshold", "transcritical", "fold", "hopf"};

const char *km_zone_name(const km_atlas *atlas, km_zone zone) {
    static const char *const names[KM_ZONES] = {"dies out", "persists", "depends on the start",
                                                "persists, with no stable equilibrium",
                                                "only unstable endemic states"};
    if (atlas->ignores_stability)
        return zone == KM_FREE_ZONE      ? "enough"
               : zone == KM_ENDEMIC_ZONE ? "not enough"
                                         : "R0 below 1, but endemic states remain";
    return zone == KM_ENDEMIC_ZONE && atlas->study->analysis.roles.is_closed ? "one outbreak" : names[zone];
}

static const char *zone_key(const km_atlas *atlas, km_zone zone) {
    static const char *const keys[KM_ZONES] = {"extinction", "persistence", "depends-on-start", "oscillation",
                                               "unstable-endemic"};
    return zone == KM_ENDEMIC_ZONE && atlas->study->analysis.roles.is_closed ? "outbreak" : keys[zone];
}

static const char *border_name(const km_atlas *atlas, km_border_kind kind) {
    if (kind == KM_THRESHOLD_BORDER && atlas->has_strains) return "R0 = 1 for one strain";
    return kind == KM_THRESHOLD_BORDER ? km_threshold_name(atlas->gauge)
           : kind == KM_HOPF_BORDER    ? "Hopf"
                                       : border_keys[kind];
}

/* Only the zones that occur are in the legend, and each keeps its colour. */
static km_heat heat_of(const km_atlas *atlas) {
    const km_range *ranges = atlas->study->ranges.items;
    km_heat heat = {KM_ATLAS_SIDE,
                    KM_ATLAS_SIDE,
                    {ranges[0].lower, ranges[1].lower},
                    {ranges[0].upper, ranges[1].upper},
                    atlas->zones};
    for (int zone = 0; zone < KM_ZONES; zone++)
        KM_PUSH(atlas->study->arena, heat.classes,
                atlas->shares[zone] > 0 ? km_zone_name(atlas, (km_zone)zone) : NULL);
    return heat;
}

km_figure km_atlas_figure(const km_atlas *atlas) {
    static const int colours[KM_BORDER_KINDS] = {KM_INK, KM_GREY, 0, 1};
    const km_study *study = atlas->study;
    km_arena *arena = study->arena;
    km_figure figure = {.title = km_format(arena, "The outcome over %s and %s", km_axis_name(study, 0),
                                           km_axis_name(study, 1)),
                        .x_label = km_axis_name(study, 0),
                        .y_label = km_axis_name(study, 1),
                        .has_log_x = study->ranges.items[0].is_logarithmic,
                        .has_log_y = study->ranges.items[1].is_logarithmic,
                        .heat = heat_of(atlas)};
    for (int kind = 0; kind < KM_BORDER_KINDS; kind++) {
        km_series line = {KM_LINE, border_name(atlas, (km_border_kind)kind), colours[kind]};
        for (int b = 0; b < atlas->borders.count; b++) {
            const km_border *border = &atlas->borders.items[b];
            if ((int)border->kind != kind) continue;
            if (line.points.count > 0) KM_PUSH(arena, line.points, (km_xy){NAN, NAN});
            for (int k = 0; k < border->along[0].count; k++)
                KM_PUSH(arena, line.points, (km_xy){border->along[0].items[k], border->along[1].items[k]});
        }
        KM_PUSH(arena, figure.series, line);
    }
    km_series own = {KM_DOTS, "the model's values", KM_INK};
    bool is_inside = true;
    for (int axis = 0; axis < KM_MOST_AXES; axis++)
        is_inside &= study->present[axis] >= study->ranges.items[axis].lower &&
                     study->present[axis] <= study->ranges.items[axis].upper;
    KM_PUSH(arena, own.points, (km_xy){study->present[0], study->present[1]});
    if (is_inside) KM_PUSH(arena, figure.series, own);
    return figure;
}

static json_t *atlas_json(const km_atlas *atlas) {
    json_t *root = km_study_json(atlas->study, "bifurcate"),
           *curves = km_json_set(root, "curves", json_array()),
           *regions = km_json_set(root, "regions", json_object());
    for (int b = 0; b < atlas->borders.count; b++) {
        const km_border *border = &atlas->borders.items[b];
        json_t *curve = km_json_add(curves, json_pack("{ss}", "kind", border_keys[border->kind])),
               *points = km_json_set(curve, "points", json_array());
        for (int k = 0; k < border->along[0].count; k++)
            km_json_add(points, json_pack("[ff]", border->along[0].items[k], border->along[1].items[k]));
    }
    for (int zone = 0; zone < KM_ZONES; zone++) {
        if (atlas->shares[zone] > 0)
            km_json_set(regions, zone_key(atlas, (km_zone)zone), km_json_number(atlas->shares[zone]));
    }
    km_json_set(root, "followed_to_ends", json_boolean(!atlas->is_lost));
    return root;
}

static km_status write_csv(const km_atlas *atlas, km_destination to) {
    km_text text = {.arena = atlas->study->arena};
    km_text_add(&text, "curve,kind,");
    for (int axis = 0; axis < KM_MOST_AXES; axis++)
        km_csv_text(&text, km_axis_name(atlas->study, axis), axis == 1);
    for (int b = 0; b < atlas->borders.count; b++) {
        const km_border *border = &atlas->borders.items[b];
        for (int k = 0; k < border->along[0].count; k++) {
            km_text_printf(&text, "%d,%s,", b + 1, border_keys[border->kind]);
            for (int axis = 0; axis < KM_MOST_AXES; axis++)
                km_csv_number(&text, border->along[axis].items[k], axis == 1);
        }
    }
    return km_send(&text, to, atlas->study->task->diags);
}

static void add_borders(km_document *document, const km_atlas *atlas) {
    const km_study *study = atlas->study;
    km_section *section = km_add_section(document, "Curves", KM_ALWAYS);
    const char *pair = km_format(study->arena, "(%s, %s)", km_axis_name(study, 0), km_axis_name(study, 1));
    km_document_part *table = km_add_part(section, KM_TABLE, 3);
    km_add_piece(section, table, "Kind", NULL);
    km_add_piece(section, table, km_format(study->arena, "From %s", pair), NULL);
    km_add_piece(section, table, "To", NULL);
    for (int b = 0; b < atlas->borders.count; b++) {
        const km_doubles *along = atlas->borders.items[b].along;
        int last = along[0].count - 1, first = along[0].items[0] > along[0].items[last] ? last : 0;
        km_add_piece(section, table, border_name(atlas, atlas->borders.items[b].kind), NULL);
        for (int end = 0; end < 2; end++) {
            int k = end ? last - first : first;
            km_add_piece(section, table,
                         km_format(study->arena, "(%s, %s)", km_show(study->arena, along[0].items[k], 5),
                                   km_show(study->arena, along[1].items[k], 5)),
                         NULL);
        }
    }
    if (atlas->is_lost)
        km_add_paragraph(section,
                         "Some curve could not be followed to its end; the regions are rough there.");
}

km_status km_report_atlas(const km_atlas *atlas, km_destination to) {
    const km_study *study = atlas->study;
    if (to.format == KM_JSON) return km_send_json(study, atlas_json(atlas), to);
    if (to.format == KM_CSV) return write_csv(atlas, to);
    km_document document = {study->arena, study->model->title};
    km_section *section = km_add_section(&document, "Regions", KM_ALWAYS);
    km_add_figure(section, km_atlas_figure(atlas));
    int count = 0;
    for (int zone = 0; zone < KM_ZONES; zone++) {
        if (atlas->shares[zone] == 0) continue;
        km_add_fact(section, km_zone_name(atlas, (km_zone)zone), "%s%% of the map",
                    km_show(study->arena, 100 * atlas->shares[zone], atlas->shares[zone] < 0.95 ? 2 : 3));
        count++;
    }
    if (atlas->shares[KM_FRAGILE_ZONE] > 0)
        km_add_paragraph(
            section,
            "Where all endemic states are unstable, a small infection dies out, and a large one persists "
            "only if there is a stable cycle. A diagram over one parameter shows where there is.");
    document.headline =
        km_format(study->arena, "There %s over these values of %s and %s",
                  count == 1 ? "is one outcome" : km_format(study->arena, "are %d outcomes", count),
                  km_axis_name(study, 0), km_axis_name(study, 1));
    document.footnote = atlas->gauge->is_simulated
                            ? "Basis: simulated."
                            : "Basis: local. It rests on linearisation, and is no proof for every start.";
    if (atlas->borders.count > 0) add_borders(&document, atlas);
    km_add_study_assumptions(&document, atlas->gauge);
    return km_send_document(&document, to, study->task->diags);
}
