"""LTL and PSL to automata, beside Spot's translation."""

import itertools
import time
from collections.abc import Iterator
from pathlib import Path

import spot
import spot.gen

from .measure import duration, measure, require, table, written

HEADER = ["Formulas", "pptl", "Spot", "Speed", "States, pptl / Spot", "Edges, pptl / Spot", "Memory"]
PARITY = ["parity", "deterministic"]


def patterns() -> list[str]:
    """The published patterns that Spot ships, and their negations."""
    gen = spot.gen
    families = (gen.LTL_DAC_PATTERNS, gen.LTL_EH_PATTERNS, gen.LTL_SB_PATTERNS, gen.LTL_P_PATTERNS)
    formulas = gen.ltl_patterns(*families, gen.LTL_HKRSS_PATTERNS, gen.LTL_SEJK_PATTERNS)
    return [str(either) for formula in formulas for either in (formula, spot.formula.Not(formula))]


def random_formulas(count: int, seed: int) -> list[str]:
    return [str(formula) for formula in spot.randltl(5, count, tree_size=(12, 22), seed=seed)]


def random_psl(count: int, seed: int) -> list[str]:
    """Without those that are plain LTL, as most are once Spot has simplified them."""
    formulas = spot.randltl(5, output="psl", tree_size=(12, 22), seed=seed)
    return [str(psl) for psl in itertools.islice((f for f in formulas if not f.is_ltl_formula()), count)]


def compare(pptl: Path, folder: Path, name: str, formulas: list[str], parity: bool = False) -> list[object]:
    flags, wishes = (["--deterministic"], PARITY) if parity else ([], [])
    file = written(folder / "formulas.ltl", formulas)
    ours = measure([pptl, "translate", "-F", file, "--syntax", "spot", "--jobs", 1, *flags])
    parsed = [spot.formula(formula) for formula in formulas]
    seconds = float("inf")
    for _ in range(5):
        started = time.perf_counter()
        theirs = [spot.translate(formula, *wishes) for formula in parsed]
        seconds = min(seconds, time.perf_counter() - started)
    automata = list(spot.automata(ours.output))
    for formula, automaton in zip(parsed, automata, strict=True):
        require(spot.are_equivalent(automaton, formula), f"the automaton of {formula} is wrong")
    states = [sum(automaton.num_states() for automaton in side) for side in (automata, theirs)]
    edges = [sum(automaton.num_edges() for automaton in side) for side in (automata, theirs)]
    sizes = [f"{own} / {peer} = {own / peer:.3f}" for own, peer in (states, edges)]
    times = [duration(ours.seconds), duration(seconds), f"{seconds / ours.seconds:.1f}x"]
    return [f"{len(formulas)} {name}", *times, *sizes, f"{ours.megabytes:.0f} MB"]


def beside_spot(pptl: Path, folder: Path, seed: int) -> None:
    sets = {"patterns": patterns(), "random": random_formulas(300, seed)}
    table("Beside Spot", HEADER, (compare(pptl, folder, *named) for named in sets.items()))


def parity_beside_spot(pptl: Path, folder: Path, seed: int) -> None:
    sets = {"patterns": patterns(), "random": random_formulas(300, seed)}
    rows = (compare(pptl, folder, name, formulas, parity=True) for name, formulas in sets.items())
    table("Deterministic parity automata beside Spot", HEADER, rows)


def psl_beside_spot(pptl: Path, folder: Path, seed: int) -> None:
    table("PSL beside Spot", HEADER, [compare(pptl, folder, "random PSL", random_psl(300, seed))])


def two_cores(pptl: Path, folder: Path, seed: int) -> None:
    def rows() -> Iterator[list[object]]:
        for count in (1, 10):
            formulas = itertools.chain(patterns() * count, random_formulas(300 * count, seed))
            file = written(folder / "batch.ltl", formulas)
            one, two = (measure([pptl, "translate", "-F", file, "--jobs", jobs], runs=15) for jobs in (1, 2))
            require(one.output == two.output, "the output depends on --jobs")
            speed = f"{one.seconds / two.seconds:.2f}x"
            yield [one.output.count("--END--"), duration(one.seconds), duration(two.seconds), speed]

    table("Two cores", ["Formulas", "`--jobs 1`", "`--jobs 2`", "Speed"], rows())
