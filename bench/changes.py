"""Proofs for heaps of every size, and how their cost grows with the number of variables."""

import json
from collections.abc import Iterator
from pathlib import Path

from .measure import duration, measure, require, table, written

FORMULAS = Path(__file__).parent.parent / "fixtures" / "formulas"


def others_stay(names: list[str], moved: list[str]) -> str:
    return "".join(f" & next({name}) = {name}" for name in names if name not in moved)


def stacks(count: int) -> str:
    """Cells move from each stack to the next one, round a ring."""
    tops = [f"s{k}" for k in range(count)]
    moves = [
        f"skip & next({to}) = {top} & ({top} |-> next({top}) becomes {top} |-> {to}){others_stay(tops, [top, to])}"
        for top, to in zip(tops, [*tops[1:], tops[0]], strict=True)
    ]
    lists = " # ".join(f"lseg({top}, 0)" for top in tops)
    return f"{lists} & ({' | '.join(moves)})* -> G ({lists})"


def cursors(count: int) -> str:
    """The cursors walk down one list in any order."""
    names = [f"c{k}" for k in range(count)]
    steps = [f"skip & {name} ~> next({name}){others_stay(names, [name])}" for name in names]
    start = " & ".join(f"{name} = c0" for name in names[1:])
    return f"stable(heap) & ls(c0, 0) & {start} & ({' | '.join(steps)})* -> finite"


def specifications(pptl: Path, folder: Path) -> None:
    def proven(name: str, file: Path) -> list[object]:
        result = measure([pptl, "valid", "--json", file], runs=3)
        require(not json.loads(result.output)["bounded"], f"{name} is not proven for every size")
        return [name, duration(result.seconds), f"{result.megabytes:.0f} MB"]

    def rows() -> Iterator[list[object]]:
        for name in ("stack.pptl", "queue.pptl", "turn.pptl"):
            yield proven(f"`{name}`", FORMULAS / name)
        for family in (stacks, cursors):
            for count in range(2, 7):
                yield proven(f"{count} {family.__name__}", written(folder / "changes.pptl", [family(count)]))

    table("Changing heaps", ["Work", "Time", "Memory"], rows())
