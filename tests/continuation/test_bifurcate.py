"""`bifurcate` against closed forms, and against SciPy where there is none."""

import csv

import numpy as np
import pytest
from branch_models import HUTCHINSON, ISOLA, VACCINE, vaccine_fold, vaccine_threshold
from program import refusal, result, run
from pytest import approx
from scipy.integrate import solve_ivp

# Around (2, 2), r' = r*(p + c*r^2 + d*r^4) and the angle turns at w.
BAUTIN = """
    param p = 0, c = -1, d = 0, w = 2
    state X = 2, Y = 2
    infected X
    let x = X - 2
    let y = Y - 2
    let g = p + c*(x^2 + y^2) + d*(x^2 + y^2)^2
    X' = g*x - w*y
    Y' = g*y + w*x
"""


def bifurcate(model, *ranges, more=()):
    return result("bifurcate", model, *(part for text in ranges for part in ("--vary", text)), *more)


def points(out, kind):
    return [point for point in out["points"] if point["kind"] == kind]


def places(out, kind):
    return [point["parameter"] for point in points(out, kind)]


def curve(out, kind):
    (found,) = [c for c in out["curves"] if c["kind"] == kind]
    return np.array(found["points"]).T


@pytest.mark.parametrize("span", ["0..1", "0..10000", "0.1199..0.1201", "1e-6..1e3:log"])
def test_coefficients_of_a_forward_bifurcation_in_any_range(write, span):
    model = write("""
        param beta = 0.3, mu = 0.02, gamma = 0.1
        state S = 0.9, I = 0.1
        S' = mu - beta*S*I - mu*S
        I' = beta*S*I - (mu + gamma)*I
    """)
    (point,) = bifurcate(model, f"beta={span}")["points"]
    assert (point["kind"], point["direction"]) == ("transcritical", "forward")
    assert point["parameter"] == approx(0.12, rel=1e-9)
    # w = (-beta/mu, 1) and v = (0, 1).
    assert (point["a"], point["b"]) == approx((-2 * 0.12**2 / 0.02, 1), rel=1e-6)


@pytest.mark.parametrize("phi", np.random.default_rng(1).uniform(0.03, 0.9, 3).round(3))
def test_backward_bifurcation_and_its_fold(write, phi):
    out = bifurcate(write(VACCINE), "beta=0.5..10", more=("--set", f"phi={phi}"))
    assert places(out, "fold") == approx([vaccine_fold(phi)], rel=1e-9)
    assert places(out, "transcritical") == approx([vaccine_threshold(phi)], rel=1e-9)
    assert points(out, "transcritical")[0]["direction"] == "backward"
    assert len(out["branches"]) == 2 and out["followed_to_ends"]


def test_a_backward_branch_too_short_for_any_sample(write):
    out = bifurcate(write(VACCINE), "beta=0.5..10:2", more=("--set", "phi=0.012"))
    assert places(out, "fold") == approx([vaccine_fold(0.012)], rel=1e-9)


@pytest.mark.parametrize("start", [0, 2, 77])
def test_an_isola_is_found_from_any_starting_value(write, start):
    out = bifurcate(write(ISOLA), "p=0..5", more=("--set", f"p={start}"))
    assert places(out, "fold") == approx([1.7, 2.3], rel=1e-9)
    (loop,) = [branch["steps"] for branch in out["branches"] if branch["kind"] == "endemic"]
    assert loop[0] == loop[-1]
    for step in loop:
        height = step["state"]["I"] - 1
        assert np.hypot(step["parameter"] - 2, height) == approx(0.3)
        assert step["stability"] == (
            "marginal" if abs(height) < 1e-7 else "stable" if height > 0 else "unstable"
        )


def test_a_parameter_acts_through_definitions_and_conserved_totals(write):
    model = write("""
        param N = 100, gamma = 0.2, contacts = 0.01, beta = contacts/2
        state S = N - 1, I = 1
        S -> I : beta*S*I
        I -> S : gamma*I
    """)
    assert places(bifurcate(model, "N=2..500"), "transcritical") == approx([40])
    assert places(bifurcate(model, "contacts=0..1"), "transcritical") == approx([0.004])


def test_one_strain_invades_another(write):
    model = write("""
        param mu = 0.02, b1 = 0.5, b2 = 0.4, g = 0.1, s = 0.6
        state S = 0.9, I1 = 0.05, I2 = 0.05
        S' = mu - mu*S - b1*S*I1 - b2*S*I2 + g*(I1 + I2)
        I1' = b1*S*I1 - (mu + g)*I1 - s*b2*I1*I2
        I2' = b2*S*I2 - (mu + g)*I2 + s*b2*I1*I2
    """)
    out = bifurcate(model, "b2=0..1")
    replaced = max(np.roots([0.6, 0.12 - 0.6 * 0.12, -0.5 * 0.12]))
    assert places(out, "transcritical") == approx([0.12, 0.12 / (0.24 + 0.6 * 0.76), replaced])
    assert [point["invading"] for point in out["points"]] == [["I2"], ["I2"], ["I1"]]


def test_treatment_with_a_capacity_folds_at_its_corner(write):
    model = write("""
        param A = 100, d = 0.1, beta = 0.005, m = 1.11, r = 6, cap = 4
        state S = 900, I = 50
        S' = A - d*S - beta*S*I
        I' = beta*S*I - m*I - r*min(I, cap)
    """)
    out = bifurcate(model, "beta=0.0005..0.01")
    smooth = 0.1 * 1.11 / (np.sqrt(100) - np.sqrt(24)) ** 2
    assert places(out, "fold") == approx([smooth, 0.1 * 7.11 / (100 - 7.11 * 4)], rel=1e-6)
    assert len(out["branches"]) == 2


def test_a_pitchfork_is_one_branch_point(write):
    model = write("param p = 1\nstate I = 2\ninfected I\nI' = p*(I - 2) - (I - 2)^3")
    (point,) = bifurcate(model, "p=-1..1")["points"]
    assert (point["kind"], point["parameter"]) == ("branch", approx(0, abs=1e-6))


def test_supercritical_hopf_point_and_its_cycles(write):
    out = bifurcate(write(BAUTIN), "p=-1..1")
    (hopf,) = points(out, "hopf")
    assert hopf["parameter"] == approx(0, abs=1e-9)
    # With an eigenvector of unit length, z = (x + iy)/sqrt(2), so l1 = 2c/w.
    assert (hopf["period"], hopf["first_lyapunov"]) == approx((np.pi, -1))
    (cycles,) = out["cycles"]
    assert (cycles["end"], cycles["steps"][-1]["parameter"]) == ("range", 1)
    for step in cycles["steps"][1:]:
        p = step["parameter"]
        assert (step["lowest"]["X"], step["highest"]["X"]) == approx((2 - p**0.5, 2 + p**0.5), rel=1e-5)
        assert (step["period"], step["multiplier"]) == approx((np.pi, np.exp(-2 * np.pi * p)), rel=1e-5)
        assert step["stability"] == "stable"


def test_subcritical_cycles_turn_stable_at_their_fold(write):
    out = bifurcate(write(BAUTIN), "p=-1..0.5", more=("--set", "c=1", "--set", "d=-1"))
    assert points(out, "hopf")[0]["first_lyapunov"] == approx(1)
    (cycles,) = out["cycles"]
    assert cycles["folds"] == approx([-0.25], rel=1e-6)
    for step in cycles["steps"]:
        excess = (step["highest"]["X"] - 2) ** 2 - 0.5
        assert step["stability"] in ("marginal", "stable" if excess > 0 else "unstable")


def test_lyapunov_coefficient_with_quadratic_terms(write):
    """The Brusselator. The coefficient must predict how fast the cycles grow."""
    model = write(
        "param A = 1, B = 1\nstate X = 1, Y = 1\ninfected X\nX' = A - (B + 1)*X + X^2*Y\nY' = B*X - X^2*Y"
    )
    out = bifurcate(model, "B=1..2.1")
    (hopf,) = points(out, "hopf")
    assert (hopf["parameter"], hopf["period"]) == approx((2, 2 * np.pi))
    # A small cycle has |z|^2 = -Re(lambda)/(l1 w), with Re(lambda) = (B - 2)/2 and |q_X|^2 = 1/3.
    small = out["cycles"][0]["steps"][1]
    radius = (small["highest"]["X"] - small["lowest"]["X"]) / 4 * np.sqrt(3)
    assert hopf["first_lyapunov"] == approx(-(small["parameter"] - 2) / 2 / radius**2, rel=1e-3)


def test_cycles_of_nonlinear_incidence_match_a_simulation():
    out = bifurcate("sirs-power", "beta=10..60")
    assert places(out, "fold") == approx([4 * 0.52 * (1 + 0.5 / 0.07)], rel=1e-9)
    (cycles,) = out["cycles"]
    assert cycles["end"] == "homoclinic"
    step = min(cycles["steps"], key=lambda step: abs(step["parameter"] - 37))

    def rates(t, x):
        new = step["parameter"] * (1 - x[0] - x[1]) * x[0] ** 2
        return [new - 0.52 * x[0], 0.5 * x[0] - 0.07 * x[1]]

    def turn(t, x):
        return rates(t, x)[0]

    solution = solve_ivp(rates, (0, 700), [0.11, 0.76], "DOP853", events=turn, rtol=1e-9, atol=1e-12)
    times, extremes = solution.t_events[0], solution.y_events[0][-2:, 0]
    assert step["stability"] == "stable"
    assert step["period"] == approx(times[-1] - times[-3], rel=1e-4)
    assert [step["lowest"]["I"], step["highest"]["I"]] == approx(sorted(extremes), rel=1e-4)


def test_cycles_that_join_two_hopf_points_are_listed_once(write):
    model = write(BAUTIN.replace("let g = p", "let g = p*(1 - p)"))
    (cycles,) = bifurcate(model, "p=-1..2")["cycles"]
    assert cycles["end"] == "hopf"
    assert [cycles["steps"][k]["parameter"] for k in (0, -1)] == approx([0, 1], abs=1e-8)


def test_hopf_points_of_a_delay(write):
    out = bifurcate(write(HUTCHINSON), "tau=0.5..9")
    assert places(out, "hopf") == approx([np.pi / 2, 5 * np.pi / 2], rel=1e-9)
    assert [point["period"] for point in out["points"]] == approx([2 * np.pi] * 2)
    assert [point["changes_stability"] for point in out["points"]] == [True, False]
    assert out["cycles"] is None and "delays" in out["cycles_reason"]


def test_a_range_may_not_make_a_delay_negative(write):
    assert "model.epi:4" in refusal("bifurcate", write(HUTCHINSON), "--vary", "tau=-1..3")


def test_immunity_of_fixed_length(write):
    """Hethcote, Stech and van den Driessche's model, checked in its characteristic equation."""
    model = write("""
        param beta = 0.5, g = 0.1, tau = 50
        state S = 0.9, I = 0.1, R = 0
        S' = -beta*S*I + g*I(t - tau)
        I' = beta*S*I - g*I
        R' = g*I - g*I(t - tau)
    """)
    out = bifurcate(model, "beta=0.01..1")
    assert places(out, "transcritical") == approx([0.1]) and len(points(out, "hopf")) == 2
    for hopf in points(out, "hopf"):
        z, force = 2j * np.pi / hopf["period"], (hopf["parameter"] - 0.1) / 6
        assert abs(z + force * (1 + 0.1 * (1 - np.exp(-50 * z)) / z)) < 1e-8


def test_noise_moves_the_threshold_beside_the_diagram():
    out = bifurcate("sirs-noise", "beta=0..1")
    assert places(out, "transcritical") == approx([0.4])
    assert out["exponent_crossings"] == approx([0.4 + 0.3**2 / 2])


def test_map_of_a_backward_bifurcation(write):
    out = bifurcate(write(VACCINE), "beta=0.5..10", "phi=0..1")
    beta, phi = curve(out, "threshold")
    assert beta == approx(vaccine_threshold(phi), rel=1e-7) and (phi.min(), phi.max()) == (0, 1)
    beta, phi = curve(out, "fold")
    assert beta == approx(vaccine_fold(phi), rel=1e-7)
    phi = np.linspace(0.011, 1, 1000)
    between = np.mean(vaccine_threshold(phi) - vaccine_fold(phi)) / 9.5
    assert out["regions"]["depends-on-start"] == approx(between, abs=0.01)


def test_map_with_a_delay(write):
    out = bifurcate(write(HUTCHINSON), "r=0.1..3", "tau=0..3")
    r, tau = curve(out, "hopf")
    assert r * tau == approx(np.pi / 2, rel=1e-7)
    assert set(out["regions"]) == {"persistence", "oscillation"}


def test_hopf_curve_ends_on_the_fold_curve():
    """At a Bogdanov-Takens point, where the trace vanishes on the fold."""
    out = bifurcate("sirs-power", "beta=1..60", "eta=0.01..0.5")
    beta, eta = curve(out, "hopf")
    loss = eta.max() + 0.02
    infected = 1 / (2 * (1 + 0.5 / loss))
    assert beta[eta.argmax()] == approx(4 * 0.52 * (1 + 0.5 / loss), rel=1e-5)
    assert 0.52 - beta[eta.argmax()] * infected**2 - loss == approx(0, abs=1e-5)


def test_map_of_the_jump_threshold():
    beta, size = curve(bifurcate("sirs-jumps", "beta=0..2", "size=-0.9..2"), "threshold")
    assert beta == approx(0.4 + size - np.log1p(size), rel=1e-6)
    assert (size.min(), size.max()) == (-0.9, 2)


def test_every_format(write, tmp_path):
    arguments = ("bifurcate", write(VACCINE), "--vary", "beta=0.5..10:4")
    assert "backward transcritical" in run(*arguments).stdout
    rows = list(csv.DictReader(run(*arguments, "--format", "csv").stdout.splitlines()))
    assert all(sum(float(row[name]) for name in "SVI") == approx(1) for row in rows) and len(rows) > 100
    run(*arguments, "--show", "S,V", "-o", tmp_path / "a.svg")
    picture = (tmp_path / "a.svg").read_text()
    assert "stroke-dasharray" in picture and picture.count(">fold<") == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("seir", "needs --vary"),
        ("seir --vary beta=1..0", "reversed"),
        ("seir --vary beta=1..1", "empty"),
        ("seir --vary beta=0..1e200", "too large"),
        ("seir --vary beta=1..1.00000000001", "too narrow"),
        ("seir --vary beta=0..1:999999", "limit"),
        ("seir --vary bet=0..1", "beta"),
        ("seir --vary S=0..1", "is a state"),
        ("seir --vary beta=0..1 --vary mu=0..1 --vary d=0..1", "one parameter or two"),
        ("seir --vary beta=0..1 --show mu", "takes states"),
        ("sir --vary beta=0..1", "closed"),
        ("two-stage-growing --vary beta2=0..2:2", "--proportions"),
    ],
)
def test_refusals(arguments, message):
    assert message in refusal("bifurcate", *arguments.split())
