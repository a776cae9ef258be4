"""All that a compiled result can tell, as plain values that pickle. Loading one repeats none of the work."""

from . import _native


class SavedVerdict:
    def __init__(self, native: "_native.Verdict | SavedVerdict") -> None:
        self._is_yes: bool = native.is_yes()
        self._summary: str = native.summary()
        self._json: str = native.to_json()
        self._dot: str = native.to_dot()
        self._table: str = native.table()

    def is_yes(self) -> bool:
        return self._is_yes

    def summary(self) -> str:
        return self._summary

    def to_json(self) -> str:
        return self._json

    def to_dot(self) -> str:
        return self._dot

    def table(self) -> str:
        return self._table


class SavedAutomaton:
    def __init__(self, native: "_native.Automaton | SavedAutomaton") -> None:
        self._sizes: tuple[int, int, int, int, int | None] = native.sizes()
        self._acceptance: tuple[str, str | None] = native.acceptance()
        self._propositions: list[str] = native.propositions()
        self._edges: list[list[tuple[str, int, list[int]]]] = [
            native.edges_from(state) for state in range(self._sizes[0])
        ]
        self._hoa: str = native.to_hoa()
        self._dot: str = native.to_dot()
        self._claim: str | None = native.to_never_claim()

    def sizes(self) -> tuple[int, int, int, int, int | None]:
        return self._sizes

    def acceptance(self) -> tuple[str, str | None]:
        return self._acceptance

    def propositions(self) -> list[str]:
        return list(self._propositions)

    def edges_from(self, state: int) -> list[tuple[str, int, list[int]]]:
        if not 0 <= state < len(self._edges):
            raise IndexError(f"the automaton has no state {state}")
        return self._edges[state]

    def to_hoa(self) -> str:
        return self._hoa

    def to_dot(self) -> str:
        return self._dot

    def to_never_claim(self) -> str | None:
        return self._claim
