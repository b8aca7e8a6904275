"""One call into the library, with its options, diagnostics and output."""

import ctypes
import os
import threading
import warnings
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

from ._errors import ComputationError, InputError, ModelWarning
from ._library import ProgressFunction, WriteFunction, c
from ._options import Pairs

_ERRORS: dict[int, type[Exception]] = {1: InputError, 2: ComputationError, 3: OSError, 5: MemoryError}


class Call(ExitStack):
    """Frees what it made when its `with` ends."""

    def __init__(self, warns: bool = True) -> None:
        super().__init__()
        self._warns = warns
        self._reported = 0
        self.diags = self._own(c.km_diags_new(), c.km_diags_free)
        self.options = self._own(c.km_options_new(), c.km_options_free)

    def _own(self, handle: Any, free: Callable[[Any], None]) -> Any:
        if not handle:
            raise MemoryError
        self.callback(free, handle)
        return handle

    def set(self, pairs: Pairs) -> None:
        for name, value in pairs:
            if value and "\0" in value:
                raise InputError(f"error: --{name} holds a null character")
            text = None if value is None else os.fsencode(value)
            self.check(c.km_options_set(self.options, name.encode(), text, self.diags))

    def check(self, status: int) -> None:
        """Passes on the new diagnostics, and raises unless the status is KM_OK."""
        numbers = range(self._reported, c.km_diags_count(self.diags))
        self._reported = numbers.stop
        errors = []
        for number in numbers:
            text = c.km_diags_text(self.diags, number).decode(errors="replace").rstrip()
            if c.km_diags_is_error(self.diags, number):
                errors.append(text)
            elif self._warns:
                warnings.warn(text, ModelWarning, stacklevel=2)
        if status != 0:
            raise _ERRORS.get(status, ComputationError)("\n".join(errors))

    def run(self, function: Callable[..., int], subjects: tuple[Any, ...], target: ctypes.c_void_p) -> None:
        """Calls function(*subjects, options, diags, target).

        It works on a second thread, since Ctrl-C raised inside a ctypes callback would be lost.
        """
        stop, ended, statuses = threading.Event(), threading.Event(), []
        progress = ProgressFunction(lambda _context, _done: stop.is_set())
        c.km_options_on_progress(self.options, progress, None)

        def work() -> None:
            try:
                statuses.append(function(*subjects, self.options, self.diags, target))
            finally:
                ended.set()

        threading.Thread(target=work).start()
        interruption = None
        while not ended.is_set():
            try:
                ended.wait()
            except BaseException as error:  # the worker still uses what leaving would free
                interruption = error
                stop.set()
        if interruption:
            raise interruption
        self.check(statuses[0])

    def to_bytes(self, result: ctypes.c_void_p) -> bytes:
        chunks: list[bytes] = []

        def keep(_context: None, address: int, length: int) -> int:
            chunks.append(ctypes.string_at(address, length))
            return 0

        write, output = WriteFunction(keep), ctypes.c_void_p()
        self.check(c.km_output_to_callback(write, None, output))
        self.run(c.km_result_write, (result,), self._own(output, c.km_output_free))
        return b"".join(chunks)

    def to_file(self, result: ctypes.c_void_p, path: str | os.PathLike[str]) -> None:
        output = ctypes.c_void_p()
        self.check(c.km_output_to_file(os.fsencode(path), self.diags, output))
        self.run(c.km_result_write, (result,), self._own(output, c.km_output_free))
        self.check(c.km_output_finish(output, self.diags))
