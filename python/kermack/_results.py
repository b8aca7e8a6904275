"""Results as attributes and arrays."""

import csv
import html
import io
import json
import os
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ._formula import Formula
from ._request import Request

if TYPE_CHECKING:
    import pandas


def _wrapped(value: Any, key: str) -> Any:
    if isinstance(value, dict):
        return Fields(
            {name: _wrapped(each, key if key == "formulas" else name) for name, each in value.items()}
        )
    if isinstance(value, list):
        return [_wrapped(each, key) for each in value]
    if value in ("inf", "-inf"):
        return float(value)
    return Formula(value) if isinstance(value, str) and key.endswith(("formula", "formulas")) else value


class Fields(Mapping[str, Any]):
    """A JSON object, whose fields are attributes too."""

    def __init__(self, fields: Mapping[str, Any]) -> None:
        self._fields = fields

    def __getitem__(self, name: str) -> Any:
        return self._fields[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._fields)

    def __len__(self) -> int:
        return len(self._fields)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if name not in self._fields:
            raise AttributeError(f"there is no '{name}' here, only {', '.join(list(self._fields)[:40])}")
        return self._fields[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._fields]

    def __repr__(self) -> str:
        return repr(dict(self._fields))


class _Answer(Fields):
    """Another format is had by running the command again, which gives the same numbers."""

    _request: Request

    def save(self, path: str | os.PathLike[str], figure: int | None = None) -> None:
        """Writes the result in the format that the ending names, as the command's -o does."""
        self._request.save(path, figure)

    @cached_property
    def _page(self) -> str:
        return self._request.answer("html").decode()

    def _repr_html_(self) -> str:
        """In a frame, which keeps the report's style apart from the notebook's."""
        return (
            f'<iframe srcdoc="{html.escape(self._page)}" style="width:100%;height:640px;border:0"></iframe>'
        )


class Result(_Answer):
    """The JSON fields of a command. Printing it gives the terminal's report."""

    def __init__(self, request: Request) -> None:
        super().__init__(_wrapped(json.loads(request.answer("json", warns=True)), ""))
        self._request = request

    def __str__(self) -> str:
        return self._request.answer("text").decode()


def _column(cells: tuple[str, ...]) -> NDArray[Any]:
    try:
        return np.array([cell or "nan" for cell in cells], dtype=float)
    except ValueError:
        return np.array(cells)


def _columns(text: bytes) -> dict[str, NDArray[Any]]:
    stream = io.StringIO(text.decode())
    names = [name.removeprefix("'") for name in next(csv.reader(stream))]
    start = stream.tell()
    try:
        arrays = list(np.loadtxt(stream, delimiter=",", ndmin=2).T)
    except ValueError:  # an empty cell, or a column of words
        stream.seek(start)
        arrays = [_column(cells) for cells in zip(*csv.reader(stream), strict=True)]
    return dict(zip(names, arrays, strict=True))


class Table(_Answer):
    """The CSV columns of a command, as NumPy arrays by name. Its other JSON fields are attributes too."""

    def __init__(self, request: Request) -> None:
        super().__init__(_columns(request.answer("csv", warns=True)))
        self._request = request

    @cached_property
    def _details(self) -> Fields:
        return Fields(_wrapped(json.loads(self._request.answer("json")), ""))

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name in self._fields:
            return super().__getattr__(name)
        return getattr(self._details, name)

    def __repr__(self) -> str:
        return f"<Table of {len(next(iter(self.values())))} rows: {', '.join(self)}>"

    def to_pandas(self) -> "pandas.DataFrame":
        import pandas

        return pandas.DataFrame(dict(self))
