"""Measures pptl beside its peers. A wrong answer ends the run."""

import argparse
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from . import growth, heaps, ltl, mona, verdicts
from .measure import Disagreement

PARTS: dict[str, Callable[[Path, Path, int], None]] = {
    "spot": ltl.beside_spot,
    "psl": ltl.psl_beside_spot,
    "mona": lambda pptl, folder, _: mona.beside_mona(pptl, folder),
    "jobs": ltl.two_cores,
    "growth": lambda pptl, folder, _: growth.formulas(pptl, folder),
    "heaps": lambda pptl, folder, _: heaps.families(pptl, folder),
    "check": lambda pptl, folder, _: growth.traces(pptl, folder),
    "verify": lambda pptl, folder, _: growth.programs(pptl, folder),
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench/run", description=__doc__)
    parser.add_argument("work", nargs="*", help=f"{', '.join(PARTS)} (by default all), or a file of verdicts")
    parser.add_argument("--pptl", type=Path, required=True, help="the binary to measure")
    parser.add_argument("--seed", type=int, default=0, help="for the random formulas")
    parser.add_argument("--timeout", type=float, default=5, help="seconds for each formula in a file")
    arguments = parser.parse_args()
    work = arguments.work or list(PARTS)
    files = [Path(name) for name in work if name not in PARTS]
    for file in files:
        if not file.is_file():
            parser.error(f"{file} is neither a part of the benchmark nor a file")
    with tempfile.TemporaryDirectory() as folder:
        try:
            for name in filter(PARTS.__contains__, work):
                PARTS[name](arguments.pptl, Path(folder), arguments.seed)
            if files:
                verdicts.known_verdicts(arguments.pptl, Path(folder), files, arguments.timeout)
        except Disagreement as problem:
            sys.exit(f"wrong: {problem}")


main()
