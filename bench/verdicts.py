"""Files of formulas with known verdicts: a name, the verdict, the models and the formula, between tabs."""

import sys
from pathlib import Path

from .measure import duration, require, table, timed, written

STATUS = {"sat": 0, "satisfiable": 0, "unsat": 1, "unsatisfiable": 1}
LIMIT_REACHED = 3


def decide(pptl: Path, folder: Path, file: Path, rows: list[list[str]], timeout: float) -> list[object]:
    times = []
    for name, verdict, models, formula in rows:
        source = written(folder / "formula.pptl", [formula])
        seconds, status, _ = timed([pptl, "sat", source, "--json", "--models", models, "--timeout", timeout])
        require(status in (STATUS[verdict], LIMIT_REACHED), f"status {status} for {name}, which is {verdict}")
        if status == LIMIT_REACHED:
            print(f"undecided: {name}", file=sys.stderr)
        else:
            times.append(seconds)
    decided = f"{len(times)} of {len(rows)} ({len(times) / len(rows):.1%})"
    return [file.name, decided, duration(sum(times)), duration(max(times, default=0))]


def known_verdicts(pptl: Path, folder: Path, rows_of: dict[Path, list[list[str]]], timeout: float) -> None:
    header = ["File", "Decided, none wrong", "Time for those", "Slowest"]
    summaries = (decide(pptl, folder, file, rows, timeout) for file, rows in rows_of.items())
    table(f"Verdicts, {timeout:g} s each", header, summaries)
