"""rebop through its Python package."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import rebop
from trial import Method

from peers.models import Network, sir_network, towns_network


def methods(network: Network) -> Iterator[Method]:
    system, counted = rebop.Gillespie(), network.recovered
    for reaction in network.reactions:
        system.add_reaction(*reaction)

    def recovered(is_sparse: bool, seed: int) -> float:
        # The inner object skips building an xarray for each path, which would cost more than the path.
        system.gillespie.set_init(network.start)
        _, rows = system.gillespie.run(
            network.end, 1, params={}, seed=seed, sparse=is_sparse, var_names=counted
        )
        return float(sum(values[-1] for values in rows.values()))

    def solve(is_sparse: bool, paths: int, _: float) -> list[float]:
        return [recovered(is_sparse, seed) for seed in range(paths)]

    yield Method("direct method, sparse", partial(solve, True), has_tolerance=False)
    yield Method("direct method, dense", partial(solve, False), has_tolerance=False)


def w4(_: Path) -> Iterator[Method]:
    return methods(sir_network())


def towns(_: Path) -> Iterator[Method]:
    return methods(towns_network())
