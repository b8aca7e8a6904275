"""A command that has been computed, and can be read or written in any format."""

import ctypes
import os
import weakref
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._call import Call
from ._errors import InputError
from ._library import c, names
from ._options import Pairs

_FORMATS = {"txt": "text", "htm": "html", "xml": "sbml", "ode": "xpp"}
_OPTIONS_OF_WRITING = ("verbose", "figure", "threads")


def _column(frame: ctypes.c_void_p, number: int) -> NDArray[Any]:
    """A copy, which may outlive the result."""
    rows = c.km_data_frame_rows(frame)
    if numbers := c.km_data_frame_numbers(frame, number):
        return np.ctypeslib.as_array(numbers, (rows,)).copy()
    return np.array([text.decode() for text in c.km_data_frame_texts(frame, number)[:rows]], dtype=str)


class Computed:
    """A km_result. Its subject is a model's handle, or a name as bytes."""

    def __init__(self, command: str, subject: Any, pairs: Pairs) -> None:
        self._command, self._subject, self._pairs = command, subject, pairs
        self._handle = self._compute(warns=True)

    def _compute(self, warns: bool) -> ctypes.c_void_p:
        handle = ctypes.c_void_p()
        # At exit another thread may still be using it.
        weakref.finalize(self, c.km_result_free, handle).atexit = False
        model, name = (None, self._subject) if isinstance(self._subject, bytes) else (self._subject, None)
        with Call(warns) as call:
            call.set(self._pairs)
            call.run(c.km_result_compute, (self._command.encode(), model, name), handle)
        return handle

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_handle"}

    @cached_property
    def _handle(self) -> ctypes.c_void_p:
        """Only a copy made by pickle has none yet."""
        return self._compute(warns=False)

    def _options(self, *further: tuple[str, str]) -> Pairs:
        return [*(pair for pair in self._pairs if pair[0] in _OPTIONS_OF_WRITING), *further]

    def written(self, form: str, warns: bool = False) -> bytes:
        with Call(warns) as call:
            call.set(self._options(("format", form)))
            return call.to_bytes(self._handle)

    def save(self, path: str | os.PathLike[str], figure: int | None = None, warns: bool = False) -> None:
        ending = Path(path).suffix.lower()[1:]
        if not ending:
            raise InputError(f"error: '{path}' needs an ending, such as .html, to pick its format")
        with Call(warns) as call:
            call.set(self._options(("format", _FORMATS.get(ending, ending))))
            call.set([] if figure is None else [("figure", str(figure))])
            call.to_file(self._handle, path)

    def table_names(self) -> list[str]:
        return names(lambda i: c.km_result_table_name(self._handle, i))

    def columns(self, table: str) -> dict[str, NDArray[Any]]:
        frame = ctypes.c_void_p()
        with Call() as call:
            call.set(self._options())
            call.run(c.km_result_table, (self._handle, table.encode()), frame)
        header = names(lambda i: c.km_data_frame_name(frame, i))
        return {name: _column(frame, number) for number, name in enumerate(header)}
