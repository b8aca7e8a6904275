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
        // A hospital that infects nobody; waning immunity in two steps; the dead counted together.
        {"state S = 9, I = 1, H = 0, R = 0\nS -> I : S*I\nI -> R : I\nI -> H : 2*I\nH -> R : H", "IH"},
        {"state S = 9, I = 1, R = 0, W = 0\nS -> I : S*I\nI -> R : I\nR -> W : R\nW -> S : W", "I"},
        {"state S = 9, I = 1, R = 0, D = 0\nS -> I : S*I\nI -> R : I\nS -> D : S\nI -> D : 2*I\nR -> D : R",
         "I"},
        // The dead rise, and the living kill the risen.
        {"state S = 9, Z = 1, R = 0\nS -> Z : 2*S*Z\nZ -> R : S*Z\nS -> R : S\nR -> Z : R", "ZR"},
        // Traced contacts who go home; a second host that is a dead end.
        {"state S = 9, Q = 0, I = 1\nS -> I : S*I\nS -> Q : 2*S*I\nQ -> S : Q\nI -> : I", "I"},
        {"state S = 9, I = 1, H = 9, J = 0, R = 0\nS -> I : S*I\nI -> : I\nH -> J : H*I\nJ -> R : J", "IJ"},
        {"state S = 9, I = 1, M = 9, V = 0\nlet N = S + I\nS -> I : S*V/N\nI -> S : I\n"
         "M -> V : N*(I/N + 2*I^2/N)*M\nV -> : V",
         "IV"},
    };
    for (int i = 0; i < KM_COUNT(cases); i++)
        CHECK(strcmp(infected_of(arena, cases[i][0]), cases[i][1]) == 0, "%s", cases[i][0]);
}
