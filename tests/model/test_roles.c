#include "model/roles.h"
#include "testing.h"

static const char *infected_of(km_arena *arena, const char *text) {
    km_model *model = km_model_fork(arena, model_from_text(arena, text, NULL));
    km_roles roles = km_find_roles(model);
    km_text names = {.arena = arena};
    for (int k = 0; k < roles.infected.count; k++)
        km_text_add(&names, km_state_name(model, roles.infected.items[k]));
    return km_text_string(&names);
}

TEST(the_infected_states_are_inferred) {
    static const char *const cases[][2] = {
        {"state S = 9, E = 0, I = 1, R = 0\nS -> E : S*I\nE -> I : E\nI -> R : I\nR -> S : R", "EI"},
        {"state I = 0.1\nI' = 2*I*(1 - I) - I", "I"},
        {"state S = 9, I = 1, C = 0\nS' = -S*I\nI' = S*I - I\nC' = S*I", "I"},
        {"state S = 9, I = 1, W = 0\nS -> I : S*W/(1 + W)\n-> W : I\nW -> : W\nI -> : I", "IW"},
        {"state S = 9, I = 1, R = 0\nS -> I : S*I\nI -> R : I\nR -> I : 0.1*R*I", "I"},
        {"state S = 9, I = 1, R = 0\nS -> I : S*I\nI -> R : I\nR -> I : 0.1*R", "IR"},
        {"state S = 9, I = 1\nS -> I : (I + 0.01)*S\nI -> : I", "I"},
        {"state x = 9, y = 0, v = 1, z = 1\nx' = 1 - x - x*v\ny' = x*v - y - y*z\nv' = y - v\nz' = 0.1*y*z - "
         "z",
         "yv"},
        {"state A = 1, B = 0\nA -> B : A", ""},
    };
    for (int i = 0; i < KM_COUNT(cases); i++)
        CHECK(strcmp(infected_of(arena, cases[i][0]), cases[i][1]) == 0, "%s", cases[i][0]);
}
