"""Models, and the commands on them."""

import ctypes
import os
import tempfile
import weakref
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, TypeAlias, overload

from ._call import Call
from ._computed import Computed
from ._library import c
from ._options import Pairs, as_pairs
from ._results import Result, Table

if TYPE_CHECKING:
    import pandas

    Data: TypeAlias = str | os.PathLike[str] | pandas.DataFrame


class _Handle:
    """A km_model, read from a path (str) or from text (bytes). ctypes passes it by `_as_parameter_`."""

    def __init__(self, source: str | bytes, pairs: Pairs, warns: bool) -> None:
        self._as_parameter_ = handle = ctypes.c_void_p()
        weakref.finalize(self, c.km_model_free, handle)
        with Call(warns) as call:
            call.set(pairs)
            if isinstance(source, str):
                call.check(c.km_model_load(os.fsencode(source), call.options, call.diags, handle))
            else:
                call.check(c.km_model_parse(source, len(source), call.options, call.diags, handle))


@contextmanager
def _as_file(data: "Data") -> Iterator[str]:
    if isinstance(data, str | os.PathLike):
        yield os.path.abspath(data)
        return
    with tempfile.TemporaryDirectory(prefix="kermack-") as folder:
        path = os.path.join(folder, "DataFrame.csv")
        counts_rows = data.index.name is None and data.index.dtype.kind == "i"
        data.to_csv(
            path, index=not counts_rows, index_label=None if counts_rows else data.index.name or "time"
        )
        yield path


class Model:
    """An immutable model, which threads may share.

    Each command takes the options of the command line as keywords, with underscores for dashes, and
    `set={name: value}` for parameters and initial values.
    """

    def __init__(self, source: str | bytes, pairs: Pairs) -> None:
        """Use `load` or `parse`."""
        self._handle = _Handle(source, pairs, warns=True)
        self._source = (
            os.path.abspath(source) if isinstance(source, str) and os.path.isfile(source) else source
        )
        self._pairs = pairs

    @classmethod
    def load(
        cls,
        path_or_name: str | os.PathLike[str],
        set: Mapping[str, object] | None = None,
        scenario: str | Sequence[str] | None = None,
    ) -> "Model":
        """From an .epi, SBML or XPP file, or by its name in the catalogue."""
        return cls(os.fspath(path_or_name), as_pairs("load", {"set": set, "scenario": scenario}))

    @classmethod
    def parse(
        cls, text: str, set: Mapping[str, object] | None = None, scenario: str | Sequence[str] | None = None
    ) -> "Model":
        return cls(text.encode(), as_pairs("parse", {"set": set, "scenario": scenario}))

    def _compute(self, command: str, options: Mapping[str, object], data: "Data | None" = None) -> Computed:
        if data is not None:
            with _as_file(data) as path:
                return self._compute(command, {**options, "data": path})
        pairs = as_pairs(command, options)
        changes = [pair for pair in pairs if pair[0] in ("set", "scenario")]
        handle = _Handle(self._source, self._pairs + changes, warns=False) if changes else self._handle
        return Computed(command, handle, pairs)

    def analyze(self, **options: Any) -> Result:
        """R0, equilibria, their stability, and a verdict."""
        return Result(self._compute("analyze", options))

    def simulate(self, **options: Any) -> Table:
        """Trajectories or an ensemble."""
        return Table(self._compute("simulate", options))

    def prove(self, **options: Any) -> Result:
        """Whether one equilibrium attracts every start. Saved as .json, the result is the certificate."""
        return Result(self._compute("prove", options))

    def sweep(self, **options: Any) -> Table:
        """Quantities over a grid or a sample, as in `vary={"beta": (0.1, 0.6, 100)}, of=["R0"]`."""
        return Table(self._compute("sweep", options))

    def bifurcate(self, **options: Any) -> Result:
        """Branches of equilibria and their special points."""
        return Result(self._compute("bifurcate", options))

    def control(self, **options: Any) -> Result:
        """The value of the parameter `by` at which the disease dies out."""
        return Result(self._compute("control", options))

    @overload
    def observe(self, data: None = None, **options: Any) -> Result: ...
    @overload
    def observe(self, data: "Data", **options: Any) -> Table: ...
    def observe(self, data: "Data | None" = None, **options: Any) -> Result | Table:
        """What the measurements determine; with data, the hidden states."""
        return (Result if data is None else Table)(self._compute("observe", options, data))

    def fit(self, data: "Data", **options: Any) -> Result:
        """Parameters from a file or a DataFrame, with intervals."""
        return Result(self._compute("fit", options, data))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the model as .epi, SBML (.xml) or XPP (.ode)."""
        self._compute("convert", {}).save(path, warns=True)


def verify(path: str | os.PathLike[str]) -> Result:
    """Checks a certificate, and raises ComputationError if it is invalid."""
    return Result(Computed("verify", os.fsencode(os.path.abspath(path)), []))


def models() -> list[str]:
    """The names in the catalogue."""
    return [model.name for model in Result(Computed("models", None, [])).models]
