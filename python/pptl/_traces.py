"""The JSON of a trace from Python values. Whoever has values of pandas or NumPy has imported those."""

import json
import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ._errors import InputError

# The keys of a state that hold more than one value.
PARTS = frozenset(("props", "stack", "heap", "ints", "states"))
# No form of a trace is nested so deeply, but a value may contain itself.
DEEPEST = 8

Pairs = Iterable[tuple[Any, Any]]
# A table is the names of its columns, and its rows.
Table = tuple[Sequence[Any], Iterable[Any]]


def _is_a(value: object, module: str, name: str) -> bool:
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def _is_collection(value: Any) -> bool:
    is_text = isinstance(value, str | bytes | bytearray)
    return isinstance(value, Iterable) and not is_text and getattr(value, "ndim", None) != 0


def _scalar(value: Any) -> str:
    """Anything but a number, a truth value or a null is text, which matters only if a formula reads it."""
    if value is None or isinstance(value, str | int):
        return json.dumps(value)
    if isinstance(value, float):
        if math.isinf(value):
            return '"inf"' if value > 0 else '"-inf"'
        return "null" if math.isnan(value) else json.dumps(value)
    if _is_a(value, "numpy", "floating"):
        # Widening would turn the 0.1 of a `float32` into 0.10000000149.
        return _scalar(float(str(value)))
    if _is_a(value, "numpy", "generic") and value.dtype.kind in "biuS":
        return _scalar(value.item())
    if _is_a(value, "numpy.ma.core", "MaskedConstant"):
        return "null"
    if _is_a(value, "numpy", "ndarray") and value.ndim == 0:
        return _scalar(value[()])
    if (pandas := sys.modules.get("pandas")) and (value is pandas.NA or value is pandas.NaT):
        return "null"
    if isinstance(value, bytes):
        return json.dumps(value.decode(errors="replace"))
    has_text = any("__str__" in vars(kind) for kind in type(value).__mro__[:-1])
    if _is_collection(value) or not has_text:
        return json.dumps(f"<{type(value).__name__}>")
    return json.dumps(str(value))


def _object(pairs: Iterable[tuple[Any, str]]) -> str:
    """A name that is given twice stays so, for the reader to judge."""
    return "{" + ", ".join(f"{json.dumps(str(key))}: {text}" for key, text in pairs) + "}"


def _nested(value: Any, depth: int = 0) -> str:
    if depth == DEEPEST or not _is_collection(value):
        return _scalar(value)
    if isinstance(value, Mapping):
        return _object((key, _nested(item, depth + 1)) for key, item in value.items())
    return "[" + ", ".join(_nested(item, depth + 1) for item in value) + "]"


def _cell(name: Any, value: Any) -> str:
    return _nested(value) if name in PARTS else _scalar(value)


def _fields(pairs: Pairs) -> str:
    return _object((key, _cell(key, value)) for key, value in pairs)


def state_json(state: Any) -> str:
    if isinstance(state, Mapping) and "props" in state:
        # In a program's run, this only repeats for people what the next state holds.
        return _fields(pair for pair in state.items() if pair[0] != "changes" or not _is_collection(pair[1]))
    if isinstance(state, Mapping) or _is_a(state, "pandas", "Series"):
        return _fields(state.items())
    if names := getattr(state, "_fields", None) or getattr(getattr(state, "dtype", None), "names", None):
        return _fields(zip(names, state, strict=True))
    raise InputError(
        f"a state needs a name for each value, as in {{'req': True}}, but this is a {type(state).__name__}"
    )


def _pandas_table(frame: Any) -> Table:
    """Each column keeps its own type. An index with a name is a column too."""
    if frame.columns.nlevels > 1:
        raise InputError("the data frame has several levels of column names; give each column one name")
    columns = list(frame.items())
    for level, name in enumerate(frame.index.names):
        if name is not None and name not in frame.columns:
            columns.append((name, frame.index.get_level_values(level)))
    names = [name for name, _ in columns]
    values = [column.to_numpy() if column.dtype.kind == "f" else column for _, column in columns]
    return names, zip(*values, strict=True)


def _table(value: Any) -> Table | None:
    if _is_a(value, "pandas", "DataFrame"):
        return _pandas_table(value)
    if _is_a(value, "polars", "DataFrame"):
        return value.columns, value.iter_rows()
    if _is_a(value, "numpy", "ndarray") and value.dtype.names and value.ndim == 1:
        return value.dtype.names, value
    return None


def _array(items: Iterable[str]) -> str:
    return "[\n" + ",\n".join(items) + "]"


def _states(states: Any) -> str:
    if table := _table(states):
        names, rows = table
        return _array(_fields(zip(names, row, strict=True)) for row in rows)
    return _array(map(state_json, states))


def _split(names: Sequence[Any], rows: Iterable[Any]) -> str:
    """This form has a header, so the reader can refuse a name that no column has."""
    data = _array("[" + ", ".join(map(_cell, names, row)) + "]" for row in rows)
    return _object([("columns", json.dumps([str(name) for name in names])), ("data", data)])


def trace_json(trace: Any) -> str:
    if table := _table(trace):
        return _split(*table)
    if not isinstance(trace, Mapping):
        return _object([("states", _states(trace))])
    if _is_collection(trace.get("states")):
        return _object((key, (_states if key == "states" else _nested)(part)) for key, part in trace.items())
    return _nested(trace)
