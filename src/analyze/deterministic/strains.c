#include "analyze/deterministic/strains.h"

#include "analyze/deterministic/steps.h"
#include "analyze/threshold/subsystem.h"
#include "base/marks.h"

#include <math.h>

const char *km_strain_name(const km_analysis *a, km_ints states) {
    enum { MOST_NAMED = 3 };
    km_text name = {.arena = a->arena};
    for (int k = 0; k < states.count; k++) {
        if (states.count > MOST_NAMED && k == 1) km_text_add(&name, " + ...");
        if (states.count <= MOST_NAMED || k == 0 || k == states.count - 1)
            km_text_printf(&name, "%s%s", k > 0 ? " + " : "", km_state_name(a->written, states.items[k]));
    }
    return km_text_string(&name);
}

/* The analysis as it is with just this strain infected, and the other strains absent. */
static km_status analyse_alone(km_analysis *alone, km_strain_roles roles, const km_task *task) {
    alone->roles.infected = roles.states;
    alone->roles.is_infected = km_marks_of(alone->arena, roles.states, alone->system->n);
    alone->roles.new_infections = alone->unseeded.new_infections = roles.new_infections;
    alone->is_brief |= alone->periodic.length > 0;
    return km_find_invasion_threshold(alone, task);
}

static void add_invasions(const km_analysis *a, const km_analysis *alone, km_strains *out) {
    int strain = out->list.count - 1;
    for (int k = 0; k < a->equilibria.list.count; k++) {
        const double *x = a->equilibria.list.items[k].state;
        bool has_others = km_infected_total(a, x) + km_total_of(x, a->roles.predators) > 0;
        if (!has_others || km_has_strain(&out->list.items[strain], x)) continue;
        km_reproduction found = km_reproduction_at(a->arena, alone->subsystem, x);
        double growth = km_infected_growth_rate(alone, x);
        bool misleads = found.is_irregular && (found.value > 1) != (growth > 0);
        KM_PUSH(a->arena, out->invasions,
                (km_strain_invasion){strain, k, misleads ? NAN : found.value, growth});
    }
}

km_status km_find_strains(const km_analysis *a, const km_task *task, km_strains *out) {
    *out = (km_strains){0};
    km_analysis all = *a;
    if (a->roles.predators.count > 0) {
        km_model *model = km_model_fork(a->arena, a->written);
        bool *is_strain = km_marks_of(a->arena, a->roles.predators, a->system->n);
        km_mark_all(is_strain, a->roles.infected);
        model->infected = km_where(a->arena, is_strain, a->system->n, true);
        KM_TRY(km_analyse(a->arena, model, a->in_proportions, task, &all));
    }
    all.roles.new_infections = all.unseeded.new_infections;
    km_strain_list found = km_split_strains(all.moving, &all.roles);
    for (int k = 0; k < found.count; k++) {
        km_analysis alone = all;
        KM_TRY(analyse_alone(&alone, found.items[k], task));
        km_ints cycle = found.items[k].cycle;
        KM_PUSH(a->arena, out->list,
                (km_strain){found.items[k], km_strain_name(a, cycle), !a->roles.is_infected[cycle.items[0]],
                            alone.r0});
        add_invasions(a, &alone, out);
    }
    return KM_OK;
}

const char *km_strains_at(km_arena *arena, const km_strains *strains, const double *x) {
    km_strings names = {0};
    for (int k = 0; k < strains->list.count; k++) {
        if (km_has_strain(&strains->list.items[k], x)) KM_PUSH(arena, names, strains->list.items[k].name);
    }
    return km_join(arena, names, 4);
}
