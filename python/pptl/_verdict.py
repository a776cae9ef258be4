"""What the functions that decide something return."""

import json
from functools import cached_property
from typing import Any

from . import _native
from ._pictures import svg
from ._saved import SavedVerdict


class Trace(dict[str, Any]):
    """A witness in its JSON form, with the keys `states`, `loop` and `locations`. It prints as a table."""

    __module__ = "pptl"

    def __init__(self, fields: dict[str, Any], verdict: _native.Verdict | SavedVerdict) -> None:
        super().__init__(fields)
        self._verdict = verdict

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy may be changed, so it is a plain dictionary."""
        return dict, (dict(self),)

    def __repr__(self) -> str:
        return self._verdict.table().rstrip("\n")

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(repr(self))

    def _repr_svg_(self) -> str | None:
        return svg(self._verdict.to_dot())


class Verdict:
    """An answer and its evidence, with the fields of the JSON verdict. It is true if the answer is yes."""

    __module__ = "pptl"

    def __init__(self, native: _native.Verdict | SavedVerdict) -> None:
        self._native = native

    def __reduce__(self) -> tuple[Any, ...]:
        return Verdict, (SavedVerdict(self._native),)

    @cached_property
    def _fields(self) -> dict[str, Any]:
        return self.to_dict()

    def to_dict(self) -> dict[str, Any]:
        """The JSON verdict as Python values."""
        fields: dict[str, Any] = json.loads(self._native.to_json())
        return fields

    def to_dot(self) -> str:
        """A picture of the witness in the language of Graphviz."""
        return self._native.to_dot()

    @property
    def result(self) -> str:
        """The result word, such as "satisfiable" or "fails"."""
        return str(self._fields["result"])

    @property
    def locations(self) -> int | None:
        """The number of locations, if it plays a part."""
        return self._fields.get("locations")

    @property
    def bounded(self) -> bool:
        """False only if the answer is known to stand for every larger number of locations."""
        return bool(self._fields["bounded"])

    @property
    def bounded_by(self) -> list[str]:
        """What the answer might change with."""
        return list(self._fields.get("bounded_by", []))

    @property
    def steps(self) -> int | None:
        """If the answer might change with longer runs, the number of first steps that were judged in each."""
        return self._fields.get("steps")

    @property
    def satisfies(self) -> int | None:
        """For formulas that are different, which one the witness satisfies: 1 or 2."""
        return self._fields.get("satisfies")

    @property
    def settled_at(self) -> int | None:
        """For a failing trace, a state after which nothing could have saved it."""
        return self._fields.get("settled_at")

    @property
    def violation(self) -> str | None:
        """For a failing program, what goes wrong."""
        return self._fields.get("violation")

    @property
    def then(self) -> dict[str, Any] | None:
        """For a leak, the `violation` and the `line` of a worse failure that the run can go on to."""
        return self._fields.get("then")

    @property
    def input(self) -> str | None:
        """For a failing program, the text that its run reads."""
        return self._fields.get("input")

    @cached_property
    def witness(self) -> Trace | None:
        """A model, a counterexample, an accepted word or a failing run."""
        return Trace(self._fields["witness"], self._native) if "witness" in self._fields else None

    @property
    def warnings(self) -> list[str]:
        """What was odd about a trace or a program."""
        return list(self._fields.get("warnings", []))

    def __bool__(self) -> bool:
        return self._native.is_yes()

    def __repr__(self) -> str:
        return f"{self._native.summary()}\n{self._native.table()}".rstrip("\n")

    def _repr_svg_(self) -> str | None:
        return None if self.witness is None else svg(self.to_dot())


class Explanation(str):
    """The text of one stage of the translation. The stages "lnfg" and "shapes" also draw themselves."""

    __module__ = "pptl"
    dot: str | None = None

    def __repr__(self) -> str:
        return self.rstrip("\n")

    def _repr_svg_(self) -> str | None:
        return None if self.dot is None else svg(self.dot)
