"""What control says of a generated model holds for SciPy's R0 and SciPy's solutions."""

import numpy as np
import pytest
from program import result
from random_models import random_model, seeds


def dies_out(model, start):
    """The run stops at the level, since SciPy would take a deeper trough below zero."""
    places = [model.states.index(name) for name in model.infected]

    def above_level(t, x):
        return x[places].sum() - 1e-9 * model.size

    above_level.terminal = True
    return model.solve(2e5, start, rtol=1e-8, events=above_level).status == 1


@pytest.mark.parametrize("seed", seeds(20, 10, 2))
def test_the_disease_ends_where_control_says(seed, write):
    model, rng = random_model(seed), np.random.default_rng(seed)
    answer = result("control", write(model.text()), "--by", "beta")
    model.params["beta"] = answer["critical"]
    assert model.r0() == pytest.approx(1, rel=1e-6), model.text()
    model.params["beta"] = 0.95 * answer["eradication"]
    assert all(dies_out(model, model.random_start(rng)) for _ in range(3)), model.text()
