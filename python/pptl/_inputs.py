"""Traces, automata and programs as the bytes or the file that the compiled module reads."""

import json
from collections.abc import Iterable, Mapping
from os import PathLike

Source = bytes | str | PathLike[str]


def _as_plain(value: object) -> object:
    if isinstance(value, Mapping):
        return dict(value)
    # The scalars of NumPy and pandas are not those of Python.
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, Iterable) and not isinstance(value, bytes):
        return list(value)
    raise TypeError(f"a trace cannot hold a value of type {type(value).__name__}")


def as_json(value: object) -> str:
    return json.dumps(value, default=_as_plain, ensure_ascii=False)


def as_source(value: str | PathLike[str]) -> Source:
    """A string is the name of a file, unless it has a sign that every trace, automaton or program has."""
    is_text = isinstance(value, str) and any(sign in value for sign in ("{", "\n", "HOA:"))
    return value.encode() if isinstance(value, str) and is_text else value
