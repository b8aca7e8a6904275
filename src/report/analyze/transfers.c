/* The transfer diagram. In a large model each array is one box. */
#include "algebra/tidy.h"
#include "render/typeset.h"
#include "report/analyze/answer.h"

enum { MOST_SEPARATE = 12, MOST_BOXES = 40, LARGEST_LABEL = 200 };

typedef struct arrow {
    int from, to;
    int first_from, first_to; /* the states of its first flow; the label shows only flows between those */
    km_expr *rate;
} arrow;

typedef KM_LIST(arrow) arrows;

static int *add_boxes(km_figure *figure, const km_analysis *a) {
    int n = a->system->n, *box_of = KM_NEW(a->arena, int, n);
    km_map boxes = {.arena = a->arena};
    for (int i = 0; i < n; i++) {
        const char *name = km_state_name(a->written, i);
        bool is_merged = n > MOST_SEPARATE && strchr(name, '[');
        if (is_merged) name = km_format(a->arena, "%s[…]", km_array_name(a->arena, name));
        km_map_value *place = km_map_put_name(&boxes, name);
        if (place->index == 0) {
            KM_PUSH(a->arena, figure->nodes,
                    (km_box_node){is_merged ? name : km_compact(a->arena, a->system->states[i]), 0,
                                  a->roles.is_infected[i]});
            place->index = figure->nodes.count;
        }
        box_of[i] = place->index - 1;
    }
    return box_of;
}

static void add_flow(const km_analysis *a, arrows *found, const int *box_of, const km_flow *flow) {
    int from = flow->from == KM_OUTSIDE ? -1 : box_of[flow->from],
        to = flow->to == KM_OUTSIDE ? -1 : box_of[flow->to];
    if (from == to) return;
    for (int k = 0; k < found->count; k++) {
        arrow *known = &found->items[k];
        if (known->from != from || known->to != to) continue;
        if (known->first_from == flow->from && known->first_to == flow->to)
            known->rate = km_add(a->system->pool, known->rate, flow->rate);
        return;
    }
    KM_PUSH(a->arena, *found, (arrow){from, to, flow->from, flow->to, flow->rate});
}

void km_add_transfer_diagram(km_section *section, const km_analysis *a) {
    km_figure figure = {KM_DIAGRAM, .title = "Transfer diagram"};
    const int *box_of = add_boxes(&figure, a);
    if (figure.nodes.count > MOST_BOXES) return;
    bool has_equations = false;
    for (int i = 0; i < a->system->n; i++) has_equations |= a->written->states.items[i].equation != NULL;
    km_flows flows = has_equations ? a->roles.flows : a->written->flows;
    arrows found = {0};
    for (int k = 0; k < flows.count; k++) add_flow(a, &found, box_of, &flows.items[k]);

    km_rewriter naming = km_let_namer(a->moving);
    km_graph links = km_graph_new(a->arena, figure.nodes.count);
    for (int k = 0; k < found.count; k++) {
        arrow next = found.items[k];
        km_expr *rate = km_rewrite(&naming, next.rate);
        if (has_equations && rate->size <= LARGEST_LABEL)
            rate = km_shorter(rate, km_tidy(a->moving->pool, rate));
        KM_PUSH(a->arena, figure.edges,
                (km_edge){next.from, next.to, rate->size > LARGEST_LABEL ? "…" : km_compact(a->arena, rate)});
        if (next.from >= 0 && next.to >= 0) km_graph_link(&links, next.from, next.to);
    }
    km_groups groups = km_graph_components(&links);
    for (int i = 0; i < figure.nodes.count; i++) figure.nodes.items[i].group = groups.of[i];
    figure.caption = km_format(a->arena, "Infected states have a heavy orange border.%s%s",
                               has_equations ? " The flows are recovered from the equations." : "",
                               figure.nodes.count < a->system->n
                                   ? " Each array is one box, with the rates of its first entry."
                                   : "");
    km_add_figure(section, figure);
}
