"""One order of events, and one limit on cascades, under every method and in sweeps."""

import operator
import random
from typing import NamedTuple

import pytest
from program import run, table

METHODS = ["ode", "sde", "exact", "tau"]
STATES = "xyz"
HEAD = "param p = 1\nstate x = 1, y = 2, z = 0\n-> x : 0\n-> y : 0\n-> z : 0\n"
COMPARISONS = {"<": operator.lt, ">": operator.gt}


class Event(NamedTuple):
    trigger: object  # a time, or (state, comparison, level)
    changes: dict  # target: (source, addend)

    def __str__(self):
        head = f"at {self.trigger}" if self.is_timed() else "when {} {} {}".format(*self.trigger)
        return f"{head} : " + ", ".join(f"{to} = {of} + {add}" for to, (of, add) in self.changes.items())

    def is_timed(self):
        return isinstance(self.trigger, int)

    def holds(self, values):
        state, comparison, level = self.trigger
        return COMPARISONS[comparison](values[state], level)

    def fire(self, values):
        values.update({to: values[of] + add for to, (of, add) in self.changes.items()})


def random_events(seed):
    draw = random.Random(seed)
    events = []
    for _ in range(draw.randint(5, 9)):
        condition = (draw.choice(STATES), draw.choice("<>"), draw.randint(0, 5) + 0.5)
        # A third of the sets have only timed events, which a sweep runs on its lanes.
        trigger = draw.randint(0, 2) if seed % 3 == 0 or draw.random() < 0.4 else condition
        targets = draw.sample(STATES, draw.randint(1, 2))
        events.append(
            Event(trigger, {to: (draw.choice(STATES + "pp"), draw.randint(0, 3)) for to in targets})
        )
    return events


def by_the_manual(events):
    """The final states as docs/events.md gives them, or None if a cascade does not end."""
    values = {"p": 1, "x": 1, "y": 2, "z": 0}
    conditional = [event for event in events if not event.is_timed()]
    held = [event.holds(values) for event in conditional]
    for time in range(3):
        for event in events:
            if event.trigger == time:
                event.fire(values)
        for _ in range(100):
            before, held = held, [event.holds(values) for event in conditional]
            due = [
                event for event, was, now in zip(conditional, before, held, strict=True) if now and not was
            ]
            if not due:
                break
            for event in due:
                event.fire(values)
        else:
            return None
    return [values[state] for state in STATES]


def write(tmp_path, text):
    path = tmp_path / "m.epi"
    path.write_text(text + "\n")
    return path


def simulating(path, method):
    step = ["--dt", 0.25] if method in ("sde", "tau") else []
    return ["simulate", path, "--method", method, "--seed", 1, "--until", 2, "--every", 2, *step]


def sweeping(path):
    measures = ",".join(f"final({state})" for state in STATES)
    return ["sweep", path, "--vary", "p=1..1.25:2", "--until", 2, "--of", measures]


@pytest.mark.parametrize("seed", range(60))
def test_random_events_give_one_answer(tmp_path, seed):
    events = random_events(seed)
    path = write(tmp_path, HEAD + "\n".join(map(str, events)))
    wanted = by_the_manual(events)
    if wanted is None:
        assert len({run(*simulating(path, method), status=1).stderr for method in METHODS}) == 1
        return
    for method in METHODS:
        rows = table(*simulating(path, method))
        assert [rows[state][-1] for state in STATES] == wanted, (method, path.read_text())
    rows = table(*sweeping(path))
    assert [rows[f"final({state})"][0] for state in STATES] == wanted, path.read_text()


@pytest.mark.parametrize("method", METHODS)
def test_a_condition_that_turns_true_goes_before_a_timed_event(tmp_path, method):
    path = write(tmp_path, HEAD + "at 1 : y = 2*y\nwhen t >= 1 : y = y + 10\nwhen t > 1 : y = y + 100")
    assert table(*simulating(path, method))["y"][-1] == (2 + 10) * 2 + 100


ENDLESS = HEAD + "at 1 : z = 1\nwhen z > 0.5 : z = 0, y = y + 1\nwhen z < 0.5 : z = 1"
COMPLAINT = "failed at t = 1: the event on line 8 still fires after 100 rounds"


@pytest.mark.parametrize("method", METHODS)
def test_an_endless_cascade_is_an_error_at_its_line(tmp_path, method):
    path = write(tmp_path, ENDLESS)
    said = run("simulate", path, "--method", method, "--until", 2, status=1).stderr
    assert "m.epi:8:" in said
    assert COMPLAINT in said


@pytest.mark.parametrize("target", "yp")
@pytest.mark.parametrize("time", [1, 2])
def test_a_value_that_is_not_finite_is_the_same_error_everywhere(tmp_path, target, time):
    path = write(tmp_path, HEAD + f"at {time} : x = 3, {target} = 1/z")
    for command in [sweeping(path), *(simulating(path, method) for method in METHODS)]:
        said = run(*command, status=1).stderr
        assert f"failed at t = {time}: the new value of '{target}' is not a finite number" in said


def test_a_sweep_names_an_endless_cascade(tmp_path):
    assert COMPLAINT in run(*sweeping(write(tmp_path, ENDLESS)), status=1).stderr


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("rounds", "status"), [(99, 0), (100, 1)])
def test_the_limit_on_cascades_is_the_same(tmp_path, method, rounds, status):
    counting = f"when z > 0.5 and x <= {rounds} : z = 0, x = x + 1\n"
    counting += f"when z < 0.5 and x <= {rounds} : z = 1, x = x + 1"
    run(*simulating(write(tmp_path, HEAD + "at 1 : z = 1\n" + counting), method), status=status)
