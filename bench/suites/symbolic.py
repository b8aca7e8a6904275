"""R0 and the equilibria of an SEIR model with births, as formulas."""

from peers.models import SEIR_VALUES
from works import Formulas


def textbook_answers(Lambda: float, mu: float, beta: float, gamma: float, d: float) -> list[float]:
    r0 = Lambda * beta * gamma / (mu * (mu + gamma) * (mu + d))
    infectious = mu * (r0 - 1) / beta
    return [r0, Lambda / (mu * r0), (mu + d) * infectious / gamma, infectious, d * infectious / mu]


WORKS = [
    Formulas(
        key="formulas",
        title="Formulas for R0 and equilibria",
        model="seir",
        expected=textbook_answers(**SEIR_VALUES),
        peers=("pygom", "sympy"),
    )
]
