"""Models, and the commands on them."""

import ctypes
import os
import shutil
import tempfile
import weakref
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, overload

from ._call import Call
from ._library import c
from ._options import Pairs, as_pairs
from ._request import Request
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


class _DataFile:
    """A DataFrame as a CSV file that lasts as long as this object."""

    def __init__(self, frame: "pandas.DataFrame") -> None:
        folder = tempfile.mkdtemp(prefix="kermack-")
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        self.path = Path(folder, "DataFrame.csv")
        counts_rows = frame.index.name is None and frame.index.dtype.kind == "i"
        frame.to_csv(
            self.path, index=not counts_rows, index_label=None if counts_rows else frame.index.name or "time"
        )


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
        scenario: str | None = None,
    ) -> "Model":
        """From an .epi, SBML or XPP file, or by its name in the catalogue."""
        return cls(os.fspath(path_or_name), as_pairs("load", {"set": set, "scenario": scenario}))

    @classmethod
    def parse(
        cls, text: str, set: Mapping[str, object] | None = None, scenario: str | None = None
    ) -> "Model":
        return cls(text.encode(), as_pairs("parse", {"set": set, "scenario": scenario}))

    def _request(self, command: str, options: Mapping[str, object], data: "Data | None" = None) -> Request:
        copy = None if data is None or isinstance(data, str | os.PathLike) else _DataFile(data)
        if data is not None:
            options = {**options, "data": copy.path if copy else os.path.abspath(str(data))}
        pairs = as_pairs(command, options)
        changes = [pair for pair in pairs if pair[0] in ("set", "scenario")]
        handle = _Handle(self._source, self._pairs + changes, warns=False) if changes else self._handle
        return Request(command, handle, pairs, copy)

    def analyze(self, **options: Any) -> Result:
        """R0, equilibria, their stability, and a verdict."""
        return Result(self._request("analyze", options))

    def simulate(self, **options: Any) -> Table:
        """Trajectories or an ensemble."""
        return Table(self._request("simulate", options))

    def prove(self, **options: Any) -> Result:
        """Whether one equilibrium attracts every start. Saved as .json, the result is the certificate."""
        return Result(self._request("prove", options))

    def sweep(self, **options: Any) -> Table:
        """Quantities over a grid or a sample, as in `vary={"beta": (0.1, 0.6, 100)}, of=["R0"]`."""
        return Table(self._request("sweep", options))

    def bifurcate(self, **options: Any) -> Result:
        """Branches of equilibria and their special points."""
        return Result(self._request("bifurcate", options))

    def control(self, **options: Any) -> Result:
        """The value of the parameter `by` at which the disease dies out."""
        return Result(self._request("control", options))

    @overload
    def observe(self, data: None = None, **options: Any) -> Result: ...
    @overload
    def observe(self, data: "Data", **options: Any) -> Table: ...
    def observe(self, data: "Data | None" = None, **options: Any) -> Result | Table:
        """What the measurements determine; with data, the hidden states."""
        return (Result if data is None else Table)(self._request("observe", options, data))

    def fit(self, data: "Data", **options: Any) -> Result:
        """Parameters from a file or a DataFrame, with intervals."""
        return Result(self._request("fit", options, data))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the model as .epi, SBML (.xml) or XPP (.ode)."""
        self._request("convert", {}).save(path, warns=True)


def verify(path: str | os.PathLike[str]) -> Result:
    """Checks a certificate, and raises ComputationError if it is invalid."""
    return Result(Request("verify", os.fsencode(os.path.abspath(path)), []))


def models() -> list[str]:
    """The names in the catalogue."""
    return [model.name for model in Result(Request("catalogue", None, [])).models]
