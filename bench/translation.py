"""Translates single formulas under a limit on processor time, beside Spot or MONA."""

import os
import re
import resource
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import spot
import spot.gen

from . import ltlf
from .ltl import PARITY
from .measure import Command, duration, table, written

HEADER = ["Formulas", "Translated, pptl / peer", "Behind on", "Speed", "States, pptl / peer"]
SIZES = [2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 14, 16, 20, 24, 32, 48, 64]
# Shorter times are mostly the start of a process, and count as level.
LEVEL_SECONDS = 0.1
# HOA lists every edge and MONA prints one shared diagram, so larger automata would compare the printing.
MOST_FINITE_STATES = 300


@dataclass(frozen=True)
class Result:
    seconds: float
    states: int

    def __str__(self) -> str:
        return f"{self.states} states in {duration(self.seconds)}"


@dataclass(frozen=True)
class Translators:
    """Each method gives `None` if no automaton came within the limit."""

    pptl: Path
    folder: Path
    limit: int
    # Both sides make deterministic parity automata on infinite words.
    parity: bool

    def ours(self, formula: str, models: str = "infinite") -> Result | None:
        source = written(self.folder / "formula.pptl", [formula])
        flags = ["--deterministic"] if models == "finite" or self.parity else []
        return self._command([self.pptl, "translate", source, "--models", models, *flags])

    def by_spot(self, formula: str) -> Result | None:
        parsed, wishes = spot.formula(formula), PARITY if self.parity else []
        return self._child(lambda: os.write(1, spot.translate(parsed, *wishes).to_str().encode()))

    def by_mona(self, formula: str) -> Result | None:
        source = written(self.folder / "formula.mona", ltlf.program(formula))
        return self._command(["mona", "-q", "-u", "-xw", source])

    def _command(self, command: Command) -> Result | None:
        words = [str(word) for word in command]
        return self._child(lambda: os.execvp(words[0], words))

    def _child(self, print_automaton: Callable[[], object]) -> Result | None:
        """Every translator runs in a fork of this process, so that each pays the same for its start."""
        with (self.folder / "automaton").open("w+", encoding="utf-8") as output:
            if (child := os.fork()) == 0:
                try:
                    resource.setrlimit(resource.RLIMIT_CPU, (self.limit, self.limit))
                    os.dup2(output.fileno(), 1)
                    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
                    print_automaton()
                    os._exit(0)
                finally:
                    os._exit(1)
            _, status, usage = os.wait4(child, 0)
            if status != 0:
                return None
            output.seek(0)
            states = next(found[1] for line in output if (found := re.match(r"[Ss]tates: (\d+)", line)))
        return Result(usage.ru_utime + usage.ru_stime, int(states))


Pair = tuple[str, Result | None, Result | None]
"""The name of a formula, our result and the peer's."""


def is_behind(own: Result | None, peer: Result | None) -> bool:
    if own is None or peer is None:
        return peer is not None
    return own.seconds > max(peer.seconds, LEVEL_SECONDS) or own.states > 1.25 * peer.states + 2


def summary(title: str, pairs: list[Pair]) -> list[object]:
    """Speed and states are totals over the formulas that both translate."""
    behind = [(name, own, peer) for name, own, peer in pairs if is_behind(own, peer)]
    for name, own, peer in behind:
        print(f"behind on {name}: {own or 'no automaton'}, against {peer}", file=sys.stderr)
    translated = f"{sum(bool(own) for _, own, _ in pairs)} / {sum(bool(peer) for *_, peer in pairs)}"
    row: list[object] = [f"{len(pairs)} {title}", translated, len(behind)]
    both = [(own, peer) for _, own, peer in pairs if own and peer]
    if not both:
        return [*row, "-", "-"]
    speed = sum(peer.seconds for _, peer in both) / sum(own.seconds for own, _ in both)
    states = sum(own.states for own, _ in both) / sum(peer.states for _, peer in both)
    return [*row, f"{speed:.1f}x", f"{states:.2f}"]


def files(translators: Translators, rows_of: dict[Path, list[list[str]]]) -> None:
    """Each row has a name, `finite` or `infinite`, and an LTL formula."""

    def pairs(rows: list[list[str]]) -> Iterator[Pair]:
        for name, models, formula in rows:
            if models == "infinite":
                yield name, translators.ours(formula), translators.by_spot(formula)
            elif (peer := translators.by_mona(formula)) and peer.states <= MOST_FINITE_STATES:
                yield name, translators.ours(formula, models), peer

    summaries = (
        summary(f"of the {len(rows)} in {file.name}", list(pairs(rows))) for file, rows in rows_of.items()
    )
    table(f"Translation beside Spot or MONA, {translators.limit} s each", HEADER, summaries)


def scalable_families() -> Iterator[int]:
    every = range(spot.gen.LTL_BEGIN, spot.gen.LTL_END)
    return (family for family in every if spot.gen.ltl_pattern_max(family) == 0)


def families(translators: Translators) -> None:
    def at_the_reach_of_spot(family: int) -> list[Pair]:
        largest = None
        for size in SIZES:
            parameters = [size, 2][: spot.gen.ltl_pattern_argc(family)]
            formula = spot.gen.ltl_pattern(family, *parameters).to_str(parenth=True)
            if (peer := translators.by_spot(formula)) is None:
                break
            largest = f"{spot.gen.ltl_pattern_name(family)} at {size}", formula, peer
        return [(largest[0], translators.ours(largest[1]), largest[2])] if largest else []

    pairs = [pair for family in scalable_families() for pair in at_the_reach_of_spot(family)]
    title = f"Spot's scalable families, at the largest size that Spot reaches in {translators.limit} s"
    table(title, HEADER, [summary("families", pairs)])
