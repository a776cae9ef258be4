"""Minimal automata for finite intervals, beside MONA."""

import re
from collections import defaultdict
from pathlib import Path

import spot

from .intervals import FAMILIES, Formula
from .measure import duration, measure, require, table, written


def program(formula: Formula) -> list[str]:
    names = ", ".join(sorted(set(re.findall(r"p\d+", formula.text)), key=lambda name: int(name[1:])))
    whole = f"ex1 first, last: first = 0 & (all1 k: k <= last) & {formula.between('first', 'last')};"
    return ["m2l-str;", f"var2 {names};", whole]


def as_hoa(listing: str) -> str:
    """MONA's automaton with our convention for finite words. Its first step reads no letter."""

    def field(title: str) -> list[str]:
        return listing.split(title, 1)[1].split("\n", 1)[0].split()

    names, accepting = field("free variables:"), field("Accepting states:")
    edges: defaultdict[int, list[str]] = defaultdict(list)
    for source, letter, target in re.findall(r"State (\d+): ([01X]*) -> state (\d+)", listing):
        literals = [f"{'!' * (bit == '0')}{place}" for place, bit in enumerate(letter, 1) if bit != "X"]
        edges[int(source)].append(f"[{'&'.join(['0', *literals])}] {target}")
    start, end = edges[0][0].split()[-1], len(edges)
    for state in accepting:
        edges[int(state)].append(f"[!0] {end}")
    edges[end] = [f"[!0] {end} {{0}}"]
    propositions = " ".join(f'"{name}"' for name in ["alive", *names])
    header = f"HOA: v1\nStart: {start}\nAP: {len(names) + 1} {propositions}\nAcceptance: 1 Inf(0)\n--BODY--\n"
    return (
        header
        + "".join(f"State: {state}\n" + "\n".join(own) + "\n" for state, own in edges.items())
        + "--END--\n"
    )


def compare(pptl: Path, folder: Path, name: str, formula: Formula) -> list[object]:
    ours = measure([pptl, "translate", "--models", "finite", "--deterministic", "-f", formula.text])
    source = written(folder / "formula.mona", program(formula))
    theirs, silent = measure(["mona", "-q", "-n", "-u", "-w", source]), measure(["mona", "-q", "-n", source])
    own, peer = spot.automaton(ours.output), spot.automaton(as_hoa(theirs.output))
    require(spot.are_equivalent(own, peer), f"MONA's automaton for {name} has another language")
    times = [duration(ours.seconds), duration(theirs.seconds), f"{theirs.seconds / ours.seconds:.1f}x"]
    memory = f"{ours.megabytes:.0f} / {theirs.megabytes:.0f} MB"
    return [name, own.num_states(), *times, f"{silent.seconds / ours.seconds:.1f}x", memory]


def beside_mona(pptl: Path, folder: Path) -> None:
    header = ["Family", "States", "pptl", "MONA", "Speed", "If MONA is silent", "Memory, pptl / MONA"]
    table("Beside MONA", header, (compare(pptl, folder, *named) for named in FAMILIES.items()))
