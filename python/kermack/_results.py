"""Results as attributes and arrays."""

import html
import json
import os
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ._computed import Computed
from ._formula import Formula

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
    """The command was computed once; every format and table comes from that."""

    _computed: Computed

    @property
    def tables(self) -> Fields:
        """Each of the command's tables, by name."""
        return Fields(_Tables(self._computed))

    def save(self, path: str | os.PathLike[str], figure: int | None = None) -> None:
        """Writes the result in the format that the ending names, as the command's -o does."""
        self._computed.save(path, figure)

    @cached_property
    def _page(self) -> str:
        return self._computed.written("html").decode()

    def _repr_html_(self) -> str:
        """In a frame, which keeps the report's style apart from the notebook's."""
        return (
            f'<iframe srcdoc="{html.escape(self._page)}" style="width:100%;height:640px;border:0"></iframe>'
        )


class Result(_Answer):
    """The JSON fields of a command. Printing it gives the terminal's report."""

    def __init__(self, computed: Computed) -> None:
        super().__init__(_wrapped(json.loads(computed.written("json", warns=True)), ""))
        self._computed = computed

    def __str__(self) -> str:
        return self._computed.written("text").decode()


class Table(_Answer):
    """Columns as NumPy arrays by name. The command's JSON fields are attributes too."""

    def __init__(self, computed: Computed, name: str = "rows") -> None:
        super().__init__(computed.columns(name))
        self._computed = computed

    @cached_property
    def _details(self) -> Fields:
        return Fields(_wrapped(json.loads(self._computed.written("json")), ""))

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name in self._fields:
            return super().__getattr__(name)
        return getattr(self._details, name)

    def __repr__(self) -> str:
        return f"<Table of {len(next(iter(self.values())))} rows: {', '.join(self)}>"

    def to_pandas(self) -> "pandas.DataFrame":
        import pandas

        return pandas.DataFrame(dict(self))


class _Tables(Mapping[str, Table]):
    """A table is made when it is asked for, since some take work."""

    def __init__(self, computed: Computed) -> None:
        self._computed, self._names = computed, computed.table_names()

    def __getitem__(self, name: str) -> Table:
        if name not in self._names:
            raise KeyError(name)
        return Table(self._computed, name)

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)
