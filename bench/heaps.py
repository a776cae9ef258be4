"""Families of formulas whose atoms depend on each other, with exact and with free letters."""

from collections.abc import Callable, Iterator
from pathlib import Path

from .growth import row
from .measure import table, written

FREE_SIZE = 64


def ring(operator: str, part: str) -> Callable[[int], str]:
    """Joins copies of a part, in which `this` is its number and `after` that of the next, round a ring."""
    return lambda size: f" {operator} ".join(part.format(this=k, after=(k + 1) % size) for k in range(size))


def growing_list(size: int) -> str:
    def exactly(length: int) -> str:
        nodes = [f"x{k}" for k in range(length)]
        return " # ".join(f"{node} |-> {link}" for node, link in zip(nodes, [*nodes[1:], "0"], strict=True))

    return " ; ".join(f"({exactly(length)} & skip)" for length in range(1, size + 1))


def two_lists(size: int) -> str:
    return f"G ({ring('|', 'lseg(x{this}, 0) # lseg(x{after}, 0)')(size)})"


# Each with its size for exact letters.
FAMILIES: list[tuple[str, Callable[[int], str], int]] = [
    ("phases", ring(";", "F ls(x{this}, 0)"), 24),
    ("cursors", ring(";", "(G (lseg(h, p{this}) # lseg(p{this}, 0)) & more)"), 24),
    ("links", ring("U", "(x{this} ~> y{this} & y{this} ~> x{after})"), 12),
    ("sharing", ring(";", "F (preds(x{this}) >= 2)"), 24),
    ("growth", growing_list, 24),
    ("two lists", two_lists, 10),
    ("frames", ring(";", "(stable(x{this}) & more & G ls(x{this}, 0))"), 4),
]


def families(pptl: Path, folder: Path) -> None:
    def rows() -> Iterator[list[object]]:
        for name, formula, exact_size in FAMILIES:
            for letters, size in (("exact", exact_size), ("free", FREE_SIZE)):
                file = written(folder / "heaps.pptl", [formula(size)])
                yield row(f"{name} at {size}, {letters}", [pptl, "translate", "--letters", letters, file])

    table("Dependent heap atoms", ["Work", "Time", "Memory"], rows())
