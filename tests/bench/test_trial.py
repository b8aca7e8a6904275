"""The benchmarks' judge, on made-up solvers with a made-up clock."""

import random
import sys
from pathlib import Path

import pytest

sys.path.append(str(Path(__file__).parents[2] / "bench"))
from trial import Judge, Law, Method, Values  # noqa: E402

NORMAL = Law(mean=10, deviation=1, quartiles=[9.3255, 10.6745], paths=10**6, bias=0)


def judged(check, answers, *, each=1e-3, fixed=0.0, batch=1):
    spent = []

    def solve(count, rtol):
        spent.append(fixed + each * (count + -count % batch))
        return answers(count, rtol)

    judge = Judge(check, 8, lambda: sum(spent), is_program=fixed > 0)
    return judge.measure("solver", Method("method", solve, batch=batch))


def normal_paths(mean, deviation):
    source = random.Random(1)
    return lambda count, _: [source.gauss(mean, deviation) for _ in range(count)]


def test_the_loosest_tolerance_that_is_accurate_is_timed_without_the_start():
    entry = judged(Values([1, 2], 1e-7), lambda _, rtol: [1, 2 + 10 * rtol], fixed=0.05)
    assert entry.method == "method, rtol 1e-08"
    assert (entry.each, entry.compiling) == pytest.approx((1e-3, 0.05))


def test_a_batch_is_charged_for_all_that_it_does():
    assert judged(NORMAL, normal_paths(10, 1), batch=256).each == pytest.approx(1e-3)


@pytest.mark.parametrize(
    "check, answers",
    [
        (Values([1, 2], 1e-7), lambda *_: [1.000001, 2]),
        (Values([1, 2], 1e-7), lambda *_: [1, float("nan")]),
        (NORMAL, normal_paths(10.6, 1)),
        (NORMAL, normal_paths(10, 0.1)),
    ],
)
def test_wrong_answers_get_no_time(check, answers):
    entry = judged(check, answers)
    assert entry.each is None
    assert entry.problem.startswith("not accurate")
