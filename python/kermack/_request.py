"""A command with its subject and options, which can be answered in any format."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ._call import Call
from ._errors import InputError
from ._options import Pairs

_FORMATS = {"txt": "text", "htm": "html", "xml": "sbml", "ode": "xpp"}


@dataclass(frozen=True)
class Request:
    command: str
    subject: Any  # a model's handle, or a name as bytes
    pairs: Pairs
    keeps: object = None  # what must live as long as this, such as a temporary data file

    def answer(self, form: str, warns: bool = False) -> bytes:
        with Call(warns) as call:
            call.set([*self.pairs, ("format", form)])
            return call.to_bytes(self.command, self.subject)

    def save(self, path: str | os.PathLike[str], figure: int | None = None, warns: bool = False) -> None:
        ending = Path(path).suffix.lower()[1:]
        if not ending:
            raise InputError(f"error: '{path}' needs an ending, such as .html, to pick its format")
        with Call(warns) as call:
            call.set([*self.pairs, ("format", _FORMATS.get(ending, ending))])
            call.set([] if figure is None else [("figure", str(figure))])
            call.to_file(self.command, self.subject, path)
