"""Models as papers print them, against formulas derived apart from the program."""

import re

import numpy as np
import pytest
import sympy
from program import ROOT, result, run, table

MODELS = sorted((ROOT / "tests/literature").glob("*.epi"))
INFECTED = {
    "aids": "If Tf Im Tm",
    "cholera": "I B_H B_L",
    "dengue": "Eh Ih Em Im",
    "ebola": "E I H F",
    "hepatitis": "L I C",
    "malaria": "E_h I_h R_h E_v I_v",
    "media": "E I",
    "rabies": "Y I",
    "sars": "E Q I J",
    "strains": "I1 I2",
    "treatment": "I",
    "tuberculosis": "E I",
    "vertical": "E I",
    "virus": "y v",
}


@pytest.mark.parametrize("model", MODELS, ids=lambda path: path.stem)
def test_r0_and_its_formula(model, write):
    found = result("analyze", model)
    assert found["infected"] == INFECTED[model.stem].split()
    assert found["r0"]["value"] == pytest.approx(found["reports"]["expected"], rel=1e-9)
    assert (found["r0"]["value"] > 1) == (found["growth_rate"] > 0)
    read_back = result("analyze", write(f"{model.read_text()}\nreport ours = {found['r0']['formula']}\n"))
    assert read_back["reports"]["ours"] == pytest.approx(found["reports"]["expected"], rel=1e-9)


@pytest.mark.parametrize("name", ["aids", "hepatitis", "malaria", "media", "strains", "vertical", "virus"])
def test_a_long_run_ends_at_the_stable_equilibrium(name):
    model = ROOT / f"tests/literature/{name}.epi"
    [stable] = [e for e in result("analyze", model)["equilibria"] if e["stability"] == "stable"]
    rows = table("simulate", model, "--until", 2e5, "--every", 2e5)
    for state, value in stable["state"].items():
        assert rows[state][-1] == pytest.approx(value, rel=1e-5, abs=1e-9)


def test_exogenous_reinfection_gives_two_endemic_states_below_threshold():
    found = result("analyze", ROOT / "tests/literature/tuberculosis.epi")
    assert found["r0"]["value"] < 1 and found["equilibria_complete"]
    assert [e["stability"] for e in found["equilibria"]] == ["stable", "unstable", "stable"]
    assert found["verdict"]["outcome"] == "depends-on-start"


def test_limited_treatment_gives_the_roots_of_its_quadratic():
    found = result("analyze", ROOT / "tests/literature/treatment.epi", "--set", "A=110")
    # Above the capacity, lambda*A*I = (d + lambda*I)*((d + gamma + epsilon)*I + r*I0).
    roots = np.roots(np.polysub(np.polymul([0.02, 0.8], [1.31, 6]), [0.02 * 110, 0]))
    assert [e["state"]["I"] for e in found["equilibria"]] == pytest.approx([0, *sorted(roots)])


def test_elasticities_are_those_of_the_formula():
    found = result("analyze", "seir")
    values = {
        name: float(value)
        for name, value in re.findall(r"(\w+) = ([\d.e-]+)", (ROOT / "models/seir.epi").read_text())
    }
    symbols = {name: sympy.Symbol(name) for name in found["elasticities"]}
    r0 = sympy.sympify(found["r0"]["formula"], symbols)
    for name, symbol in symbols.items():
        wanted = (symbol * sympy.diff(r0, symbol) / r0).subs({s: values[n] for n, s in symbols.items()})
        assert found["elasticities"][name] == pytest.approx(float(wanted), abs=1e-10)


def test_a_formula_keeps_each_rate_of_leaving_whole(write):
    model = write("""
        param beta = 0.8, mu = 0.01, phi = 1, rho = 0.1, alpha = 0.3, omega = 0.09, d = 1, eta = 1.3
        state S = 1, I = 0.01, C = 0, A = 0
        S' = mu - beta*(I + eta*A)*S - mu*S
        I' = beta*(I + eta*A)*S - (rho + phi + mu)*I + alpha*A + omega*C
        C' = phi*I - (omega + mu)*C
        A' = rho*I - (alpha + mu + d)*A""")
    r0 = result("analyze", model)["r0"]
    assert r0["value"] == pytest.approx(0.8 * (1 + 1.3 * 0.1 / 1.31) / (1.11 - 0.09 / 0.1 - 0.03 / 1.31))
    assert all(f"({exit})" in r0["formula"] for exit in ["mu + phi + rho", "mu + omega", "mu + alpha + d"])


@pytest.mark.parametrize("name", ["virus", "strains", "vertical"])
def test_no_bracket_of_an_endemic_state_is_negative(name, write):
    model = ROOT / f"tests/literature/{name}.epi"
    found = result("analyze", model)
    formulas = [text for e in found["equilibria"][1:] for text in e["formulas"].values() if text]
    brackets = [inner for text in formulas for inner in re.findall(r"\(([^()]*)\)", text)]
    lines = [f"report b{k} = {b.replace('R0', str(found['r0']['value']))}" for k, b in enumerate(brackets)]
    values = result("analyze", write("\n".join([model.read_text(), *lines])))["reports"]
    assert brackets and all(values[f"b{k}"] > 0 for k in range(len(brackets)))


def test_no_cap_rests_on_one_that_a_delay_breaks(write):
    model = write("""
        state x = 100, y = 1, v = 1
        x' = 10 - 0.1*x - 0.01*x*v
        y' = 0.01*x(t - 1)*v(t - 1) - 0.5*y
        v' = 10*y - 3*v""")
    assert result("analyze", model)["invariant_region"] == "x >= 0 and y >= 0 and v >= 0 and x <= 100"


def test_r0_at_the_start_differs_only_through_immunity(write):
    model = write("""
        state S1 = 90, I1 = 1, R1 = 0, S2 = 9
        S1 -> I1 : 0.01*S1*I1
        I1 -> R1 : 0.25*I1
        S1 -> S2 : 0.1*S1
        S2 -> S1 : 0.1*S2
        S2 -> I1 : 0.005*S2*I1""")
    r0 = result("analyze", model)["r0"]
    assert r0["at_start"] == r0["value"] == pytest.approx((0.01 + 0.005) * 50 / 0.25)


def test_a_pair_approximation_starts_from_its_conserved_totals(write):
    model = write("""
        param tau = 0.5, g = 1, n = 5
        state S = 990, I = 10, SI = 49.5, SS = 4900.5, II = 0.5
        let k = (n - 1)/n
        S' = g*I - tau*SI
        I' = tau*SI - g*I
        SI' = g*(II - SI) + tau*(k*SS*SI/S - k*SI*SI/S - SI)
        SS' = 2*g*SI - 2*tau*k*SS*SI/S
        II' = -2*g*II + 2*tau*(k*SI*SI/S + SI)""")
    found = result("analyze", model)
    assert found["growth_rate"] == pytest.approx(max(np.linalg.eigvals([[0.5 * 3 - 1, 1], [1, -2]])))
    assert 1 < found["r0"]["value"] < 3


@pytest.mark.parametrize("g, outcome", [(0.5, "outbreak"), (0.8, "depends-on-start")])
def test_hosts_with_an_allee_effect_can_take_the_disease_with_them(write, g, outcome):
    model = write(f"state S = 9, I = 0.1\nS' = 0.5*S*(1 - S/10)*(S/2 - 1) - 0.1*S*I\nI' = 0.1*S*I - {g}*I")
    assert result("analyze", model)["verdict"]["outcome"] == outcome
    assert (table("simulate", model, "--until", 500)["I"][-1] > 1) == (outcome != "outbreak")


def test_the_endemic_equation_is_written_by_falling_powers(write):
    model = write("""
        param A = 16, d = 0.1, beta = 0.005, r = 2, al = 2
        state S = 150, I = 20
        S' = A - d*S - beta*S*I
        I' = beta*S*I - d*I - r*I/(1 + al*I)""")
    assert re.search(r"\n  d\*beta\*al\*I\^2 [-+] .*\*I [-+] .* = 0\n", run("analyze", model).stdout)
    assert re.search(r"\n  .*beta2(.|\n    )* = 0\n", run("analyze", "two-stage-power").stdout)


def test_parasites_that_regulate_their_hosts_persist(write):
    model = write("""
        param r = 2, al = 0.5, lam = 6, H0 = 10, loss = 1.6, k = 2
        state H = 5, P = 10
        H' = r*H - al*P
        P' = lam*P*H/(H0 + H) - loss*P - al*(k + 1)/k*P^2/H""")
    found = result("analyze", model)
    assert found["verdict"]["outcome"] == "persistence"
    assert found["equilibria"][0]["state"]["H"] == pytest.approx(10 * 4.6 / (6 - 4.6))


def test_one_point_stands_for_a_continuum(write):
    model = write("state T = 100, I = 0, V = 1\nT' = -0.01*T*V\nI' = 0.01*T*V - I\nV' = 5*I - 3*V")
    assert [e["state"]["T"] for e in result("analyze", model)["equilibria"]] == [100]
