"""How time and memory grow with the size of formulas, traces and programs."""

import json
from collections.abc import Iterator
from pathlib import Path

from .ltl import patterns
from .measure import Command, duration, measure, require, table, written

PROGRAMS = Path(__file__).parent.parent / "fixtures" / "programs"
LARGE_HEAP = "F (ls(x, 0) & G ((ls(x, 0) | x = 0 & emp) # lseg(y, 0))) ; F ls(y, 0)"


def row(name: str, command: Command, status: int = 0) -> list[object]:
    result = measure(command, runs=3, status=status)
    return [name, duration(result.seconds), f"{result.megabytes:.0f} MB"]


def formulas(pptl: Path, folder: Path) -> None:
    def rows() -> Iterator[list[object]]:
        for steps in (10_000, 100_000):
            yield row(f"`len({steps})`", [pptl, "translate", "-f", f"len({steps})"])
        for parts in (1_000, 10_000):
            chain = written(folder / "chain.pptl", [" ; ".join(f"p{k % 5} & skip" for k in range(parts))])
            yield row(f"a chain of {parts} chops", [pptl, "translate", chain])
        for copies in (1, 10):
            batch = written(folder / "batch.ltl", patterns() * copies)
            command: Command = [pptl, "translate", "-F", batch, "--models", "infinite", "--jobs", 1]
            yield row(f"a batch of {344 * copies}", command)
        yield row("`sat` of lists at 100 locations", [pptl, "sat", "--locations", 100, "-f", LARGE_HEAP])

    table("Growth of formulas", ["Work", "Time", "Memory"], rows())


def reverse_properties() -> list[tuple[str, int]]:
    """Each with the status that it gives."""
    lines = (PROGRAMS / "expected.tsv").read_text(encoding="utf-8").splitlines()
    rows = [line.split("\t") for line in lines if line.startswith("reverse.c")]
    return [(formula, int(result == "fails")) for _, result, _, _, formula in rows if formula != "-"]


def traces(pptl: Path, folder: Path) -> None:
    def rows() -> Iterator[list[object]]:
        run = measure([pptl, "verify", PROGRAMS / "reverse.c", "--json", "-f", "false"], runs=1, status=1)
        trace = written(folder / "reverse.json", [run.output])
        checks = [
            measure([pptl, "check", "--trace", trace, "-f", text], 3, status)
            for text, status in reverse_properties()
        ]
        slowest = max(checks, key=lambda check: check.seconds)
        name = f"the run of `reverse.c`, slowest of {len(checks)} formulas"
        yield [name, duration(slowest.seconds), f"{slowest.megabytes:.0f} MB"]
        for count in (100_000, 1_000_000):
            states = (
                {"props": [["req"], [], ["ack"], []][k % 4], "stack": {"x": k + 1}, "heap": {k + 1: 0}}
                for k in range(count)
            )
            log = written(folder / "log.jsonl", map(json.dumps, states))
            yield row(
                f"a log of {count} lines",
                [pptl, "check", "--trace", log, "-f", "G (req -> F ack) & G ls(x, 0)"],
            )
            cells = (f"{k / 10},{int(k % 4 == 0)},{int(k % 4 == 2)},{k + 1},{k + 1}->0" for k in range(count))
            sheet = written(folder / "log.csv", ["time,req,ack,x,heap", *cells])
            yield row(
                f"a CSV table of {count} rows",
                [pptl, "check", "--trace", sheet, "-f", "G (req -> F ack) & G ls(x, 0)"],
            )

    table("Traces", ["Work", "Time", "Memory"], rows())


def comparisons(pptl: Path, folder: Path) -> None:
    formula = 'G ("event == order" -> F "event == pay") & G ("speed > 1.5" -> F "speed <= 0") & G "id != -1"'
    events = ("order", "pack", "pay", "ship")

    def rows() -> Iterator[list[object]]:
        peaks = []
        for count in (10_000, 100_000, 1_000_000):
            # No two rows have the same `id`, so a table of the values that were seen would show.
            cells = (f"{2**60 + k},{events[k % 4]},{(3 - k % 4) * (1 + k / count):.4f}" for k in range(count))
            log = written(folder / "events.csv", ["id,event,speed", *cells])
            result = measure([pptl, "check", "--trace", log, "-f", formula], runs=3)
            peaks.append(result.megabytes)
            each = f"{result.seconds / count * 1e9:.0f} ns"
            yield [count, duration(result.seconds), each, f"{result.megabytes:.0f} MB"]
        require(peaks[-1] < peaks[0] + 8, "the memory for comparisons grows with the log")

    table("A log with comparisons", ["Rows", "Time", "Time for each row", "Memory"], rows())


def programs(pptl: Path, folder: Path) -> None:
    def verified(name: str, program: Path, locations: int, formula: str) -> list[object]:
        result = measure(
            [pptl, "verify", program, "--locations", locations, "-f", formula, "--json", "--stats"], 3
        )
        states = json.loads(result.output)["stats"]["explored"]
        each = f"{result.seconds / states / locations * 1e9:.0f} ns"
        return [name, states, duration(result.seconds), f"{result.megabytes:.0f} MB", each]

    def rows() -> Iterator[list[object]]:
        source = (PROGRAMS / "reverse.c").read_text(encoding="utf-8")
        for cells in (100, 1000):
            program = written(folder / "reverse.c", [source.replace("100", str(cells))])
            yield verified(
                f"`reverse.c`, {cells} cells", program, cells, "F (built & ls(x, 0)) & fin(ls(y, 0))"
            )

    table("Programs", ["Work", "States", "Time", "Memory", "Time for each state and cell"], rows())


def proofs(pptl: Path) -> None:
    def proven(name: str, formula: str) -> list[object]:
        result = measure([pptl, "verify", PROGRAMS / "proven" / name, "-f", formula, "--json"])
        require(not json.loads(result.output)["bounded"], f"{name} is not proven")
        return [f"`{name}`", f"`{formula}`", duration(result.seconds), f"{result.megabytes:.0f} MB"]

    claims = {
        "singly.c": "G (built -> finite)",
        "doubly.c": "G (built -> finite)",
        "nested.c": "G (built -> finite)",
        "tree.c": "G (built -> finite)",
        "ring.c": "G (idle -> ls(ring, ring))",
        "queue.c": "G (draining -> F emp)",
    }
    table("Proofs", ["Program", "Formula", "Time", "Memory"], (proven(*claim) for claim in claims.items()))
