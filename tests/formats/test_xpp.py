"""Reading XPP files. The expected values are closed forms, under the rules that XPP itself follows."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from program import refusal, result, run, table

T = np.arange(5.0)
SIS = """
    # an endemic disease
    p Beta=.3 nu=0.1
    number MU=0.02
    !out=nu+mu

    force(x)=BETA*X
    ds/dt=mu-force(I)*s\\
      -mu*S
    i'=force(i)*s-out*i
    aux P.E.=s+i
    s(0)=0.99
    init i=0.01
    set mild {beta=.06, xlo=1}
    @ total=100, dt=0.1
    done
    these words are not read
"""


@pytest.fixture
def simulate(write):
    return lambda text: table("simulate", write(text, "model.ode"), "--until", 4, "--every", 1)


def test_the_translation_keeps_the_order_and_the_comments(write):
    assert run("convert", write(SIS, "sis.ode")).stdout.splitlines() == [
        "# an endemic disease",
        "param Beta = 0.3, nu = 0.1",
        "param MU = 0.02",
        "param out = nu + MU",
        "",
        "let force(x) = Beta*x",
        "state s = 0.99, i = 0.01",
        "s' = MU - force(i)*s - MU*s",
        "i' = force(i)*s - out*i",
        "output P_E = s + i",
        "scenario mild : Beta = 0.06",
        "",
        "time 0..100",
    ]


def test_a_file_is_known_by_its_content_and_options_ignore_case(write):
    path = write(SIS, "sis.txt")
    assert result("analyze", path, "--set", "BETA=0.6", "--infected", "I")["r0"]["value"] == pytest.approx(5)
    assert result("analyze", path, "--scenario", "mild")["r0"]["value"] == pytest.approx(0.5)
    assert table("simulate", path, "--columns", "S+I")["S+I"][0] == 1


def test_formulas(simulate):
    cases = {
        "2^3^2": 64,
        "-2**2": -4,
        "1<2+3": 4,
        "2*3<4": 2,
        "8/2/2-(1-4)": 5,
        "not(1)+2": 2,
        "(t>1)&(t<4)|(t==0)": [1, 0, 1, 1, 0],
        "heav(t-2)": [0, 0, 1, 1, 1],
        "sign(t-2)": np.sign(T - 2),
        "mod(-1,3)+flr(-1.5)": 0,
        "if(t>2)then(1)else(2)*5": [10, 10, 10, 5, 5],
        "atan2(t-2,1-t)": np.arctan2(T - 2, 1 - T),
        "LOG(2.)+log10(1E2)": np.log(2) + 2,
        "sum(1,n)of(i'^2)*2": 28,
        "f(3)": 3 * T + 1,
    }
    lines = [f"aux y{i}={formula}" for i, formula in enumerate(cases)]
    found = simulate("\n".join(["x'=1", "par n=3, in=1", "f(t)=t*x+in", "aux T=7", *lines]))
    for i, formula in enumerate(cases):
        assert_allclose(found[f"y{i}"], cases[formula], atol=1e-9, err_msg=formula)


def test_a_comparison_that_binds_too_tightly_gets_a_warning(write):
    assert (
        "1:11: warning: XPP makes the comparison" in run("convert", write("x'=1-(t>1)+t<2", "m.ode")).stderr
    )


def test_arrays(simulate):
    found = simulate("""
        x0'=0
        x[1..2]'=[j]*x[j-1]
        %[1..2]
        y[j]'=[j*2]
        y[j](0)=[j]/4
        %
        init x[0..1]=1
        aux total=sum(0,2)of(shift(x0,i'))
    """)
    assert_allclose([found["x2"], found["y2"]], [2 * T + T**2, 0.5 + 4 * T], atol=1e-8)
    assert_allclose(found["total"], 2 + 3 * T + T**2)


def test_a_global_assigns_in_turn_while_fixed_quantities_wait(simulate):
    found = simulate("""
        par p=0
        !q=p+1
        x'=1
        y'=0
        z'=0
        w'=q
        twice=2*x
        g(a)=a+x
        global 1 {x-1.5} {x=10; y=g(x); z=twice}
        global -1 2.5-t {p=1}
        global 0 t {w=7}
    """)
    assert_allclose([found[name][-1] for name in "xyzw"], [12.5, 20, 3, 12.5])


def test_the_past_is_zero_unless_given(simulate):
    found = simulate("""
        x'=0
        y'=0
        init x=1
        y(0)=2+t
        aux a=delay(x,1.5)
        aux b=delay(y,1.5)
    """)
    assert_allclose([found["a"], found["b"]], [[0, 0, 1, 1, 1], [0.5, 1.5, 2, 2, 2]], atol=1e-9)


def test_a_wiener_is_white_noise_and_t0_the_start(write):
    path = write("x'=3*w\nwiener w\n@ t0=1, total=4, meth=euler", "walk.ode")
    found = table("simulate", path, "--paths", 4000, "--dt", 0.5, "--every", 4)
    assert list(found["t"]) == [1, 5]
    assert found["x.sd"][-1] == pytest.approx(6, rel=0.05)


@pytest.mark.parametrize(
    ("line", "column", "cause"),
    [
        ("markov z 2", 1, "Markov"),
        ("table w % 3 0 1 t", 1, "tables"),
        ("u(t)=int{exp(-t)#u}", 1, "Volterra"),
        ("0=x-1", 1, "algebraic"),
        ("y(t+1)=y", 1, "difference equations"),
        ("@ meth=disc", 8, "difference equations"),
        ("@ fold=x", 3, "circle"),
        ("y'=ran(1)", 4, "'ran' is not supported"),
        ("#include more.ode", 1, "#include"),
        ("global 0 x-1 {x=0}", 8, "direction 0"),
        ("y[1..2]'=1+z[j]", 12, "unknown name 'z1'"),
        ("par X=1", 5, "defined twice"),
        ("par a=1/4", 7, "expected a number"),
        ("init y=1", 6, "no equation"),
        ("y'=2x", 5, "expected an operator"),
        ("y'=(1+x", 8, "expected ')'"),
        ("a=a+1", 1, "in terms of itself"),
        ("y[1..99999999]'=1", 1, "too large"),
        ("y'=sum(1,1e7)of(sum(1,1e7)of(x))", 4, "too large"),
    ],
)
def test_what_is_wrong_is_named_at_its_place(write, line, column, cause):
    heading = refusal("simulate", write(f"x'=-x\n{line}\ndone\n", "bad.ode")).splitlines()[0]
    assert f"bad.ode:2:{column}: error: " in heading
    assert cause in heading
