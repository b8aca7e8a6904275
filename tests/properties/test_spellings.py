"""One model gets one answer, however it is written."""

import random

import pytest
from program import result
from random_models import IS_LONG, random_model, seeds
from spellings import SPELLINGS


def endemic_states(answer, names):
    found = [e["state"] for e in answer["equilibria"] if e["kind"] == "endemic"]
    return [state[name] for state in found for name in names]


def outbreak(answer):
    return [(answer["outbreak"] or {}).get(key) for key in ("peak", "final_size")]


@pytest.mark.parametrize("seed", seeds(12))
def test_every_spelling_gets_the_same_answer(seed, write):
    model = random_model(seed)
    plain = result("analyze", write(model.text()))
    assert plain["r0"]["value"] == pytest.approx(model.r0(), rel=1e-6), model.text()
    assert set(model.infected) - {"H"} <= set(plain["infected"]) <= set(model.infected), model.text()
    spellings = list(SPELLINGS.items())
    for name, spell in random.Random(seed).sample(spellings, 3) if IS_LONG else spellings:
        if not (text := spell(model)):
            continue
        answer, place = result("analyze", write(text)), f"{name}:\n{text}"
        # Without the recovered after it, a hospital that infects nobody cannot be told from them.
        may_differ = {"I2", "H"} if name == "recovered as the rest" else {"I2"}
        assert set(answer["infected"]) ^ set(plain["infected"]) <= may_differ, place
        assert answer["r0"]["value"] == pytest.approx(plain["r0"]["value"], rel=1e-6), place
        assert answer["verdict"]["outcome"] == plain["verdict"]["outcome"], place
        assert answer["herd_immunity_threshold"] == pytest.approx(
            plain["herd_immunity_threshold"], rel=1e-5
        ), place
        assert endemic_states(answer, ["I"]) == pytest.approx(endemic_states(plain, ["I"]), rel=1e-6), place
        # The number at the start leaves out the first cases, except from a remainder. Just at 1, that decides
        # whether an outbreak is reported.
        is_reported_alike = (answer["r0"]["at_start"] > 1) == (plain["r0"]["at_start"] > 1)
        assert answer["r0"]["at_start"] == pytest.approx(plain["r0"]["at_start"], rel=0.011), place
        if is_reported_alike and ("H" in answer["infected"]) == ("H" in plain["infected"]):
            assert outbreak(answer) == pytest.approx(outbreak(plain), rel=1e-4), place
