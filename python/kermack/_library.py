"""The functions of kermack.h, through ctypes, which releases the GIL around each."""

import ctypes
import os
from collections.abc import Callable
from ctypes import POINTER, c_char_p, c_double, c_int, c_size_t, c_void_p
from pathlib import Path
from typing import Any

# The variable is for running from a checkout, against a build folder.
c = ctypes.CDLL(os.environ.get("KERMACK_LIBRARY") or str(Path(__file__).with_name("libkermack.so")))

ProgressFunction = ctypes.CFUNCTYPE(c_int, c_void_p, c_double)
WriteFunction = ctypes.CFUNCTYPE(c_int, c_void_p, c_void_p, c_size_t)
_OUT = POINTER(c_void_p)

_SIGNATURES: dict[str, tuple[Any, ...]] = {
    "version": (c_char_p,),
    "diags_new": (c_void_p,),
    "diags_free": (None, c_void_p),
    "diags_count": (c_size_t, c_void_p),
    "diags_text": (c_char_p, c_void_p, c_size_t),
    "diags_is_error": (c_int, c_void_p, c_size_t),
    "options_new": (c_void_p,),
    "options_free": (None, c_void_p),
    "options_set": (c_int, c_void_p, c_char_p, c_char_p, c_void_p),
    "options_on_progress": (None, c_void_p, ProgressFunction, c_void_p),
    "option_name": (c_char_p, c_char_p, c_size_t, c_void_p, c_void_p),
    "model_load": (c_int, c_char_p, c_void_p, c_void_p, _OUT),
    "model_parse": (c_int, c_char_p, c_size_t, c_void_p, c_void_p, _OUT),
    "model_free": (None, c_void_p),
    "output_to_file": (c_int, c_char_p, c_void_p, _OUT),
    "output_to_callback": (c_int, WriteFunction, c_void_p, _OUT),
    "output_finish": (c_int, c_void_p, c_void_p),
    "output_free": (None, c_void_p),
    "result_compute": (c_int, c_char_p, c_void_p, c_char_p, c_void_p, c_void_p, _OUT),
    "result_write": (c_int, c_void_p, c_void_p, c_void_p, c_void_p),
    "result_free": (None, c_void_p),
    "result_table_name": (c_char_p, c_void_p, c_size_t),
    "result_table": (c_int, c_void_p, c_char_p, c_void_p, c_void_p, _OUT),
    "data_frame_rows": (c_size_t, c_void_p),
    "data_frame_name": (c_char_p, c_void_p, c_size_t),
    "data_frame_numbers": (POINTER(c_double), c_void_p, c_size_t),
    "data_frame_texts": (POINTER(c_char_p), c_void_p, c_size_t),
}

for _name, (_result, *_arguments) in _SIGNATURES.items():
    _function = getattr(c, f"km_{_name}")
    _function.restype, _function.argtypes = _result, _arguments


def version() -> str:
    return str(c.km_version().decode())


def names(name_at: Callable[[int], bytes | None]) -> list[str]:
    """Those of a function that counts from 0, and gives NULL past the last."""
    found: list[str] = []
    while (name := name_at(len(found))) is not None:
        found.append(name.decode())
    return found


def option_names(command: str | None) -> list[str]:
    """A command's own options, or with None those that all share."""
    return names(lambda i: c.km_option_name(command and command.encode(), i, None, None))
