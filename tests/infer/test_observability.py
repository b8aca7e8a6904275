"""`observe` without data. The answers are from the literature, from symmetries, and from SymPy."""

import random

import pytest
import sympy
from program import refusal, result, run

SIR = "state S = 0.9, I = 0.1\nS -> I : b*S*I as infection\nI -> : g*I\n"
PAIR = "state x = 0.3, z = 0.4\nx' = 0\nz' = 0\n"


def chain(stages, power=""):
    return f"""
        param n = {stages}, beta = 0.5
        param gamma[k] = 0.2 + k/100  for k in 1..n
        state S = 0.9
        state I[1..n] = 0.001
        S -> I[1] : beta*S{power}*sum(I[k] for k in 1..n)
        I[k] -> I[k+1] : gamma[k]*I[k]  for k in 1..n-1
        I[n] -> : gamma[n]*I[n]
        observe y = I[n]
    """


@pytest.mark.parametrize(
    ("model", "identifiable", "combinations"),
    [
        # Evans et al. 2005: a reporting rate hides the transmission rate.
        ("param b = 0.5, g = 0.2, r = 0.1\n" + SIR + "observe y = r*I", "g", ["b/r"]),
        ("param b = 0.5, g = 0.2, r = 0.1\n" + SIR + "observe y = r*count(infection)", "g", ["b/r"]),
        ("param b = 0.5, g = 0.2, k = 3\n" + SIR + "observe y ~ negbin(count(infection), k)", "b g k", []),
        # Miao et al. 2011: from the virus alone, only the product of its yield and the cells' supply.
        (
            """param s = 10, d = 0.1, b = 0.01, delta = 0.5, N = 100, c = 3
            state T = 100, U = 1, V = 10
            T' = s - d*T - b*T*V
            U' = b*T*V - delta*U
            V' = N*delta*U - c*V
            observe y = V""",
            "d b delta c",
            ["s*N"],
        ),
        ("param a = 1, c = 2\nstate x = 1\nx' = -(a + c)*x\nobserve y = x", "", ["a + c"]),
        ("param a = 1, c = 2\nstate x = 1\nx' = -x^a*x^c\nobserve y = x", "", ["a + c"]),
        ("param a = 1, c = 2\nstate x = 1\nx' = -exp(a)*exp(c)*x\nobserve y = x", "", ["a + c"]),
        ("param b = 0.5, g = 0.2, e = 0.3\n" + SIR + "at 5 : b = b*e\nobserve y = I", "b g e", []),
        ("param a = 1, c = 2\nstate x = 1\nx' = -if(t < 3, a, c)*x\nobserve y = x", "a c", []),
        ("param a = 1, c = 2\nperiod 2*pi\nstate x = 1\nx' = -(a + c*cos(t))*x\nobserve y = x", "a c", []),
        ("param a = 1, s = 2\nnoise xi ~ white\nstate x = 1\nx' = -(a + s*xi)*x\nobserve y = x", "a", []),
    ],
)
def test_identifiable_parameters(write, model, identifiable, combinations):
    found = result("observe", write(model))
    assert found["identifiable"] == identifiable.split()
    names = {name: sympy.Symbol(name) for name in found["unidentifiable"]}
    assert [sympy.sympify(c, names) for c in found["combinations"]] == [
        sympy.sympify(c, names) for c in combinations
    ]


@pytest.mark.parametrize(
    ("first", "second", "rank"),
    [
        ("x + z", "exp(x)*exp(z)", 1),
        ("x + z", "exp(x) + exp(z)", 2),
        ("x*z", "log(x) + log(z)", 1),
        ("x*z", "sqrt(x)*sqrt(z)", 1),
        ("x + z", "sin(x)*cos(z) + cos(x)*sin(z)", 1),
        ("x + z", "(tanh(x) + tanh(z))/(1 + tanh(x)*tanh(z))", 1),
        ("x", "x + sin(z)^2 + cos(z)^2", 1),
        ("x", "max(x/10, z)", 2),
        ("x", "min(x/10, z)", 1),
        ("x + z", "x + z + 1e-60*exp(z)", 2),
    ],
)
def test_identities_between_functions_add_no_rank(write, first, second, rank):
    assert result("observe", write(f"{PAIR}observe u = {first}\nobserve v = {second}"))["rank"] == rank


@pytest.mark.parametrize("seed", range(8))
def test_rank_agrees_with_symbolic_lie_derivatives(write, seed):
    chance = random.Random(seed)
    states = sympy.symbols("u v w")
    shapes = [1, *states, *(a * b for a in states for b in states), 1 / (1 + chance.choice(states))]
    rates = [
        sum(chance.randint(1, 3) * s for s in chance.sample(shapes, chance.randint(1, 2))) for _ in states
    ]
    output = chance.choice([states[0], states[0] + states[1], states[0] * states[1]])
    derivatives = [output]
    for _ in states[1:]:
        derivatives.append(sum(derivatives[-1].diff(x) * f for x, f in zip(states, rates, strict=True)))
    place = {x: sympy.Rational(chance.randint(1, 10**6), 997) for x in states}
    kernel = sympy.Matrix(derivatives).jacobian(states).subs(place).nullspace()

    equations = "".join(f"{x}' = {f}\n" for x, f in zip(states, rates, strict=True))
    for factor in ["1", "exp(1)"]:  # residues, then balls
        found = result(
            "observe", write(f"state u = 1, v = 2, w = 3\n{equations}observe y = {factor}*({output})")
        )
        assert found["rank"] == 3 - len(kernel)
        assert found["observable_states"] == [
            str(x) for i, x in enumerate(states) if not any(v[i] for v in kernel)
        ]


def test_known_parameters_have_their_own_values(write):
    model = write("param a = 1, c = 2\nstate x = 1, z = 1\nx' = -a*x\nz' = -c*z\nobserve y = x + z")
    assert result("observe", model)["rank"] == 2
    assert result("observe", model, "--set", "c=1")["rank"] == 1


def test_an_input_has_its_own_values(write):
    model = write('input u = series("u.csv", "u")\nstate x = 1, z = 1\nx\' = u*z\nz\' = 0\nobserve y = x')
    for last, rank in [(0, 1), (1, 2)]:
        write(f"t,u\n0,0\n5,0\n10,{last}\n", "u.csv")
        found = result("observe", model)
        assert (found["rank"], found["lower_bound"]) == (rank, True)


def test_where_the_rank_drops(write):
    # Diouf 2016, chapter 6: the determinant is gamma^2 times the force of infection.
    assert sorted(result("observe", "two-stage-observed")["singular"]) == ["beta1*I1 + beta2*I2", "gamma"]
    assert "I = 0" in run("observe", write("param b = 0.5, g = 0.2\n" + SIR + "observe y = I")).stdout


@pytest.mark.parametrize(("stages", "power"), [(30, ""), (8, "^0.9")])
def test_a_long_chain_is_observable_from_its_end(write, stages, power):
    found = result("observe", write(chain(stages, power)))
    assert found["rank"] == stages + 1


def test_refusals(write):
    assert "observe y = " in refusal("observe", write("state x = 1\nx' = -x"))
    assert "delays" in refusal("observe", write("state x = 1\nx' = -x(t - 1)\nobserve y = x"))
    assert "needs a data file" in refusal("observe", "two-stage-observed", "--gain", 2)
