"""Models past the size of the dense methods, against NumPy's dense answers and closed forms."""

import numpy as np
import pytest
from program import ROOT, result, run

MODELS = ROOT / "bench/models/large"


def analyse(name, n):
    return result("analyze", MODELS / f"{name}.epi", "--set", f"n={n}")


def values(equilibrium, name):
    return np.array([x for key, x in equilibrium["state"].items() if key.split("[")[0] == name])


def assert_rightmost(equilibrium, jacobian, zeros=0):
    roots = sorted(np.linalg.eigvals(jacobian), key=abs)[zeros:]
    wanted = max(roots, key=lambda z: z.real)
    assert equilibrium["eigenvalues"][0] == pytest.approx([wanted.real, abs(wanted.imag)], rel=1e-6, abs=1e-9)
    assert equilibrium["stability"] == ("stable" if wanted.real < 0 else "unstable")
    assert not equilibrium["eigenvalues_complete"]


def test_ring_of_patches():
    n = 210
    found, one = analyse("ring", n), np.eye(n)
    contacts = np.diag(0.4 + 0.2 * np.sin(np.arange(1, n + 1))) @ (
        one + 0.05 * (np.roll(one, 1, 0) + np.roll(one, -1, 0))
    )
    assert found["r0"]["value"] == pytest.approx(max(np.linalg.eigvals(contacts).real) * 0.3 / 0.31 / 0.11)
    assert found["elasticities"]["beta"] == pytest.approx(1)
    assert found["elasticities"]["gamma"] == pytest.approx(-0.1 / 0.11)


def test_degree_classes_share_one_sum():
    n = 250
    found, k = result("analyze", "network", "--set", f"n={n}"), np.arange(1.0, n + 1)
    share = k**-2 / sum(k**-2)
    assert found["r0"]["value"] == pytest.approx(0.6 * (k**2 @ share) / (k @ share))
    by_alpha = -2 * (np.mean(np.log(k)) - (k * share) @ np.log(k) / (k @ share))
    assert found["elasticities"]["alpha"] == pytest.approx(by_alpha)
    assert len(found["conserved"]) == n
    endemic = found["equilibria"][1]
    theta = k @ values(endemic, "I") / (k @ share)
    spread = 0.06 * np.outer(k * values(endemic, "S"), k) / (k @ share)
    assert_rightmost(endemic, spread - np.diag(0.1 + 0.06 * k * theta))


def test_chain_of_stages():
    n = 300
    found, rate = analyse("stages", n), 0.2 * n
    assert found["r0"]["value"] == pytest.approx(0.5 / 0.01 * (1 - (rate / (rate + 0.01)) ** n))
    endemic = found["equilibria"][1]
    force, hosts = 0.5 * sum(values(endemic, "I")), endemic["state"]["S"]
    jacobian = np.diag([-force - 0.01] + [-rate - 0.01] * n) + np.diag([force] + [rate] * (n - 1), -1)
    jacobian[:2, 1:] += [[-0.5 * hosts], [0.5 * hosts]]
    assert_rightmost(endemic, jacobian)


def test_grid_with_one_total():
    n = 9
    found, one = analyse("grid", n), np.eye(n * n)
    line = np.roll(np.eye(n), 1, 0) + np.roll(np.eye(n), -1, 0) - 2 * np.eye(n)
    travel = 0.02 * (np.kron(line, np.eye(n)) + np.kron(np.eye(n), line))
    beta = np.array([0.4 + 0.2 * np.sin(i + 2 * j) for i in range(1, n + 1) for j in range(1, n + 1)])
    assert [total["value"] for total in found["conserved"]] == pytest.approx([n * n])
    endemic = found["equilibria"][1]
    force, hosts = np.diag(beta * values(endemic, "I")), np.diag(beta * values(endemic, "S"))
    jacobian = np.block(
        [
            [travel - force, -hosts, 0.01 * one],
            [force, travel + hosts - 0.2 * one, 0 * one],
            [0 * one, 0.2 * one, travel - 0.01 * one],
        ]
    )
    assert_rightmost(endemic, jacobian, zeros=1)


def test_the_report_says_that_eigenvalues_are_left_out():
    assert "only the rightmost" in run("analyze", MODELS / "stages.epi", "--set", "n=210").stdout


def test_factoring_gives_way_to_numbers():
    found = analyse("mixing", 50)
    assert values(found["equilibria"][-1], "I") == pytest.approx(1 - 0.3 / 0.51)


def test_signs_are_shown_beside_a_wide_sum(write):
    path = write("""
        state I[1..400] = 0.01, S[1..400] = 0.99
        S[i] -> I[i] : 0.5*S[i]*I[i] + 0.01*S[i]*sum(I)/400 for i in 1..400
        I[i] -> S[i] : 0.3*I[i] for i in 1..400
    """)
    assert "S[400] >= 0" in result("analyze", path)["invariant_region"]
