"""Formulas on finite intervals, each in our syntax and in MONA's M2L-Str."""

import itertools
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import reduce

_numbers = itertools.count()


@dataclass(frozen=True)
class Formula:
    text: str
    between: Callable[[str, str], str]
    """The formula in M2L-Str, on the interval from one position to another."""

    def __and__(self, other: "Formula") -> "Formula":
        return self._joined("&", other)

    def __or__(self, other: "Formula") -> "Formula":
        return self._joined("|", other)

    def __invert__(self) -> "Formula":
        return Formula(f"!({self.text})", lambda i, j: f"~({self.between(i, j)})")

    def _joined(self, sign: str, other: "Formula") -> "Formula":
        text = f"({self.text} {sign} {other.text})"
        return Formula(text, lambda i, j: f"({self.between(i, j)} {sign} {other.between(i, j)})")


TRUE = Formula("true", lambda i, j: "true")


def _fresh() -> str:
    return f"v{next(_numbers)}"


def atom(number: int) -> Formula:
    return Formula(f"p{number}", lambda i, j: f"{i} in p{number}")


def length(steps: int) -> Formula:
    return Formula(f"len({steps})", lambda i, j: f"{j} = {i} + {steps}")


def chop(left: Formula, right: Formula) -> Formula:
    def between(i: str, j: str) -> str:
        k = _fresh()
        return f"(ex1 {k}: {i} <= {k} & {k} <= {j} & {left.between(i, k)} & {right.between(k, j)})"

    return Formula(f"({left.text} ; {right.text})", between)


def star(piece: Formula) -> Formula:
    def between(i: str, j: str) -> str:
        cuts, a, b, c = (_fresh() for _ in range(4))
        inside = f"{i} <= {a} & {a} < {b} & {b} <= {j} & {a} in {cuts} & {b} in {cuts}"
        adjacent = f"~(ex1 {c}: {a} < {c} & {c} < {b} & {c} in {cuts})"
        pieces = f"all1 {a}, {b}: ({inside} & {adjacent}) => {piece.between(a, b)}"
        return f"(ex2 {cuts}: {i} in {cuts} & {j} in {cuts} & ({pieces}))"

    return Formula(f"(({piece.text})*)", between)


def sometimes(goal: Formula) -> Formula:
    return Formula(f"F ({goal.text})", chop(TRUE, goal).between)


def always(invariant: Formula) -> Formula:
    return Formula(f"G ({invariant.text})", (~sometimes(~invariant)).between)


def within(steps: int, goal: Formula) -> Formula:
    short = Formula(f"!X[{steps + 1}] true", lambda i, j: f"{j} <= {i} + {steps}")
    return chop(short, goal)


def every(formulas: Iterable[Formula]) -> Formula:
    return reduce(Formula.__and__, formulas)


def chain(formulas: list[Formula]) -> Formula:
    return reduce(lambda rest, first: chop(first, rest), reversed(formulas))


def nested_negations(depth: int) -> Formula:
    return reduce(
        lambda inner, k: ~chop(inner, atom(k % 3) & chop(length(1), atom((k + 1) % 3))), range(depth), atom(0)
    )


FAMILIES = {
    "chain of 8 invariants": chain([always(atom(k)) for k in range(8)]),
    "chain of 20 eventualities": chain([sometimes(atom(k % 4)) & ~length(0) for k in range(20)]),
    "3 deadlines of 8": every(always(~atom(2 * k) | within(8, atom(2 * k + 1))) for k in range(3)),
    "deadline of 14": always(~atom(0) | within(14, atom(1))),
    "`true ; (p0 & len(12))`": chop(TRUE, atom(0) & length(12)),
    "4 intersected stars": every(star(atom(k) & length(n)) for k, n in enumerate((2, 3, 5, 7))),
    "30 nested negated chops": nested_negations(30),
    "10 eventualities": every(sometimes(atom(k)) for k in range(10)),
    "12 eventualities": every(sometimes(atom(k)) for k in range(12)),
}
