/* The reports of `observe`. */
#ifndef KM_REPORT_OBSERVE_OBSERVE_H
#define KM_REPORT_OBSERVE_OBSERVE_H

#include "infer/filter/track.h"
#include "infer/identifiability/observability.h"
#include "report/parts.h"

km_status km_report_observability(const km_observability *o, km_destination to, km_diags *diags);
/* `o` is needed for JSON alone. */
km_status km_report_track(const km_track *track, const km_observability *o, km_destination to,
                          km_diags *diags);

/* Their parts. */
json_t *km_observability_json(const km_observability *o);
void km_add_track_figures(km_section *section, const km_track *track);

static inline const char *km_tracked_name(const km_track *track, int column) {
    return column < track->model->states.count ? km_state_name(track->model, column) : "R_eff";
}

#endif
