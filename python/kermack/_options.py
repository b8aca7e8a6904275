"""Keyword arguments as the names and values of the command line."""

import os
from collections.abc import Iterable, Iterator, Mapping

from ._errors import InputError
from ._library import option_names

Pairs = list[tuple[str, str | None]]

_REPEATED = {"set", "scenario", "vary", "column", "where"}


def _is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def _text(value: object) -> str:
    if isinstance(value, Iterable) and _is_list(value):
        return f"[{','.join(map(_text, value))}]"
    return os.fsdecode(value) if isinstance(value, os.PathLike | bytes) else str(value)


def _range(value: object) -> str:
    if not isinstance(value, tuple | list):
        return _text(value)
    if len(value) not in (2, 3):
        raise InputError(f"error: a range is (low, high) or (low, high, points), not {value}")
    return f"{value[0]}..{value[1]}" + "".join(f":{points}" for points in value[2:])


def _values(name: str, value: object) -> Iterator[str | None]:
    if value is True:
        yield None
    elif isinstance(value, Mapping):
        yield from (f"{key}={(_range if name == 'vary' else _text)(each)}" for key, each in value.items())
    elif isinstance(value, Iterable) and _is_list(value):
        texts = list(map(_text, value))
        yield from texts if name in _REPEATED else [",".join(texts)]
    elif value is not None and value is not False:
        yield _text(value)


def as_pairs(command: str, options: Mapping[str, object]) -> Pairs:
    known = option_names(command) + [name for name in option_names(None) if name != "format"]
    pairs: Pairs = []
    for keyword, value in options.items():
        name = keyword.replace("_", "-")
        if name not in known:
            choices = ", ".join(known).replace("-", "_")
            raise InputError(f"error: {command} has no option '{keyword}'\n  hint: it has {choices}")
        pairs += [(name, text) for text in _values(name, value)]
    return pairs
