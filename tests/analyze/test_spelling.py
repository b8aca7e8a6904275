"""The infected states and R0 of models as people write them. Each R0 is worked out by hand."""

import pytest
from program import result, run

SIR = "state S = 999, I = 1, R = 0\nlet N = S + I + R\nI -> R : 0.2*I\n"


def infected_and_r0(path):
    answer = result("analyze", path)
    return answer["infected"], pytest.approx(answer["r0"]["value"], rel=1e-9)


@pytest.mark.parametrize(
    "rate",
    [
        "if(N != 0, 0.5*S*I/N, 0)",
        "if(N <= 0, 0, 0.5*S*I/N)",
        "if(I > 0, 0.5*S*I/N, 0)",
        "if(I > 1e-9, 0.5*S*I/N, 0)",
        "if(S >= 1, 0.5*S*I/N, 0)",
        "if(t < 30, 0.5*S*I/N, 0.1*S*I/N)",
        "if(I > 50, 0.1*S*I/N, 0.5*S*I/N)",
        "0.5*S*max(I, 1e-12)/max(N, 1)",
        "0.5*abs(S)*abs(I)/N",
        "0.5*S*min(max(I/N, 0), 1)",
        "min(S, 0.5*S*I/N)",
        "S*(1 - exp(-0.5*if(N > 0, I/N, 0)))",
        "0.5*S*I/N + 2*exp(-t/3)",
        "0.5*S*I/N + 1 - tanh(t - 3)",
        "0.5*S*(I + 3*(t < 5))/N",
        "if(t < 7, 2 + 0.5*S*I/N, 0.5*S*I/N)",
    ],
)
def test_guards_and_seeding_leave_r0_alone(rate, write):
    assert infected_and_r0(write(f"{SIR}S -> I : {rate}\n")) == (["I"], 2.5)


@pytest.mark.parametrize("event", ["at 7", "when t > 7"])
def test_seeding_that_an_event_stops(event, write):
    text = f"{SIR}param seed = 2\n-> I : seed\nS -> I : 0.5*S*I/N\n{event} : seed = 0\n"
    assert infected_and_r0(write(text)) == (["I"], 2.5)


@pytest.mark.parametrize("rate", ["0.01", "0.01*(1 + exp(-t))", "if(t < 7, 2, 1e-20)"])
def test_imports_that_never_stop_leave_no_r0(rate, write):
    assert result("analyze", write(f"{SIR}S -> I : 0.5*S*I/N\n-> I : {rate}\n"))["r0"]["value"] is None


def test_a_choice_that_acts_is_kept(write):
    """Wang and Ruan's treatment at a fixed rate h gives two endemic states: 0.3 I^2 - 6 I + 10 = 0."""
    path = write("""
        state S = 90, I = 10
        S' = 10 - 0.01*S*I - 0.1*S
        I' = 0.01*S*I - 0.3*I - if(I > 0, 1, 0)
    """)
    levels = [e["state"]["I"] for e in result("analyze", path)["equilibria"] if e["kind"] == "endemic"]
    assert levels == pytest.approx([10 - 24**0.5 / 0.6, 10 + 24**0.5 / 0.6])
    assert "guards" not in run("analyze", path).stdout
    assert result("analyze", path)["verdict"]["outcome"] == "depends-on-start"


def test_a_cap_that_the_start_does_not_reach_is_kept(write):
    """Beyond I = 2 the model has equilibria of its own, where I (1 - I) + 10 (I - 2) = 0."""
    path = write("state I = 0.1\ninfected I\nI' = new(2*I) - I - I^2 + 10*max(I - 2, 0)\n")
    answer = result("analyze", path)
    assert not answer["equilibria_complete"] or len(answer["equilibria"]) == 4
    assert "guards" not in run("analyze", path).stdout


def test_an_empty_group_has_no_part_in_the_formula(write):
    path = write("""
        param size[1..2] = [1000, 0], C[1..2, 1..2] = [[0.4, 0.1], [0.1, 0.6]], gamma = 0.2
        state S[a] = 0.99*size[a] for a in 1..2
        state I[a] = 0.01*size[a] for a in 1..2
        S[a] -> I[a] : S[a]*sum(C[a, b]*if(size[b] > 0, I[b]/size[b], 0) for b in 1..2) for a in 1..2
        I[a] -> : gamma*I[a] for a in 1..2
    """)
    assert result("analyze", path)["r0"]["formula"] == "C[1,1]/gamma"


def test_the_rest_of_a_population_that_grows_logistically(write):
    path = write("""
        state N = 500, I = 5, R = 0
        N' = 0.1*N*(1 - N/1000) - 0.05*I
        I' = 0.0005*(N - I - R)*I - 0.27*I
        R' = 0.2*I - 0.02*R
    """)
    assert infected_and_r0(path) == (["I"], 0.5 / 0.27)


def test_one_strain_displacing_another_among_unnamed_susceptibles(write):
    path = write("""
        state I1 = 0.01, I2 = 0.01
        I1' = 0.9*(1 - I1 - I2)*I1 - 0.05*I1*I2 - 0.32*I1
        I2' = 0.1*(1 - I1 - I2)*I2 + 0.05*I1*I2 - 0.22*I2
    """)
    assert infected_and_r0(path) == (["I1", "I2"], 0.9 / 0.32)


def test_room_to_grow_is_not_taken_for_susceptibles(write):
    path = write("""
        state S = 10, I = 1
        let room = 1 - (S + I)/1000
        S' = 0.5*S*room - 0.001*S*I - 0.1*S
        I' = 0.2*I*room + 0.001*S*I - 0.5*I
    """)
    assert infected_and_r0(path) == (["I"], (0.2 * 0.2 + 0.8) / 0.5)


def test_an_empty_group_keeps_its_infected_state(write):
    path = write("""
        state S = 999, I = 1, X = 0, Y = 0
        S -> I : if(X + Y > 0, 0.5*S*Y/(X + Y), 0)
        I -> S : 0.2*I
        X -> Y : 0.001*X*I
        Y -> X : 0.1*Y
    """)
    assert infected_and_r0(path) == (["I", "Y"], 0)


def test_one_case_in_the_whole_world_is_no_second_equilibrium(write):
    path = write("""
        state S = 8e9, I = 1
        S' = 8e7 - 0.5*S*I/8e9 - 0.01*S
        I' = 0.5*S*I/8e9 - 0.21*I
    """)
    assert [e["state"]["S"] for e in result("analyze", path)["equilibria"]] == pytest.approx(
        [8e9, 3.36e9], rel=1e-12
    )


def test_the_prey_of_the_hosts_are_no_hosts(write):
    """Without infection X = 0.4 and Y = 0.8."""
    path = write("""
        state X = 1, Y = 0.3, Z = 0.05
        X' = X*(1 - X/2) - X*(Y + Z)
        Y' = 0.5*X*(Y + Z) - 0.2*Y - 2*Y*Z
        Z' = 2*Y*Z - 0.5*Z
    """)
    assert infected_and_r0(path) == (["Z"], 2 * 0.8 / 0.5)


OPEN_SI = "state S = 0.9, I = 0.1, Z = 0.1\nS' = 0.1 - S*I - 0.1*S\n"


@pytest.mark.parametrize(
    ("rest", "r0"),
    [
        ("I' = S*I - 0.3*I - 0.1*I*Z\nZ' = 0.2*Z*(1 - Z)", 1 / 0.4),
        ("I' = S*I - 0.3*I - I*Z\nZ' = I*Z*(1 - Z/100) - 0.1*Z", 1 / 0.3),
    ],
)
def test_something_else_that_grows_logistically_is_no_infection(rest, r0, write):
    assert infected_and_r0(write(f"{OPEN_SI}{rest}\n")) == (["I"], r0)


def test_the_room_of_larvae_is_not_susceptibles(write):
    """Without infection A = 8125 and Sv = 6500."""
    path = write("""
        state A = 5000, Sv = 3000, Iv = 10, Sh = 1000, Ih = 0
        A' = 2*(Sv + Iv)*(1 - A/10000) - 0.3*A
        Sv' = 0.08*A - 0.3*Sv*Ih/1000 - 0.1*Sv
        Iv' = 0.3*Sv*Ih/1000 - 0.1*Iv
        Sh' = 1 - 0.1*Sh*Iv/1000 - 0.001*Sh
        Ih' = 0.1*Sh*Iv/1000 - 0.2*Ih
    """)
    assert infected_and_r0(path) == (["Iv", "Ih"], (0.3 * 6.5 / 0.2 * 0.1 / 0.1) ** 0.5)


def test_a_pathogen_that_grows_in_water_does_not_close_the_population(write):
    path = write("""
        state S = 990, I = 10, B = 0
        S' = 10 - 0.5*S*B/(1000 + B) - 0.01*S
        I' = 0.5*S*B/(1000 + B) - 0.21*I
        B' = 0.1*B*(1 - B/5000) + I - 0.2*B
    """)
    assert "closed" not in run("analyze", path).stdout


def test_herd_immunity_where_the_recovered_are_the_rest(write):
    """With vectors it is 1 - 1/R0^2; with reinfection it is still 1 - 1/R0."""
    vectors = write("""
        state S = 0.99, I = 0.01, X = 2, Y = 0
        S' = 0.02 - 0.3*S*Y - 0.02*S
        I' = 0.3*S*Y - 0.2*I
        X' = 0.06 - 0.1*X*I - 0.03*X
        Y' = 0.1*X*I - 0.03*Y
    """)
    assert result("analyze", vectors)["herd_immunity_threshold"] == pytest.approx(
        1 - 0.2 * 0.03 / (0.3 * 0.2)
    )
    reinfection = write("""
        state S = 0.99, I = 0.01
        S' = 0.1*(1 - S - I) - 0.8*S*I
        I' = 0.8*S*I + 0.4*(1 - S - I)*I - 0.2*I
    """)
    assert result("analyze", reinfection)["herd_immunity_threshold"] == pytest.approx(0.75)


def test_an_absent_strain_does_not_change_the_fate_of_one_that_cycles(write):
    alone = """
        state S = 0.99, E = 0, I = 0.01
        S' = 0.0051*(1 - S) - 1.3*S*I
        E' = 1.3*S*I - 0.6551*E
        I' = 0.65*E - 0.3551*I - 0.14*I/(1 + 86*I)
    """
    assert result("analyze", write(alone))["verdict"]["outcome"] == "persistence"
    both = alone.replace("(1 - S)", "(1 - S) - 0.6*S*J") + "    state J = 0\n        J' = 0.6*S*J - 0.5*J\n"
    assert result("analyze", write(both))["strains"][0]["outcome"] == "persistence"
