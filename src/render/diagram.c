/* Boxes and arrows, laid out in columns from left to right. */
#include "render/canvas.h"

#include <math.h>
#include <stdlib.h>

enum { BOX_HEIGHT = 38, ROW_HEIGHT = 136, STUB = 34, ARCH_GAP = 46, NOTE_HEIGHT = 20 };
/* In characters. */
enum { LONGEST_LABEL = 30, LONGEST_SLANTED = 14, LONGEST_NOTE = 90 };

typedef struct layout {
    km_canvas *canvas;
    const km_figure *figure;
    int *column, *row;
    km_xy *centre;
    double box_width;
    double *arches; /* the height of each edge that passes over its row; else 0 */
    const char **labels;
    km_strings notes;
} layout;

/* Hovering shows it whole. */
static const char *shortened(km_arena *arena, const char *label) {
    size_t length = strlen(label);
    if (km_width(label, length) <= LONGEST_NOTE) return label;
    while (km_width(label, length) >= LONGEST_NOTE || ((unsigned char)label[length] & 0xC0) == 0x80) length--;
    return km_format(arena, "%.*s…", (int)length, label);
}

/* A node stands to the right of every earlier node that feeds it. Returns the number of rows. */
static int assign_places(layout *l) {
    const km_figure *figure = l->figure;
    int count = figure->nodes.count, rows = 0;
    for (int node = 0; node < count; node++) {
        for (int k = 0; k < figure->edges.count; k++) {
            km_edge edge = figure->edges.items[k];
            if (edge.to == node && edge.from >= 0 && edge.from < node &&
                l->column[edge.from] >= l->column[node])
                l->column[node] = l->column[edge.from] + 1;
        }
        l->row[node] = -1;
    }
    for (int first = 0; first < count; first++) {
        int *filled = KM_NEW(l->canvas->arena, int, count), top = rows;
        for (int node = first; node < count; node++) {
            if (l->row[node] >= 0 || figure->nodes.items[node].group != figure->nodes.items[first].group)
                continue;
            l->row[node] = top + filled[l->column[node]]++;
            rows = l->row[node] >= rows ? l->row[node] + 1 : rows;
        }
    }
    return rows;
}

static bool is_straight(const layout *l, km_edge edge) {
    return edge.from >= 0 && edge.to >= 0 && l->column[edge.to] == l->column[edge.from] + 1;
}

static bool is_level(const layout *l, km_edge edge) {
    return edge.from >= 0 && edge.to >= 0 && l->row[edge.from] == l->row[edge.to];
}

static int span_of(const layout *l, km_edge edge) { return abs(l->column[edge.to] - l->column[edge.from]); }

/* Twice the column of its middle. */
static int middle_of(const layout *l, km_edge edge) { return l->column[edge.to] + l->column[edge.from]; }

/* Short arches come first, and each rises clear of the labels of those that it passes over. */
static void stack_arches(layout *l) {
    const km_edge *edges = l->figure->edges.items;
    int count = l->figure->edges.count;
    for (int span = 1; span < l->figure->nodes.count; span++) {
        for (int k = 0; k < count; k++) {
            if (!is_level(l, edges[k]) || is_straight(l, edges[k]) || span_of(l, edges[k]) != span) continue;
            double height = 26 + 13 * fmin(span, 4);
            for (int j = 0; j < count; j++) {
                bool is_under = l->arches[j] > 0 && l->row[edges[j].from] == l->row[edges[k].from] &&
                                abs(middle_of(l, edges[j]) - middle_of(l, edges[k])) < span;
                if (is_under) height = fmax(height, l->arches[j] + ARCH_GAP);
            }
            l->arches[k] = height;
        }
    }
}

/* A label with no room beside its arrow becomes a number, which a note below the diagram explains. */
static void choose_labels(layout *l) {
    for (int k = 0; k < l->figure->edges.count; k++) {
        km_edge edge = l->figure->edges.items[k];
        l->labels[k] = edge.label;
        if (km_string_width(edge.label) <= (is_level(l, edge) ? LONGEST_LABEL : LONGEST_SLANTED)) continue;
        l->labels[k] = km_format(l->canvas->arena, "[%d]", l->notes.count + 1);
        KM_PUSH(l->canvas->arena, l->notes,
                km_format(l->canvas->arena, "%s  %s", l->labels[k], shortened(l->canvas->arena, edge.label)));
    }
}

/* The middle of each row, with room above it for its arches and births. */
static double *place_rows(const layout *l, int rows) {
    double *above = KM_NEW(l->canvas->arena, double, rows), *middles = KM_NEW(l->canvas->arena, double, rows);
    for (int k = 0; k < l->figure->edges.count; k++) {
        km_edge edge = l->figure->edges.items[k];
        double height = edge.from < 0 && l->column[edge.to] > 0 ? STUB : l->arches[k];
        if (height > 0) above[l->row[edge.to]] = fmax(above[l->row[edge.to]], height + 24);
    }
    for (int row = 0; row < rows; row++) {
        middles[row] = row == 0 ? fmax(above[0], 14) + BOX_HEIGHT / 2.0
                                : middles[row - 1] + fmax(ROW_HEIGHT, BOX_HEIGHT + STUB + 28 + above[row]);
    }
    return middles;
}

static void place_nodes(layout *l, int rows) {
    const km_figure *figure = l->figure;
    int count = figure->nodes.count;
    double *gaps = KM_NEW(l->canvas->arena, double, count), *middles = place_rows(l, rows), left = 30,
           right = 30;
    for (int node = 0; node < count; node++)
        l->box_width = fmax(fmax(l->box_width, 52), km_text_width(figure->nodes.items[node].label) + 20);
    for (int k = 0; k < figure->edges.count; k++) {
        km_edge edge = figure->edges.items[k];
        double width = km_text_width(l->labels[k]);
        if (is_straight(l, edge)) gaps[l->column[edge.to]] = fmax(gaps[l->column[edge.to]], width + 20);
        if (edge.from < 0 && l->column[edge.to] == 0) left = fmax(left, fmax(width, STUB) + 24);
        if (edge.to < 0) right = fmax(right, width / 2);
    }
    gaps[0] = fmax(left, right) + l->box_width / 2;
    for (int column = 1; column < count; column++)
        gaps[column] = gaps[column - 1] + l->box_width + fmax(gaps[column], rows > 1 ? 84 : 64);
    l->canvas->width = 0;
    for (int node = 0; node < count; node++) {
        l->centre[node] = (km_xy){gaps[l->column[node]], middles[l->row[node]]};
        l->canvas->width = fmax(l->canvas->width, l->centre[node].x + l->box_width / 2 + right);
    }
    l->canvas->height = middles[rows - 1] + BOX_HEIGHT / 2.0 + STUB + 28;
}

/* Where a ray from a box's centre towards a point leaves the box. */
static km_xy on_border(const layout *l, km_xy centre, km_xy towards) {
    km_xy way = {towards.x - centre.x, towards.y - centre.y};
    double share = fmin((l->box_width / 2 + 2) / fabs(way.x), (BOX_HEIGHT / 2.0 + 2) / fabs(way.y));
    return (km_xy){centre.x + share * way.x, centre.y + share * way.y};
}

static void draw_link(const layout *l, int number, km_pen pen) {
    km_edge edge = l->figure->edges.items[number];
    const char *label = l->labels[number];
    km_xy a = l->centre[edge.from], b = l->centre[edge.to], control = {(a.x + b.x) / 2, (a.y + b.y) / 2};
    if (a.x == b.x) {
        control.x += (a.y < b.y ? 1 : -1) * (l->box_width + 16);
    } else if (!is_straight(l, edge)) {
        control.y += a.y == b.y ? -2 * l->arches[number] : a.x > b.x ? -44 : 44;
    }
    a = on_border(l, a, control);
    b = on_border(l, b, control);
    km_draw_arrow(l->canvas, a, control, b, pen);
    km_xy middle = {(a.x + 2 * control.x + b.x) / 4, (a.y + 2 * control.y + b.y) / 4};
    double width = km_text_width(label);
    if (!is_level(l, edge))
        km_draw_box(l->canvas, (km_xy){middle.x - width / 2, middle.y - 9}, (km_xy){width, 18}, 4,
                    km_fill(KM_PAPER, 0.9));
    km_draw_formula(l->canvas, (km_xy){middle.x, middle.y - (is_level(l, edge) ? 12 : 0)}, KM_MIDDLE, KM_INK,
                    label);
}

/* Births come from the left in the first column and from above elsewhere; deaths go down. */
static void draw_stub(const layout *l, int number, km_pen pen) {
    km_edge edge = l->figure->edges.items[number];
    const char *label = l->labels[number];
    km_xy centre = l->centre[edge.from < 0 ? edge.to : edge.from];
    bool is_sideways = edge.from < 0 && l->column[edge.to] == 0;
    km_xy way = is_sideways ? (km_xy){-1, 0} : (km_xy){0, edge.from < 0 ? -1 : 1};
    km_xy near = on_border(l, centre, (km_xy){centre.x + way.x, centre.y + way.y}),
          far = {near.x + STUB * way.x, near.y + STUB * way.y};
    km_draw_arrow(l->canvas, edge.from < 0 ? far : near, (km_xy){(near.x + far.x) / 2, (near.y + far.y) / 2},
                  edge.from < 0 ? near : far, pen);
    km_xy at = is_sideways ? (km_xy){near.x - 12, near.y - 13} : (km_xy){far.x, far.y + 11 * way.y};
    km_draw_formula(l->canvas, at, is_sideways ? KM_END : KM_MIDDLE, KM_GREY, label);
}

void km_draw_diagram(km_canvas *canvas, const km_figure *figure) {
    km_arena *arena = canvas->arena;
    int count = figure->nodes.count;
    layout l = {canvas,
                figure,
                KM_NEW(arena, int, count),
                KM_NEW(arena, int, count),
                KM_NEW(arena, km_xy, count),
                0,
                KM_NEW(arena, double, figure->edges.count),
                KM_NEW(arena, const char *, figure->edges.count)};
    int rows = assign_places(&l);
    stack_arches(&l);
    choose_labels(&l);
    place_nodes(&l, rows);
    for (int k = 0; k < figure->edges.count; k++) {
        km_edge edge = figure->edges.items[k];
        bool is_link = edge.from >= 0 && edge.to >= 0;
        km_begin_tip(canvas, edge.label);
        (is_link ? draw_link : draw_stub)(&l, k, km_stroke(is_link ? KM_INK : KM_GREY, 1.5));
        km_end_tip(canvas);
    }
    for (int node = 0; node < count; node++) {
        int colour = figure->nodes.items[node].is_marked;
        km_xy corner = {l.centre[node].x - l.box_width / 2, l.centre[node].y - BOX_HEIGHT / 2.0};
        km_draw_box(canvas, corner, (km_xy){l.box_width, BOX_HEIGHT}, 7,
                    (km_pen){colour, colour, colour ? 3 : 1.5, 0.12, false});
        km_draw_formula(canvas, l.centre[node], KM_MIDDLE, KM_INK, figure->nodes.items[node].label);
    }
    for (int i = 0; i < l.notes.count; i++) {
        km_draw_formula(canvas, (km_xy){12, canvas->height + NOTE_HEIGHT / 2.0}, KM_START, KM_INK,
                        l.notes.items[i]);
        canvas->width = fmax(canvas->width, km_text_width(l.notes.items[i]) + 24);
        canvas->height += NOTE_HEIGHT;
    }
}
