"""Compiles PPTL^SL, an interval temporal logic over heaps, to Büchi automata, and decides it.

There is a function for each command of `pptl`, with the flags as keyword arguments. All take these:
`models`, `syntax`, `locations`, `alphabet`, `cells`, `optimize`, `timeout`, `max_states` and `max_memory`.

>>> import pptl
>>> pptl.valid("x |-> y # ls(y, 0) -> ls(x, 0)").result
'valid'
"""

from ._automaton import Automaton, Edge
from ._errors import Error, InputError, InputWarning, LimitError
from ._functions import Monitor, check, emptiness, equiv, explain, sat, translate, valid, verify
from ._native import VERSION as _VERSION
from ._native import Formula
from ._verdict import Explanation, Trace, Verdict

__version__ = _VERSION

__all__ = [
    "Automaton",
    "Edge",
    "Error",
    "Explanation",
    "Formula",
    "InputError",
    "InputWarning",
    "LimitError",
    "Monitor",
    "Trace",
    "Verdict",
    "check",
    "emptiness",
    "equiv",
    "explain",
    "sat",
    "translate",
    "valid",
    "verify",
]
