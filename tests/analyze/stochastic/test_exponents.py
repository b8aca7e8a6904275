"""Exponents against closed forms, against products of matrices, and against paths of the full model."""

import math

import numpy as np
import pytest
from program import refusal, result, table
from scipy import integrate, linalg, special, stats

SIS = """
    param beta = 0.9, gamma = 0.4, sigma = 0.5
    state S = 0.9, I = 0.1
    S -> I : (beta + sigma*xi)*S*I
    I -> S : gamma*I
"""

PATCHES = """
    param r = 0.2, d = 0.1, sigma = 0.8
    state A = 1, B = 1
    infected A, B
    noise u ~ white
    noise v ~ white
    A' = new((r + sigma*u)*A) - A^2 + d*(B - A)
    B' = new((r + sigma*v)*B) - B^2 + d*(A - B)
"""

NOISY_HOSTS = """
    param b = 1, mu = 0.1, beta = 0.06, a = 0.2, gamma = 0.1, s = 0.2, sigma = 0.3
    state S = 10, I = 1
    noise u ~ white
    noise v ~ white
    S' = b - mu*S - beta*S*I/(1 + a*S) + s*S*u
    I' = beta*S*I/(1 + a*S) - gamma*I + sigma*I*(u + v)
"""

SWITCHED_SEIR = """
    regime env = wet, dry
    wet -> dry : 0.5
    dry -> wet : 1
    param beta[env] = [0.1, 1.2], k[env] = [1, 0.1], gamma = 0.3
    state S = 0.98, E = 0.01, I = 0.01
    S -> E : beta*S*I
    E -> I : k*E
    I -> S : gamma*I
"""


def stochastic(model, *options):
    return result("analyze", model, *options)["stochastic"]


def assert_holds(found, truth, width):
    low, high = found["exponent_interval"]
    assert low <= truth <= high and high - low < width


@pytest.mark.parametrize(("reading", "shift"), [("white", 0), ("white(stratonovich)", 0.125)])
@pytest.mark.parametrize("order", [0.5, 3])
def test_white_noise(write, reading, shift, order):
    found = stochastic(write(f"{SIS}    noise xi ~ {reading}"), "--moment", order)
    assert found["exponent"] == pytest.approx(0.375 + shift)
    assert found["moment_exponent"] == pytest.approx(order * (0.5 + shift) + order * (order - 1) * 0.125)
    assert found["stationary"] == [1] and found["exponent_interval"] is None


@pytest.mark.parametrize(
    ("size", "law"),
    [
        ("uniform(-2, 1)", stats.uniform(-2, 3)),
        ("normal(0.2, 0.25)", stats.norm(0.2, 0.25)),
        ("exponential(3)", stats.expon(scale=3)),
        ("choice([-1, 2], [1, 3])", stats.rv_discrete(values=([-1, 2], [0.25, 0.75]))),
    ],
)
@pytest.mark.parametrize("raw", [False, True])
def test_each_law_of_jumps(write, size, law, raw):
    found = stochastic(write(f"{SIS}    noise xi ~ jumps(0.7, {size}{', raw' * raw})"), "--moment", 1.5)
    compensator = 0 if raw else 0.5 * law.mean()
    exponent = 0.5 + 0.7 * (law.expect(lambda z: np.log1p(z / 2), lb=-2) - compensator)
    moment = 0.75 + 0.7 * (law.expect(lambda z: (1 + z / 2) ** 1.5 - 1, lb=-2) - 1.5 * compensator)
    assert found["exponent"] == pytest.approx(exponent, abs=1e-7)
    assert found["moment_exponent"] == pytest.approx(moment, abs=1e-7)


def test_a_jump_that_can_take_everyone_ends_the_infection(write):
    found = result("analyze", write(f"{SIS}    noise xi ~ jumps(0.1, choice([-2, 1], [1, 99]))"))
    assert found["stochastic"]["exponent"] == "-inf" and found["verdict"]["outcome"] == "extinction"


def test_the_formula_holds_at_other_values():
    formula = stochastic("sirs-jumps")["exponent_formula"].replace("^", "**")
    values = {"beta": 2, "mu": 0.3, "delta": 0.2, "nu": 3, "size": -0.5, "log": math.log}
    assert eval(formula, values) == pytest.approx(1.5 + 3 * (math.log(0.5) + 0.5))


def test_two_chains(write):
    model = write(f"""{SIS.replace("beta = 0.9", "beta = p*q, p[a] = [1, 2], q[b] = [0.1, 0.2, 0.6]")}
    noise xi ~ white
    regime a = a1, a2
    regime b = b1, b2, b3
    a1 -> a2 : 1
    a2 -> a1 : 3
    b1 -> b2 : 1
    b2 -> b3 : 1
    b3 -> b1 : 2
    report high = beta > 0.3
    """)
    found = result("analyze", model)
    law, beta = np.kron([0.75, 0.25], [0.4, 0.4, 0.2]), np.kron([1, 2], [0.1, 0.2, 0.6])
    generator = np.kron([[-1, 1], [3, -3]], np.eye(3)) + np.kron(
        np.eye(2), [[-1, 1, 0], [0, -1, 1], [2, 0, -2]]
    )
    moment = max(np.linalg.eigvals(generator + np.diag(2 * (beta - 0.4) + 0.25)).real)
    assert found["stochastic"]["stationary"] == pytest.approx(law)
    assert found["stochastic"]["exponent"] == pytest.approx(law @ beta - 0.525)
    assert found["stochastic"]["moment_exponent"] == pytest.approx(moment)
    assert [regime["r0"] for regime in found["stochastic"]["regimes"]] == pytest.approx(beta / 0.4)
    assert found["stochastic"]["regimes"][5]["equilibria"][1]["state"]["I"] == pytest.approx(2 / 3)
    assert found["reports"]["high"] == list(beta > 0.3)


def two_patch_exponent(sigma):
    """ln(A/B) has the density exp(-2 d cosh(z)/sigma^2), up to a factor."""
    x = 0.2 / sigma**2
    return 0.1 - sigma**2 / 2 + 0.1 * special.k1(x) / special.k0(x)


def test_two_patches_with_their_own_noises(write):
    found = stochastic(write(PATCHES))
    assert_holds(found, two_patch_exponent(0.8), 0.005)
    assert two_patch_exponent(found["critical_noise"]["parameters"]["sigma"]) == pytest.approx(0, abs=0.005)
    # E A^2 = E B^2 and E A B have closed equations.
    assert found["moment_exponent"] == pytest.approx(max(np.linalg.eigvals([[0.84, 0.2], [0.2, 0.2]])))


def test_one_noise_on_all_patches_needs_no_simulation(write):
    found = stochastic(write(PATCHES.replace("sigma*v", "sigma*u")))
    assert found["exponent"] == pytest.approx(0.2 - 0.32) and found["exponent_interval"] is None


def test_jumps_in_one_of_two_strains(write):
    model = write("""
        state S = 0.8, I = 0.1, J = 0.1
        noise z ~ jumps(0.5, uniform(-0.8, 0.4))
        S -> I : (0.9 + z)*S*I
        S -> J : 0.5*S*J
        I -> S : 0.4*I
        J -> S : 0.4*J
    """)
    found = stochastic(model)
    assert_holds(found, 0.5 + 0.5 * stats.uniform(-0.8, 1.2).expect(lambda z: math.log1p(z) - z), 0.004)
    assert found["moment_exponent"] == pytest.approx(1 + 0.5 * 0.16)


def test_a_random_disease_free_state(write):
    hosts = stats.invgamma(1 + 2 * 0.1 / 0.04, scale=2 / 0.04)
    truth = hosts.expect(lambda s: 0.06 * s / (1 + 0.2 * s)) - 0.1 - 0.09
    found = stochastic(write(NOISY_HOSTS))
    assert_holds(found, truth, 0.001)
    assert found["moment_exponent"] is None and "moves" in found["moment_exponent_reason"]


def test_hosts_that_follow_the_regime_slowly(write):
    model = write("""
        regime env = lean, rich
        lean -> rich : 0.001
        rich -> lean : 0.001
        param b[env] = [0.001, 0.003], beta[env] = [0.1, 0.5], mu = 0.002
        state S = 1, I = 0.01
        S' = b - mu*S - beta*S*I
        I' = beta*S*I - 0.32*I
    """)
    # The means of S within each regime have closed equations.
    means = np.linalg.solve([[0.003, -0.001], [-0.001, 0.003]], [0.0005, 0.0015])
    found = result("analyze", model)
    assert_holds(found["stochastic"], means @ [0.1, 0.5] - 0.32, 0.005)
    assert found["r0"]["value"] < 1 and found["verdict"]["outcome"] == "persistence"


def test_switching_among_matrices(write):
    matrices = np.array([[[-1, 0.1], [1, -0.3]], [[-0.1, 1.2], [0.1, -0.3]]])
    rng, states, growth, time = np.random.default_rng(3), np.ones((4000, 2)), 0, 0
    for switch in range(220):
        values, vectors = np.linalg.eig(matrices[switch % 2])
        stays = rng.exponential([2, 1][switch % 2], len(states))
        states = (states @ linalg.inv(vectors).T * np.exp(np.outer(stays, values))) @ vectors.T
        sizes = states.sum(axis=1)
        states /= sizes[:, None]
        if switch >= 20:
            growth, time = growth + np.log(sizes).sum(), time + stays.sum()
    found = stochastic(write(SWITCHED_SEIR), "--moment", 1)
    assert found["exponent"] == pytest.approx(growth / time, abs=0.0015)
    means = linalg.block_diag(*matrices) + np.kron([[-0.5, 1], [0.5, -1]], np.eye(2))
    assert found["moment_exponent"] == pytest.approx(max(np.linalg.eigvals(means).real))


def test_an_integral_over_parameters_is_a_number(write):
    found = result(
        "analyze", write(SIS.replace("(beta +", "(integral(2*beta*s, s, 0, 1) +") + "    noise xi ~ white")
    )
    assert found["stochastic"]["exponent"] == pytest.approx(0.375)
    assert found["major_outbreak"]["chance"]["I"] == pytest.approx(5 / 9)


def test_noise_on_a_state_that_a_delay_does_not_touch(write):
    # Both strains are read off paths, and the one without a delay is far ahead.
    found = result(
        "analyze",
        write(f"{SIS}    noise xi ~ white\n    state J = 0\n    S -> J : 0.2*S*J(t - 1)\n    J -> S : 0.3*J"),
    )
    assert_holds(found["stochastic"], 0.375, 0.03)
    assert (found["verdict"]["outcome"], found["verdict"]["basis"]) == ("persistence", "simulated")


def test_faint_noise_leaves_the_root_of_a_delay_equation(write):
    model = write("state I = 0.1\nnoise xi ~ white\nI' = 0.2*(1 - I)*I(t - 2) - 0.5*I + 0.01*I*xi")
    assert_holds(stochastic(model), special.lambertw(0.4 * math.e).real / 2 - 0.5, 0.005)


def test_a_season_is_averaged(write):
    seasonal = SIS.replace("beta + sigma*xi", "(beta + sigma*xi)*exp(cos(2*pi*t/7))")
    found = stochastic(write(f"{seasonal}    noise xi ~ white\n    period 7"))
    first, second = (
        integrate.quad(lambda x, k=k: math.exp(k * math.cos(x)), 0, math.pi)[0] / math.pi for k in (1, 2)
    )
    assert found["exponent"] == pytest.approx(0.9 * first - 0.4 - 0.125 * second)


@pytest.mark.parametrize(
    ("model", "options"),
    [
        ("sirs-noise", ["--scenario", "noise_kills"]),
        ("sirs-jumps", []),
        ("sirs-hybrid", []),
        ("sirs-switching", []),
    ],
)
def test_paths_of_the_full_model_grow_at_the_exponent(model, options):
    options = [*options, "--set", "S=1", "--set", "I=1e-100", "--set", "R=0"]
    run = ["--until", 100, "--every", 100, "--paths", 1000, "--dt", 0.01, "--seed", 1, "--columns", "log(I)"]
    paths = table("simulate", model, *options, *run)
    growth, error = np.diff(paths["log(I).mean"])[0] / 100, paths["log(I).sd"][1] / 100 / math.sqrt(1000)
    assert stochastic(model, *options)["exponent"] == pytest.approx(growth, abs=4 * error + 0.003)


def test_the_critical_noise_is_where_the_exponent_vanishes():
    assert stochastic("sirs-noise")["critical_noise"]["parameters"] == pytest.approx(
        {"sigma": math.sqrt(0.4)}
    )
    size = stochastic("sirs-jumps")["critical_noise"]["parameters"]["size"]
    assert 0.4 + math.log1p(size) - size == pytest.approx(0, abs=1e-10)
    assert stochastic("sirs-noise", "--set", "beta=0.3")["critical_noise"] is None


def test_noise_that_brings_infection_leaves_no_exponent(write):
    model = write("state I = 0.1\ninfected I\nnoise xi ~ white\nI' = 0.9*I*(1 - I) - 0.4*I + 0.01*xi")
    found = result("analyze", model)
    assert found["stochastic"]["exponent"] is None and found["verdict"]["outcome"] == "undecided"


def test_a_chain_with_two_traps_is_refused(write):
    said = refusal(
        "analyze", write(SWITCHED_SEIR.replace("dry : 0.5", "dry : 0").replace("wet : 1", "wet : 0"))
    )
    assert "model.epi:1:8: error: 'env' has no single stationary distribution" in said


WANDERING_CONTACTS = """
    param theta = 0.5, xi = 0.6, centre = {centre}
    state S = 9, I = 1, x = centre
    noise W ~ white
    S' = 1 - {scale}*exp(x)*S*I - 0.1*S
    I' = {scale}*exp(x)*S*I - 0.4*I
    x' = theta*(centre - x) + xi*W
"""


@pytest.mark.parametrize("centre, scale", [(0, 0.035), (-3, 0.7), (1, 0.01)])
def test_a_contact_rate_whose_logarithm_wanders_has_its_lognormal_mean(write, centre, scale):
    found = result("analyze", write(WANDERING_CONTACTS.format(centre=centre, scale=scale)))
    assert found["r0"]["value"] == pytest.approx(scale * math.exp(centre) * 10 / 0.4)
    assert found["equilibria_complete"] and found["equilibria"][0]["state"]["x"] == pytest.approx(centre)
    wanted = scale * math.exp(centre + 0.6**2 / (4 * 0.5)) * 10 - 0.4
    assert found["stochastic"]["exponent"] == pytest.approx(wanted, abs=0.002)


@pytest.mark.parametrize("noise, mean", [("white", 10), ("white(stratonovich)", 1 / (0.1 - 0.1**2 / 2))])
def test_hosts_with_linear_noise_count_at_their_mean(write, noise, mean):
    model = write(f"""
        param beta = 0.05, s = 0.5
        state S = 9, I = 1
        noise u ~ {noise}
        noise v ~ white
        S' = 1 - beta*S*I - 0.1*S + 0.1*S*u
        I' = beta*S*I - 0.4*I + s*I*v""")
    found = result("analyze", model)["stochastic"]
    assert found["exponent"] == pytest.approx(0.05 * mean - 0.4 - 0.125, abs=1e-12 if mean == 10 else 0.004)
