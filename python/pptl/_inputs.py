"""Traces, automata and programs as the bytes or the file that the compiled module reads."""

from collections.abc import Iterable, Mapping
from operator import index
from os import PathLike
from typing import Protocol, runtime_checkable


@runtime_checkable
class Readable(Protocol):
    """An open file, text or binary."""

    def read(self) -> str | bytes: ...


Source = bytes | str | PathLike[str] | Readable


def as_definitions(defines: str | Iterable[str] | Mapping[str, str | int]) -> list[str]:
    """Each as a compiler's `-D` takes it. C has no `True`, so that is 1."""
    if isinstance(defines, Mapping):
        return [f"{name}={text if isinstance(text, str) else index(text)}" for name, text in defines.items()]
    return [defines] if isinstance(defines, str) else list(defines)


def is_file(value: object) -> bool:
    """A data frame has an attribute for each column, and one may be called `read`."""
    return callable(getattr(value, "read", None))


def as_source(value: Source) -> bytes | str | PathLike[str]:
    """A string is the name of a file, unless it has a sign that every trace, automaton or program has."""
    if isinstance(value, str):
        return value.encode() if any(sign in value for sign in ("{", "\n", "HOA:")) else value
    if isinstance(value, PathLike) or not isinstance(value, Readable):
        return value
    content = value.read()
    return content.encode(errors="surrogateescape") if isinstance(content, str) else content
