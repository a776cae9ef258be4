"""A function for each command."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal

from . import _native
from ._automaton import Automaton
from ._inputs import Source, as_definitions, as_source, is_file
from ._native import Formula
from ._options import Options, Settings
from ._traces import trace_json
from ._verdict import Explanation, Verdict

if sys.version_info >= (3, 11):
    from typing import Unpack
elif TYPE_CHECKING:
    from typing_extensions import Unpack
else:

    class Unpack:
        """Lets `typing.get_type_hints` work without `typing_extensions`."""

        def __class_getitem__(cls, _: object) -> object:
            return Any


def translate(
    formula: str | Formula,
    models: Literal["all", "finite", "infinite"] | None = None,
    *,
    buchi: bool = False,
    deterministic: bool = False,
    acceptance: Literal["parity", "rabin", "generic"] | None = None,
    limit_deterministic: bool = False,
    state_based: bool = False,
    complete: bool = False,
    letters: Literal["exact", "free"] | None = None,
    alive: str | None = None,
    negate: bool = False,
    **options: Unpack[Settings],
) -> Automaton:
    """Compiles a formula to an automaton.

    `models` says which intervals count: "all" by default, or "infinite" with another tool's `syntax`.
    Unless all are infinite, the proposition that `alive` names is true until a finite one has ended. `buchi`
    gives a state-based Büchi automaton. `deterministic` gives the minimal one for finite intervals, and
    otherwise a parity automaton, or one with another `acceptance`. `limit_deterministic` gives a Büchi
    automaton that is good for Markov decision processes. `state_based` and `complete` go with any of these.
    `negate` translates the formula's negation. For a product with a system, give it with `models="infinite"`
    and `letters="free"`.
    """
    shape = {
        "models": models,
        "buchi": buchi,
        "deterministic": deterministic,
        "acceptance": acceptance,
        "limit_deterministic": limit_deterministic,
        "state_based": state_based,
        "complete": complete,
        "letters": letters,
        "alive": alive,
    }
    return Automaton(_native.translate(formula, negate, {**shape, **options}))


def sat(formula: str | Formula, **options: Unpack[Options]) -> Verdict:
    """Decides whether the formula has a model. If so, that is the witness."""
    return Verdict(_native.decide("sat", [formula], options))


def valid(formula: str | Formula, **options: Unpack[Options]) -> Verdict:
    """Decides whether every interval is a model. If not, the witness is one that is none."""
    return Verdict(_native.decide("valid", [formula], options))


def equiv(first: str | Formula, second: str | Formula, **options: Unpack[Options]) -> Verdict:
    """Decides whether two formulas have the same models. If not, the witness tells them apart."""
    return Verdict(_native.decide("equiv", [first, second], options))


def check(
    formula: str | Formula,
    trace: Mapping[str, Any] | Iterable[Any] | Verdict | Source,
    **options: Unpack[Options],
) -> Verdict:
    """Evaluates a formula on a recorded interval.

    The trace is its JSON form as Python values, a list of states, a data frame, or a verdict with a witness.
    It may also be text, an open file or the name of a file, in any format that the command reads.
    """
    values: Any = trace.to_dict() if isinstance(trace, Verdict) else trace
    if isinstance(values, str | bytes | PathLike) or is_file(values):
        return Verdict(_native.check(formula, as_source(values), options))
    return Verdict(_native.check(formula, trace_json(values).encode(), options))


def emptiness(automaton: Automaton | str | PathLike[str] | Any, **options: Unpack[Options]) -> Verdict:
    """Decides whether an automaton accepts a word, and is true if it does.

    The automaton is one of this package's or of Spot's, or the HOA text of one, or the name of its file.
    """
    if isinstance(automaton, Automaton):
        automaton = automaton.to_hoa()
    elif hasattr(automaton, "to_str"):
        automaton = automaton.to_str("hoa")
    return Verdict(_native.emptiness(as_source(automaton), options))


def verify(
    program: Source | Iterable[Source],
    formula: str | Formula | None = None,
    *,
    defines: str | Iterable[str] | Mapping[str, str | int] = (),
    include_folders: str | PathLike[str] | Iterable[str | PathLike[str]] = (),
    link: str | None = None,
    allow_leaks: bool = False,
    check_cleanup: bool = False,
    check_uninitialized: bool = False,
    malloc_may_fail: bool = False,
    invariants: bool = False,
    **options: Unpack[Options],
) -> Verdict:
    """Checks every run of a C program for memory errors, and against the formula if there is one.

    The program is its text, its bytes in any code page, the name of its file, or a list of those.
    `defines` and `include_folders` are a compiler's `-D` and `-I`.
    `link` names the field that the formula sees as the heap.
    With `invariants`, the verdict shows what its proof has found at each loop and label.
    """
    checks = {
        "link": link,
        "allow_leaks": allow_leaks,
        "check_cleanup": check_cleanup,
        "check_uninitialized": check_uninitialized,
        "malloc_may_fail": malloc_may_fail,
        "invariants": invariants,
    }
    files: Any = [program] if isinstance(program, (str, bytes, PathLike)) or is_file(program) else program
    folders = [include_folders] if isinstance(include_folders, (str, PathLike)) else list(include_folders)
    sources = [as_source(file) for file in files]
    return Verdict(_native.verify(sources, as_definitions(defines), folders, formula, {**checks, **options}))


def explain(
    formula: str | Formula,
    stage: Literal["parsed", "restricted", "isomorphic", "normal-form", "lnfg", "shapes"],
    **options: Unpack[Options],
) -> Explanation:
    """Shows one stage of the translation."""
    text, dot = _native.explain(formula, stage, options)
    explanation = Explanation(text)
    explanation.dot = dot
    return explanation


class Monitor:
    """Takes one state at a time, and says when a formula's value is settled.

    A state that is refused is left out. After a limit or Ctrl-C, each later call raises `LimitError`.
    """

    __module__ = "pptl"

    def __init__(self, formula: str | Formula, **options: Unpack[Options]) -> None:
        self._native = _native.Monitor(formula, options)
        self._formula = formula

    def step(self, state: Mapping[str, Any] | Iterable[Any]) -> bool | None:
        """Adds a state in its JSON form, such as `{"req": True}`, or a row of a data frame.

        Returns the formula's value once no continuation can change it, and `None` until then.
        """
        return self._native.step(state)

    def finish(self) -> Verdict:
        """The verdict if the interval ends with the last state."""
        return Verdict(self._native.finish())

    def __repr__(self) -> str:
        return f"Monitor({str(self._formula)!r})"
