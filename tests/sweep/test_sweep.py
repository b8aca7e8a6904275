"""The values of a sweep, against closed forms and SciPy."""

import os

import numpy as np
import pytest
from numpy.testing import assert_allclose
from program import run, table
from scipy.integrate import solve_ivp
from scipy.special import lambertw


def sweep(model, options, of):
    return table("sweep", model, *options.split(), "--of", of)


# A condition on the states keeps a whole sweep out of the lanes.
BOTH_SOLVERS = pytest.mark.parametrize("extra", ["", ",total(I > 1)"], ids=["lanes", "general"])


@BOTH_SOLVERS
def test_an_outbreak_has_the_peak_and_size_of_kermack_and_mckendrick(extra):
    of = "R0,peak(I),final(R),total(I),total(cases)" + extra
    got = sweep("sir", "--vary beta=0.3..3:14 --vary gamma=0.1..0.2:5 --until 1000", of)
    assert_allclose(got["beta"], np.repeat(np.linspace(0.3, 3, 14), 5))
    r0 = got["beta"] / got["gamma"]
    turn = 1e4 / r0
    escaped = -turn * lambertw(-9990 / turn * np.exp(-r0)).real
    assert_allclose(got["R0"], r0, 1e-13)
    assert_allclose(got["peak(I)"], 1e4 - turn * (1 + np.log(9990 / turn)), 1e-8)
    assert_allclose(got["final(R)"], 1e4 - escaped, 1e-8)
    assert_allclose(got["total(I)"], (1e4 - escaped) / got["gamma"], 1e-8)
    assert_allclose(got["total(cases)"], 9990 - escaped, 1e-8)


@BOTH_SOLVERS
def test_peak_times_inside_and_at_either_end(write, extra):
    model = write("param k = 1\nstate E = 1, I = 0, R = 0\ntime 2..12\nE -> I : k*E\nI -> R : 0.3*I")
    got = sweep(model, "--vary k=0.4..5:9", "peak_time(I),peak_time(E),peak_time(R),peak(-E)" + extra)
    assert_allclose(got["peak_time(I)"], 2 + np.log(got["k"] / 0.3) / (got["k"] - 0.3), 1e-6)
    assert_allclose(got["peak_time(E)"], 2)
    assert_allclose(got["peak_time(R)"], 12)
    assert_allclose(got["peak(-E)"], -np.exp(-10 * got["k"]), 1e-6)


def test_a_subject_that_varies_faster_than_the_states(write):
    model = write("param a = 1\nstate x = 0\nx' = a")
    got = sweep(model, "--vary a=1..2:3", "peak(x/1000 + sin(x)),total(sin(x))")
    last_top = np.arccos(-1e-3) + 2 * np.pi * np.floor((100 * got["a"] - np.pi / 2) / (2 * np.pi))
    assert_allclose(got["peak(x/1000 + sin(x))"], last_top / 1000 + np.sin(last_top), 1e-8)
    assert_allclose(got["total(sin(x))"], (1 - np.cos(100 * got["a"])) / got["a"], 1e-6)


def test_a_deep_trough_keeps_its_digits(write):
    model = write("param a = 1\nstate I = 1, x = 0\nx' = 1\nI' = a*(x - 50)*I/10")
    assert_allclose(sweep(model, "--vary a=0.5..2:4", "final(I)")["final(I)"], 1, 1e-5)


def test_dependent_parameters_and_initial_values_follow(write):
    model = write(
        "param a = 1, b = 2*a, c = b + 1\nstate x = 3*b, y = 1\ntime 0..1\nx' = -c*x\ny' = -y\nreport q = c^2"
    )
    got = sweep(model, "--vary a=1/2..2:4 --vary y=1..100:3:log", "final(x),final(y),q,q > 10")
    c = 2 * got["a"] + 1
    assert_allclose(got["y"][:3], [1, 10, 100])
    assert_allclose(got["final(x)"], 6 * got["a"] * np.exp(-c), 1e-8)
    assert_allclose(got["final(y)"], got["y"] / np.e, 1e-8)
    assert_allclose(got["q"], c**2)
    assert_allclose(got["q > 10"], c**2 > 10)


def test_seasons_agree_with_scipy(write):
    model = write("""
        param e = 0.2
        state S = 0.4, I = 0.01
        time 1..30
        S' = 0.1*(1 - S) - 3*(1 + e*cos(t))*S*I
        I' = 3*(1 + e*cos(t))*S*I - 1.1*I
    """)
    got = sweep(model, "--vary e=0..0.9:3", "final(I),peak(I*t)")
    times = np.linspace(1, 30, 200001)
    for e, final, peak in zip(*got.values(), strict=True):

        def rates(t, x, e=e):
            infections = 3 * (1 + e * np.cos(t)) * x[0] * x[1]
            return [0.1 * (1 - x[0]) - infections, infections - 1.1 * x[1]]

        infected = solve_ivp(rates, (1, 30), [0.4, 0.01], "DOP853", times, rtol=1e-11, atol=1e-14).y[1]
        assert_allclose([final, peak], [infected[-1], max(infected * times)], 1e-6)


def test_events_and_pulses_are_not_stepped_over(write):
    model = write("param day = 5, r = 0.2\nstate I = 1\ntime 0..20\nI' = r*I\nat day : r = -1")
    got = sweep(model, "--vary day=1..9:5", "peak(I),peak_time(I),final(I)")
    assert_allclose(got["peak(I)"], np.exp(0.2 * got["day"]), 1e-8)
    assert_allclose(got["peak_time(I)"], got["day"], 1e-8)
    assert_allclose(got["final(I)"], np.exp(1.2 * got["day"] - 20), 1e-7)
    pulse = write("param day = 5\nstate x = 0\nx' = exp(-1e4*(t - day)^2)", "pulse.epi")
    assert_allclose(sweep(pulse, "--vary day=30..70:3", "final(x)")["final(x)"], np.sqrt(np.pi) / 100, 1e-6)


def test_stiff_points_are_handed_over(write):
    model = write("param k = 1\nstate E = 1, I = 0\ntime 0..10\nE' = k*(I - E)\nI' = k*(E - I) - I\n")
    got = sweep(model, "--vary k=1..1e8:9:log", "final(I)")
    k = got["k"]
    spread = np.sqrt(4 * k**2 + 1)
    slow = -2 * k / (2 * k + 1 + spread)
    assert_allclose(got["final(I)"], k / spread * np.exp(10 * slow) * (1 - np.exp(-10 * spread)), 1e-6)


def test_a_point_that_blows_up_is_marked_and_spoils_no_other(write):
    model = write("param a = 1\nstate x = 1\ntime 0..1\nx' = a*x^2")
    done = run("sweep", model, "--vary", "a=0.3..1.5:4", "--of", "final(x),2*a")
    rows = np.genfromtxt(done.stdout.splitlines(), delimiter=",", skip_header=1)
    assert_allclose(rows[:, 1], [1 / 0.7, 1 / 0.3, np.nan, np.nan], 1e-7)
    assert_allclose(rows[:, 2], 2 * rows[:, 0])
    assert "missing at 2 of the 4 points: at a = 1.1, the simulation failed at t = 0.909" in done.stderr
    assert "no point" in run("sweep", model, "--vary", "a=2..3:2", "--of", "final(x)", status=1).stderr


def test_endemic_states_and_growth_rates():
    got = sweep("seir", "--vary beta=0..0.01:6", "R0,endemic(I),endemic(S),exponent")
    r0 = got["beta"] * 50 * 0.25 / (0.27 * 0.12)
    assert_allclose(got["R0"], r0)
    assert_allclose(got["endemic(S)"], 50 / np.maximum(r0, 1))
    assert_allclose(got["endemic(I)"], (1 - 1 / np.maximum(r0, 1)) * 0.25 / (0.27 * 0.12), atol=1e-12)
    assert_allclose(got["exponent"], (-0.39 + np.sqrt(0.15**2 + 50 * got["beta"])) / 2)


FORMULAS_THAT_HOLD_ONLY_IN_PART = {
    "a narrow branch": (
        "S' = 1 - S\nI' = new(if(S > 1000*abs(p - 0.3), 5, 2)*S*I) - I",
        lambda p: np.where(p == 0.3, 5, 2),
    ),
    "no births at zero": ("S' = p*(2 - S) - 3*S*I\nI' = 3*S*I - I", lambda p: np.where(p == 0, 3, 6)),
    "a power": ("S' = 1 - S - 2*S*I^(1 + p)\nI' = 2*S*I^(1 + p) - I", lambda p: np.where(p == 0, 2, 0)),
}


@pytest.mark.parametrize("case", FORMULAS_THAT_HOLD_ONLY_IN_PART)
def test_r0_does_not_trust_a_formula_beyond_its_reach(write, case):
    rates, r0 = FORMULAS_THAT_HOLD_ONLY_IN_PART[case]
    got = sweep(
        write(f"param p = 0.5\nstate S = 0.9, I = 0.1\ninfected I\n{rates}"), "--vary p=0..1:81", "R0"
    )
    assert_allclose(got["R0"], r0(got["p"]), 1e-9)


def test_r0_follows_the_size_of_a_closed_population(write):
    model = write("param R0 = 0\nstate S = 99, I = 1, R = R0\nS -> I : 0.01*S*I\nI -> R : 0.5*I")
    got = sweep(model, "--vary S=50..500:70", "R0")
    assert_allclose(got["R0"], (got["S"] + 1) / 50)


def test_r0_with_both_kinds_of_delay():
    got = sweep("protection-treatment", "--vary alpha=0..1:9 --vary tau=0.5..3:9", "R0,f_bar")
    a = 0.4728437
    returning = a / (a + 0.2) * (1 - np.exp(-(a + 0.2) * got["tau"]))
    susceptible = 3 / (0.1 + got["alpha"] * (1 - 0.1 * np.exp(-0.3)))
    assert_allclose(got["f_bar"], returning, 1e-10)
    assert_allclose(got["R0"], 0.1 * susceptible / (0.9 + 0.1 * (1 - returning)), 1e-9)


def test_a_delay_is_solved_as_by_the_method_of_steps(write):
    model = write("param tau = 1\nstate x = 1\ntime 0..2\nx' = -x(t - tau)")
    got = sweep(model, "--vary tau=1..1.8:3", "final(x),peak(-x)")
    assert_allclose(got["final(x)"], -1 + (2 - got["tau"]) ** 2 / 2, 1e-7)
    assert_allclose(got["peak(-x)"], -got["final(x)"], 1e-7)


def test_the_exponent_with_jumps():
    got = sweep("sirs-jumps", "--vary beta=0.2..1:9 --vary size=-0.9..1.1:11", "exponent")
    assert_allclose(got["exponent"], got["beta"] - 0.4 + np.log1p(got["size"]) - got["size"], atol=1e-12)


def test_a_constant_that_differs_by_regime_gets_a_column_for_each():
    got = sweep("sirs-hybrid", "--vary mu=0.1..0.2:2", "beta/mu,R0")
    assert_allclose(got["beta/mu[high]"], [12, 6])
    assert_allclose(got["R0"], (2 * 0.4 + 1.2) / 3 / (got["mu"] + 0.3))


def test_random_paths_have_the_mean_and_error_of_geometric_brownian_motion(write):
    model = write("param s = 0\nstate x = 1\ntime 0..1\nnoise w ~ white\nx' = (0.5 + s*w)*x")
    got = sweep(model, "--vary s=0..0.6:3 --paths 4000 --dt 0.002", "final(x),total(x)")
    error = np.exp(0.5) * np.sqrt(np.expm1(got["s"] ** 2) / 4000)
    assert_allclose(got["final(x).se"], error, 0.1)
    assert np.all(abs(got["final(x)"] - np.exp(0.5)) <= 4 * error + 1e-8)
    assert np.all(abs(got["total(x)"] - 2 * np.expm1(0.5)) <= 4 * got["total(x).se"] + 1e-8)


def test_an_array_gives_a_column_for_each_entry(write):
    model = write("param k[1..2] = 1\nstate x[1..2] = 1\ntime 0..1\nx[i]' = -k[i]*x[i] for i in 1..2")
    got = sweep(model, "--vary k=1..2:2", "final(x),final(x[1]/x[2])")
    assert list(got) == ["k[1]", "k[2]", "final(x[1])", "final(x[2])", "final(x[1]/x[2])"]
    assert_allclose(got["final(x[2])"], np.exp(-got["k[2]"]), 1e-8)


@pytest.mark.parametrize(
    "arguments",
    [
        "sirs-power --vary beta=10..60:37 --vary S=0.5..0.9:9 --until 20 --of peak(I),peak_time(I),total(I)",
        "sirs-noise --vary beta=0.2..0.9 --samples 5 --until 2 --dt 0.01 --of final(I),exponent",
    ],
)
def test_bytes_do_not_depend_on_threads_or_vector_width(arguments):
    def output(threads, engine):
        environment = dict(os.environ, KERMACK_ENGINE=engine)
        return run("sweep", *arguments.split(), "--threads", threads, env=environment).stdout

    assert output(1, "avx512") == output(3, "avx2") == output(7, "avx512")


def test_the_portable_kernels_agree():
    arguments = "sweep sir --vary beta:70 --of peak(I),final(S)".split()
    plain, fast = table(*arguments, env=dict(os.environ, KERMACK_ENGINE="portable")), table(*arguments)
    for name in fast:
        assert_allclose(plain[name], fast[name], 1e-7)


def test_rows_stay_in_order_across_shares(write):
    model = write("param a = 0\nstate x = 1\nx' = -x")
    rows = run("sweep", model, "--vary", "a=1..300000:300000", "--of", "2*a", "--threads", 3).stdout.split()
    assert rows[1:] == [f"{a},{2 * a}" for a in range(1, 300001)]


def test_lanes_and_the_general_solver_agree_on_interventions(write):
    model = write("""
        param beta = 0.5, day = 10, cut = 0.5, gamma = beta/5
        state S = 990, I = 10, R = 0
        time 0..60
        let N = S + I + R
        S -> I : beta*if(t > 2*day and t <= 45, cut, 1)*S*I/N
        I -> R : gamma*I
        at day : beta = beta*cut, S = 0.8*S
        at 20 : beta = beta + I/N
        at 60 : I = I + 100*cut
    """)
    options, of = (
        "--vary day=0..70:8 --vary cut=0..1:3 --vary beta=0.3..0.6:2",
        "peak(I),peak_time(I),final(beta*I),total(S)",
    )
    lanes, general = sweep(model, options, of), sweep(model, options, of + ",total(I > 1)")
    for name in lanes:
        assert_allclose(lanes[name], general[name], 1e-6, err_msg=name)


def test_noise_is_neither_missed_nor_run_with_a_bad_law(write):
    model = write("param s = 0\nstate x = 1\ntime 0..1\nnoise w ~ white\nx' = max(0, s - 0.8)*w*x")
    assert list(sweep(model, "--vary s=0..1:3 --dt 0.01", "final(x)")["final(x).se"] > 0) == [
        False,
        False,
        True,
    ]
    got = sweep("sirs-jumps", "--vary nu=-1..3:2 --until 1", "final(I)")
    assert list(np.isnan(got["final(I)"])) == [True, False]


@pytest.mark.parametrize("rtol", [1e-4, 1e-7, 1e-11])
def test_both_orders_keep_their_tolerance(rtol, write):
    model = write("param r = 1\nstate x = 0.01\nx' = r*x*(1 - x)*(1 + cos(t))")
    rows = table("sweep", model, "--vary", "r=0.1..1:70", "--of", "final(x)", "--until", 6, "--rtol", rtol)
    assert rows["final(x)"] == pytest.approx(
        1 / (1 + 99 * np.exp(-rows["r"] * (6 + np.sin(6)))), rel=20 * rtol
    )
