"""What `translate` returns."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from . import _native
from ._errors import InputError
from ._pictures import svg
from ._saved import SavedAutomaton

# The `repr` of an automaton lists so many edges.
EDGES_SHOWN = 20


class Edge(NamedTuple):
    """An edge. Its `guard` is a formula over the propositions, and its `marks` are acceptance sets."""

    source: int
    guard: str
    target: int
    marks: tuple[int, ...]


class Automaton:
    """An automaton on infinite words. Iterating gives its edges, and `str` its HOA text."""

    __module__ = "pptl"
    __slots__ = ("_native",)

    def __init__(self, native: _native.Automaton | SavedAutomaton) -> None:
        self._native = native

    def __reduce__(self) -> tuple[Any, ...]:
        return Automaton, (SavedAutomaton(self._native),)

    @property
    def states(self) -> int:
        """The number of states, which are numbered from 0."""
        return self._native.sizes()[0]

    @property
    def edges(self) -> int:
        """The number of edges."""
        return self._native.sizes()[1]

    @property
    def acceptance_sets(self) -> int:
        """The number of acceptance sets."""
        return self._native.sizes()[2]

    @property
    def acceptance(self) -> str:
        """The acceptance condition in the syntax of HOA, such as "Fin(0) & Inf(1)"."""
        return self._native.acceptance()[0]

    @property
    def acceptance_name(self) -> str | None:
        """The name that HOA has for the condition, such as "parity min even 3", if it has one."""
        return self._native.acceptance()[1]

    @property
    def initial_state(self) -> int:
        """The state in which every run starts."""
        return self._native.sizes()[3]

    @property
    def locations(self) -> int | None:
        """The number of locations, if it plays a part."""
        return self._native.sizes()[4]

    @property
    def propositions(self) -> list[str]:
        """The names in its guards, in the order of the HOA text."""
        return self._native.propositions()

    def edges_from(self, state: int) -> list[Edge]:
        """The edges that leave a state."""
        edges = self._native.edges_from(state)
        return [Edge(state, guard, target, tuple(marks)) for guard, target, marks in edges]

    def __iter__(self) -> Iterator[Edge]:
        return (edge for state in range(self.states) for edge in self.edges_from(state))

    def to_hoa(self) -> str:
        """The automaton in the Hanoi Omega-Automata format."""
        return self._native.to_hoa()

    def to_dot(self) -> str:
        """A picture in the language of Graphviz."""
        return self._native.to_dot()

    def to_never_claim(self) -> str:
        """A never claim for Spin. The automaton must be translated with `buchi=True`."""
        claim = self._native.to_never_claim()
        if claim is None:
            raise InputError("a never claim needs an automaton that is translated with `buchi=True`")
        return claim

    def to_spot(self) -> Any:
        """The same automaton as a `spot.twa_graph`. Only this method needs Spot."""
        try:
            import spot
        except ImportError as error:
            raise ImportError("to_spot() needs Spot's Python module; try `pip install spottl`") from error
        return spot.automaton(self.to_hoa())

    def __str__(self) -> str:
        return self.to_hoa()

    def __repr__(self) -> str:
        sizes = f"states={self.states} edges={self.edges} acceptance_sets={self.acceptance_sets}"
        lines = [f"<pptl.Automaton {sizes} initial_state={self.initial_state}>"]
        for _, edge in zip(range(EDGES_SHOWN), self, strict=False):
            marks = f"  {set(edge.marks)}" if edge.marks else ""
            lines.append(f"  {edge.source} -> {edge.target}  {edge.guard}{marks}")
        return "\n".join(lines + ["  ..."] * (self.edges > EDGES_SHOWN))

    def _repr_svg_(self) -> str | None:
        return svg(self.to_dot())
