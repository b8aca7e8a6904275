"""R0 from the next-generation matrix, and the equilibria from `solve`."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import sympy
from sympy.core.cache import clear_cache
from trial import Method

from peers.models import SEIR_VALUES, repeated

# R0, and each equilibrium as a tuple of states.
Formulas = tuple[Any, list[tuple[Any, ...]]]


def value_of(formula: Any) -> float:
    return float(formula.xreplace({symbol: SEIR_VALUES[symbol.name] for symbol in formula.free_symbols}))


def afresh(name: str, derive: Callable[[], Formulas]) -> Method:
    """The first call imports much of SymPy, so it counts as compiling."""

    def solve(_: float) -> list[float]:
        clear_cache()
        r0, equilibria = derive()
        endemic = next(state for state in equilibria if 0 not in state)
        return [value_of(formula) for formula in (r0, *endemic)]

    solve(0)
    return Method(name, repeated(solve), has_tolerance=False)


def derive_seir() -> Formulas:
    s, e, i, _ = states = sympy.symbols("S E I R")
    births, mu, beta, gamma, d = sympy.symbols(list(SEIR_VALUES))
    moves = sympy.Matrix([births - beta * s * i, beta * s * i - gamma * e, gamma * e - d * i, d * i])
    rates = moves - mu * sympy.Matrix(states)
    equilibria = sympy.solve(list(rates), states)
    free = dict(zip(states, next(state for state in equilibria if 0 in state), strict=True))
    new = sympy.Matrix([beta * s * i, 0])
    f, v = (terms.jacobian([e, i]).subs(free) for terms in (new, new - rates[1:3, :]))
    return next(value for value in (f * v.inv()).eigenvals() if value != 0), equilibria


def formulas(_: Path) -> Iterator[Method]:
    yield afresh("`eigenvals` and `solve`", derive_seir)
