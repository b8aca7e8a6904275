"""The Python package, against the command."""

import copy
import doctest
import gc
import math
import os
import pickle
import signal
import threading

import kermack
import numpy as np
import pandas as pd
import pytest
import sympy
from kermack import Formula, Model
from program import ROOT, refusal, result, run, table


def test_the_manual_runs_as_shown():
    failed, attempted = doctest.testfile(str(ROOT / "docs/python.md"), module_relative=False)
    assert failed == 0 and attempted > 0


def test_results_are_those_of_the_command():
    analysis = Model.load("sveir", set={"nu": 0.03}).analyze(set={"beta": 0.001})
    arguments = ["analyze", "sveir", "--set", "nu=0.03", "--set", "beta=0.001"]
    assert analysis == result(*arguments)
    assert str(analysis) == run(*arguments).stdout
    assert analysis.equilibria[1].state.I == analysis["equilibria"][1]["state"]["I"] > 0


def test_tables_are_those_of_the_command():
    rows = Model.load("sirs-noise").simulate(
        paths=50, seed=3, until=2, each_path=True, columns=["-I", "min(S, I)"]
    )
    wanted = table(
        "simulate",
        "sirs-noise",
        *"--paths 50 --seed 3 --until 2 --each-path".split(),
        "--columns",
        "-I,min(S, I)",
    )
    assert list(rows) == ["path", "t", "-I", "min(S, I)"] and rows.seed == 3
    assert np.array_equal(rows.to_pandas().to_numpy().T, list(wanted.values()))


def test_arrays_and_numpy_values_can_be_set():
    model = Model.parse("param k[1..2] = 1\nstate x = 1\nx' = -sum(k)*x")
    rows = model.simulate(set={"k": np.array([0.25, 0.5]), "x": np.float64(2)}, until=np.int64(1))
    assert rows.x[-1] == pytest.approx(2 * math.exp(-0.75))


def test_an_infinite_value_is_a_float():
    assert Model.parse("state S = 1, I = 0.1\nS -> I : S*sqrt(I)\nI -> S : I").analyze().r0.value == math.inf


def test_errors_have_the_commands_messages(write):
    path = write("state S = 1\nS -> I : S")
    with pytest.raises(kermack.InputError) as caught:
        Model.load(path)
    assert str(caught.value) == refusal("analyze", path).rstrip()
    with pytest.raises(kermack.InputError, match="no option 'paths'"):
        Model.load("sir").analyze(paths=2)
    with pytest.raises(kermack.ComputationError, match="t = "):
        Model.parse("state x = 1\nx' = x^2").simulate()
    with pytest.warns(kermack.ModelWarning, match="below zero"):
        Model.parse("state S = 1\nS -> : 1")


def test_ctrl_c_stops_a_long_call():
    """The timer's thread can run only if the call has released the GIL."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
        Model.load("sirs-noise").simulate(paths=10**10)
    signal.signal(signal.SIGINT, before)


def test_results_draw_and_save_themselves(tmp_path):
    for answer in Model.load("sir").analyze(), Model.load("sir").simulate():
        assert "&lt;svg" in answer._repr_html_()
        answer.save(tmp_path / "figure.png", figure=1)
        assert (tmp_path / "figure.png").read_bytes().startswith(b"\x89PNG")


def test_formulas_become_sympy():
    rate, gamma, n, s, entry = sympy.symbols("lambda gamma N s") + (sympy.Symbol("C[a,β]"),)
    cases = {
        "-lambda^2/gamma + 0.1*N*C[a,β]": -(rate**2) / gamma + n * entry / 10,
        "max(sqrt(N), 1e-3)": sympy.Max(sympy.sqrt(n), sympy.Rational(1, 1000)),
        "if(N > 1 and not (s == 2), 1, s)": sympy.Piecewise((1, (n > 1) & sympy.Ne(s, 2)), (s, True)),
        "integral(exp(-gamma*s), s, 0, inf)": sympy.Integral(sympy.exp(-gamma * s), (s, 0, sympy.oo)),
    }
    for text, wanted in cases.items():
        assert Formula(text).to_sympy() == wanted


def test_the_catalogue_is_listed():
    assert kermack.models() == sorted(path.stem for path in (ROOT / "models").glob("*.epi"))


def test_a_fit_takes_a_data_frame_with_dates():
    model = Model.parse("param k = 1\nstate x = 100\nx' = -k*x\nobserve cases ~ poisson(x)")
    days = np.arange(8)
    frame = pd.DataFrame(
        {"Seen": np.round(100 * np.exp(-0.3 * days))}, pd.date_range("2021-03-01", periods=8)
    )
    frame.iloc[3, 0] = np.nan
    fit = model.fit(frame, free=["k"], column={"cases": "Seen"})
    assert fit.rows == 7 and fit.parameters.k.value == pytest.approx(0.3, rel=0.02)
    assert fit.parameters.k.lower < 0.3 < fit.parameters.k.upper


def test_hidden_states_come_from_a_data_frame():
    model = Model.parse("state a = 2, b = 0\na -> b : 0.5*a\nb -> : 0.2*b\nobserve y = b")
    t = np.linspace(0, 6, 61)
    frame = pd.DataFrame({"t": t, "y": 5 * (np.exp(-0.2 * t) - np.exp(-0.5 * t))})
    assert model.observe().observable
    with pytest.warns(kermack.ModelWarning, match="contradict the population"):
        hidden = model.observe(frame)
    assert hidden["a"][-1] == pytest.approx(3 * math.exp(-3), rel=0.05)


def test_a_saved_proof_is_verified(tmp_path):
    proof = Model.load("sirs").prove()
    proof.save(tmp_path / "proof.json")
    assert proof.result == kermack.verify(tmp_path / "proof.json").result == "proved"


def test_sweeps_control_and_branches_find_one_threshold():
    model = Model.parse("param b = 1, g = 0.4\nstate S = 0.9, I = 0.1\nS -> I : b*S*I\nI -> S : g*I")
    rows = model.sweep(vary={"b": (0.2, 1, 5)}, of=["R0"])
    assert rows["R0"] == pytest.approx(rows["b"] / 0.4)
    assert model.control(by="b").critical == pytest.approx(0.4)
    assert model.bifurcate(vary={"b": (0.1, 1)}).points[0].parameter == pytest.approx(0.4)


DECAY = "param k = 1\nstate x = 100\nx' = -k*x\nobserve y ~ poisson(x)"


def test_a_fit_is_not_run_again(tmp_path):
    """With its data gone, it could not be."""
    model, data = tmp_path / "decay.epi", tmp_path / "counts.csv"
    model.write_text(DECAY)
    data.write_text("t,y\n" + "".join(f"{t},{round(100 * math.exp(-0.3 * t))}\n" for t in range(8)))
    forms = {"txt": "text", "html": "html", "csv": "csv", "epi": "epi"}
    wanted = {
        ending: run("fit", model, data, "--free", "k", "--until", "9", "--format", form).stdout
        for ending, form in forms.items()
    }
    fit = Model.load(model).fit(data, free=["k"], until=9)
    data.unlink()
    model.unlink()
    assert str(fit) == wanted["txt"] and "&lt;svg" in fit._repr_html_()
    for ending, text in wanted.items():
        fit.save(tmp_path / f"fit.{ending}")
        assert (tmp_path / f"fit.{ending}").read_text() == text
    estimates, forecast = fit.tables.parameters, fit.tables.forecast
    assert list(estimates.name) == ["k"] and estimates.value[0] == pytest.approx(0.3, rel=0.02)
    assert list(forecast.t) == [8, 9] and list(forecast.upper) == fit.forecast.y.upper
    assert forecast.value == pytest.approx(100 * np.exp(-0.3 * forecast.t), rel=0.05)
    assert fit.tables.summary.aic[0] == fit.aic


def test_indices_found_later_are_those_of_the_command():
    rows = Model.load("seir").sweep(vary={"beta": (0.001, 0.02), "d": (0.1, 1)}, samples=32)
    wanted = result(*"sweep seir --vary beta=0.001..0.02 --vary d=0.1..1 --samples 32".split())
    indices = rows.tables.sensitivity.to_pandas().set_index(["index", "varied"])
    assert indices.value["sobol_total", "d"] == wanted["sensitivity"]["R0"]["sobol_total"]["d"]["value"]
    assert rows.sensitivity == wanted["sensitivity"] and list(rows["R0"]) == wanted["columns"]["R0"]


def test_a_table_may_be_empty_or_too_large_to_draw():
    model = Model.load("sir")
    assert len(model.sweep(vary={"beta": (0.1, 1, 3)}).tables.sensitivity.to_pandas()) == 0
    assert "rows" not in model.analyze().tables
    rows = model.simulate(until=13, every=1e-5, columns=["S", "I", "R"])
    assert len(rows.t) == 1_300_001
    with pytest.raises(kermack.InputError, match="limit in this format"):
        rows._repr_html_()


def test_arrays_and_copies_outlive_their_result(tmp_path):
    rows = Model.parse(DECAY).simulate(until=1, every=0.1)
    times, twin = rows.t, copy.copy(rows)
    del rows
    gc.collect()
    assert times[3] == 0.3 and twin.method == "ode"
    Model.load("sirs").prove().save(tmp_path / "proof.json")
    checked = kermack.verify(tmp_path / "proof.json")
    assert str(pickle.loads(pickle.dumps(checked))) == str(checked)


def test_scenarios_and_verbose_reach_the_library():
    text = DECAY + "\nscenario slow: k = 0.5\nscenario few: x = 10"
    assert Model.parse(text, scenario=["slow", "few"]).simulate(until=2).x[-1] == pytest.approx(10 / math.e)
    assert str(Model.load("sir").analyze(verbose=True)) == run("analyze", "sir", "--verbose").stdout


def test_a_fitted_model_is_saved_after_its_input_is_gone(tmp_path):
    (tmp_path / "dose.csv").write_text("t,u\n0,1\n10,1\n")
    (tmp_path / "model.epi").write_text(
        DECAY.replace("-k*x", "-k*u*x") + '\ninput u = series("dose.csv", "u")'
    )
    counts = pd.DataFrame({"t": range(8), "y": np.round(100 * np.exp(-0.3 * np.arange(8)))})
    fit = Model.load(tmp_path / "model.epi").fit(counts, free=["k"])
    (tmp_path / "dose.csv").unlink()
    fit.save(tmp_path / "fitted.epi")
    assert float((tmp_path / "fitted.epi").read_text().split()[3]) == pytest.approx(
        fit.parameters.k.value, rel=1e-5
    )


def test_the_promised_tables_are_there():
    """Programs ask for tables and columns by name, so none may go."""
    model = Model.parse(
        "param b = 1, g = 0.4\nstate S = 9, I = 1\nS -> I : b*S*I/10\nI -> S : g*I\nobserve y = I"
    )
    data = pd.DataFrame({"t": range(6), "y": [1, 1.5, 2.4, 3.2, 4.2, 4.8]})
    ranges = {"b": (0.1, 1), "g": (0.2, 0.6)}
    promised = [
        (model.analyze(), "equilibria: kind stability S I; summary: outcome basis r0 growth_rate exponent"),
        (model.analyze(), "elasticities: name value"),
        (model.simulate(), "rows: t S I"),
        (
            model.sweep(vary=ranges, samples=8),
            "rows: b g R0; sensitivity: quantity index varied value lower upper",
        ),
        (model.prove(), "summary: result claim method; states: name equilibrium witness"),
        (model.control(by="b"), "advice: advice critical eradication"),
        (
            model.bifurcate(vary="b=0.1..1"),
            "branches: branch kind stability period b S I; points: kind b S I",
        ),
        (model.bifurcate(vary=ranges), "curves: curve kind b g"),
        (model.observe(), "determined: name kind determined"),
        (model.fit(data, free="b"), "fitted: t y y.fit y.residual; parameters: name value lower upper"),
        (model.fit(data, free="b"), "forecast: t observation value lower upper"),
        (model.fit(data, free="b"), "summary: r0 r0.lower r0.upper log_likelihood aic"),
    ]
    for answer, tables in promised:
        for name, columns in (text.split(": ") for text in tables.split("; ")):
            assert set(columns.split()) <= set(answer.tables[name]), name
