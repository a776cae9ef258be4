"""Proofs for heaps of every size, and how their cost grows with the number of variables."""

import json
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from .measure import duration, measure, require, table, timed, written

FORMULAS = Path(__file__).parent.parent / "fixtures" / "formulas"
PATIENCE = 60


def others_stay(names: list[str], moved: list[str]) -> str:
    return "".join(f" & next({name}) = {name}" for name in names if name not in moved)


def move(top: str, to: str, names: list[str]) -> str:
    """One step, which takes the first cell of a list to the front of another."""
    change = f"({top} |-> next({top}) becomes {top} |-> {to})"
    return f"skip & next({to}) = {top} & {change}{others_stay(names, [top, to])}"


def stacks(count: int) -> str:
    """Cells move from each stack to the next one, round a ring."""
    tops = [f"s{k}" for k in range(count)]
    moves = [move(top, to, tops) for top, to in pairwise([*tops, tops[0]])]
    lists = " # ".join(f"lseg({top}, 0)" for top in tops)
    return f"{lists} & ({' | '.join(moves)})* -> G ({lists})"


def cursors(count: int) -> str:
    """The cursors walk down one list in any order."""
    names = [f"c{k}" for k in range(count)]
    steps = [f"skip & {name} ~> next({name}){others_stay(names, [name])}" for name in names]
    start = " & ".join(f"{name} = c0" for name in names[1:])
    return f"stable(heap) & ls(c0, 0) & {start} & ({' | '.join(steps)})* -> finite"


def reversals(count: int) -> str:
    """A list is reversed from each variable into the next one."""
    names = [f"x{k}" for k in range(count)]
    phases = [f"({move(top, to, names)})* & fin({top} = 0)" for top, to in pairwise(names)]
    start = " & ".join(f"{name} = 0" for name in names[1:])
    return f"ls(x0, 0) & {start} & ({' ; '.join(phases)}) -> finite & fin(ls({names[-1]}, 0))"


def queue_readers(count: int) -> str:
    """Cells are put at the tail t, and each reader moves towards it at its own pace."""
    readers = [f"r{k}" for k in range(count - 1)]
    names = [*readers, "t"]
    put = f"skip & (t |-> 0 becomes t |-> next(t) # next(t) |-> 0){others_stay(names, ['t'])}"
    reads = [
        f"skip & {name} != t & {name} ~> next({name}) & (emp becomes emp){others_stay(names, [name])}"
        for name in readers
    ]
    start = " & ".join(f"{name} = t" for name in readers)
    return f"{start} & t |-> 0 & ({' | '.join([put, *reads])})* -> G (lseg(r0, t) # t |-> 0 # true)"


FAMILIES = {"Stacks": stacks, "Queue": queue_readers, "Reversals": reversals, "Cursors": cursors}
PUSH = "skip & (emp becomes next(top) |-> top)"
POP = "skip & (top |-> next(top) becomes emp)"
TURN = "skip & next(y) = x & (x |-> next(x) becomes x |-> y)"
FALSE_ON_LARGE_HEAPS = {
    "no walk takes 30 steps": "stable(heap) & ls(c, 0) & keep(c ~> next(c)) -> !len(30)",
    "no reversal takes 20 steps": f"ls(x, 0) & y = 0 & ({TURN})* -> !len(20)",
    "25 pushes are never undone": (
        f"emp & top = 0 & (({PUSH})* & len(25) ; ({POP})*) & finite -> fin(top != 0)"
    ),
}


def specifications(pptl: Path, folder: Path) -> None:
    def decided(formula: str, status: int = 0) -> list[str]:
        file = written(folder / "changes.pptl", [formula])
        result = measure([pptl, "valid", "--json", "--timeout", PATIENCE, file], runs=3, status=status)
        require(not json.loads(result.output)["bounded"], f"only a bounded verdict for {formula}")
        return [duration(result.seconds), f"{result.megabytes:.0f} MB"]

    def rows() -> Iterator[list[str]]:
        for name in ("stack.pptl", "queue.pptl", "turn.pptl"):
            yield [f"`{name}`", "valid", *decided((FORMULAS / name).read_text(encoding="utf-8"))]
        for name, formula in FALSE_ON_LARGE_HEAPS.items():
            yield [name, "invalid", *decided(formula, status=1)]

    table("Changing heaps", ["Specification", "Verdict", "Time", "Memory"], rows())

    def reach(formula: str) -> str:
        """Past some number of variables there is no proof, and the table says what there is instead."""
        seconds, _, output = timed([pptl, "valid", "--json", "--timeout", PATIENCE, "-f", formula])
        answer = json.loads(output)
        require(answer["result"] in ("valid", "unknown"), f"{answer['result']} for {formula}")
        if answer["result"] == "unknown":
            return f"unknown in {PATIENCE} s"
        if answer["bounded"]:
            return f"bounded, N = {answer['locations']}, {duration(seconds)}"
        return ", ".join(decided(formula))

    growth = ([count, *(reach(family(count)) for family in FAMILIES.values())] for count in range(2, 7))
    table("Changing heaps, by the number of variables", ["Variables", *FAMILIES], growth)
