/* The reports of `observe`. */
#ifndef KM_REPORT_OBSERVE_OBSERVE_H
#define KM_REPORT_OBSERVE_OBSERVE_H

#include "infer/filter/track.h"
#include "infer/identifiability/observability.h"
#include "report/measured.h"

typedef struct km_observed {
    km_track track;
    km_observability observability; /* needed for JSON alone */
} km_observed;

json_t *km_observability_json(km_arena *arena, const void *found);
void km_add_track_figures(km_section *section, const km_track *track);

static inline const char *km_tracked_name(const km_track *track, int column) {
    return column < track->model->states.count ? km_state_name(track->model, column) : "R_eff";
}

#endif
