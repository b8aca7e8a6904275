"""PyGOM's R0. It finds only the disease-free state, so SymPy solves its equations for the rest."""

from collections.abc import Iterator
from pathlib import Path

import sympy
from pygom import Event, SimulateOde, Transition
from pygom.model.epi_analysis import R0
from trial import Method

from peers.by_sympy import Formulas, afresh
from peers.models import SEIR_VALUES

STATES = ["S", "E", "I", "R"]
MOVES = [("S", "E", "beta*S*I"), ("E", "I", "gamma*E"), ("I", "R", "d*I")]


def derive_seir() -> Formulas:
    flows = [(rate, Transition(origin=a, destination=b, transition_type="T")) for a, b, rate in MOVES]
    flows += [(f"mu*{state}", Transition(origin=state, transition_type="D")) for state in STATES]
    flows += [("Lambda", Transition(destination="S", transition_type="B"))]
    events = [Event(rate=rate, transition_list=[transition]) for rate, transition in flows]
    model = SimulateOde(STATES, list(SEIR_VALUES), event=events)
    rates = model.ode.get_equation()
    symbols = {symbol.name: symbol for symbol in rates.free_symbols}
    return R0(model, ["E", "I"]), sympy.solve(list(rates), [symbols[state] for state in STATES])


def formulas(_: Path) -> Iterator[Method]:
    yield afresh("`R0`, and SymPy's `solve`", derive_seir)
