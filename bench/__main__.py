"""Measures pptl beside its peers. A wrong answer ends the run."""

import argparse
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from . import changes, growth, heaps, ltl, mona, stars, translation, verdicts
from .measure import Disagreement
from .translation import Translators


def python_package(_: Translators, __: int) -> None:
    """Only this part needs the package installed."""
    from .package import package

    package()


PARTS: dict[str, Callable[[Translators, int], None]] = {
    "spot": lambda run, seed: ltl.beside_spot(run.pptl, run.folder, seed),
    "parity": lambda run, seed: ltl.parity_beside_spot(run.pptl, run.folder, seed),
    "psl": lambda run, seed: ltl.psl_beside_spot(run.pptl, run.folder, seed),
    "families": lambda run, _: translation.families(run),
    "stars": stars.negated_stars,
    "mona": lambda run, _: mona.beside_mona(run.pptl, run.folder),
    "jobs": lambda run, seed: ltl.two_cores(run.pptl, run.folder, seed),
    "growth": lambda run, _: growth.formulas(run.pptl, run.folder),
    "heaps": lambda run, _: heaps.families(run.pptl, run.folder),
    "changes": lambda run, _: changes.specifications(run.pptl, run.folder),
    "check": lambda run, _: growth.traces(run.pptl, run.folder),
    "comparisons": lambda run, _: growth.comparisons(run.pptl, run.folder),
    "verify": lambda run, _: growth.programs(run.pptl, run.folder),
    "proofs": lambda run, _: growth.proofs(run.pptl),
    "python": python_package,
}
FILES = """A file has a row for each formula, with tabs between the fields. Rows of a name, the verdict, the
models and the formula are decided. Rows of a name, the models and an LTL formula are translated: beside Spot
for `infinite`, and beside MONA for `finite`, where MONA's automaton has at most {} states."""


def read_rows(file: Path) -> list[list[str]]:
    lines = file.read_text(encoding="utf-8").splitlines()
    return [line.split("\t") for line in lines if line.strip() and not line.startswith("//")]


def main() -> None:
    epilog = FILES.format(translation.MOST_FINITE_STATES)
    parser = argparse.ArgumentParser(prog="bench/run", description=__doc__, epilog=epilog)
    parser.add_argument("work", nargs="*", help=f"{', '.join(PARTS)} (by default all), or a file")
    parser.add_argument("--pptl", type=Path, required=True, help="the binary to measure")
    parser.add_argument("--seed", type=int, default=0, help="for the random formulas")
    parser.add_argument("--timeout", type=float, default=5, help="seconds for each verdict")
    parser.add_argument("--limit", type=int, default=3, help="processor seconds for each translation")
    parser.add_argument("--parity", action="store_true", help="make files and families deterministic")
    arguments = parser.parse_args()
    work = arguments.work or list(PARTS)
    to_decide, to_translate = {}, {}
    for file in (Path(name) for name in work if name not in PARTS):
        if not file.is_file():
            parser.error(f"{file} is neither a part of the benchmark nor a file")
        rows = read_rows(file)
        if rows and all(len(row) == 4 and row[1] in verdicts.STATUS for row in rows):
            to_decide[file] = rows
        elif rows and all(len(row) == 3 and row[1] in ("finite", "infinite") for row in rows):
            to_translate[file] = rows
        else:
            parser.error(f"{file} holds neither verdicts nor formulas to translate; see --help")
    with tempfile.TemporaryDirectory() as folder:
        run = Translators(arguments.pptl, Path(folder), arguments.limit, arguments.parity)
        try:
            for name in filter(PARTS.__contains__, work):
                PARTS[name](run, arguments.seed)
            if to_translate:
                translation.files(run, to_translate)
            if to_decide:
                verdicts.known_verdicts(run.pptl, run.folder, to_decide, arguments.timeout)
        except Disagreement as problem:
            sys.exit(f"wrong: {problem}")


main()
