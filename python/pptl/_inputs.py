"""Traces, automata and programs as the bytes or the file that the compiled module reads."""

import json
from collections.abc import Iterable, Mapping
from operator import index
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


def as_definitions(defines: str | Iterable[str] | Mapping[str, str | int]) -> list[str]:
    """Each as a compiler's `-D` takes it. C has no `True`, so that is 1."""
    if isinstance(defines, Mapping):
        return [f"{name}={text if isinstance(text, str) else index(text)}" for name, text in defines.items()]
    return [defines] if isinstance(defines, str) else list(defines)


def as_source(value: Source) -> Source:
    """A string is the name of a file, unless it has a sign that every trace, automaton or program has."""
    is_text = isinstance(value, str) and any(sign in value for sign in ("{", "\n", "HOA:"))
    return value.encode() if isinstance(value, str) and is_text else value
