"""GillesPy2's C++ solver."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import gillespy2
from trial import Method

from peers.models import Network, sir_network, towns_network


def compiled(network: Network, batch: int) -> Method:
    """Each call starts a program, and a batch of paths spreads that cost."""
    model = gillespy2.Model(name="epidemic")
    model.add_species(
        [gillespy2.Species(name, count, mode="discrete") for name, count in network.start.items()]
    )
    for number, (rate, takes, gives) in enumerate(network.reactions):
        constant = gillespy2.Parameter(f"k{number}", rate)
        model.add_parameter(constant)
        model.add_reaction(
            gillespy2.Reaction(f"flow{number}", dict(Counter(takes)), dict(Counter(gives)), rate=constant)
        )
    model.timespan(gillespy2.TimeSpan([0, network.end]))
    solver = gillespy2.SSACSolver(model=model)

    def solve(paths: int, _: float) -> list[float]:
        results = solver.run(number_of_trajectories=paths + -paths % batch, seed=1)
        return [float(sum(path[name][-1] for name in network.recovered)) for path in results]

    return Method("direct method", solve, has_tolerance=False, batch=batch)


def w4(_: Path) -> Iterator[Method]:
    yield compiled(sir_network(), batch=64)


def towns(_: Path) -> Iterator[Method]:
    yield compiled(towns_network(), batch=16)
