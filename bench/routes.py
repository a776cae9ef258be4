"""Measures each route of the translation by switching it off.

Build with `PPTL_SWITCHES=1 cargo build --release`, and run `python -m bench.routes --pptl BINARY [FILE]...`.
A file has rows of a name, `finite` or `infinite`, and an LTL formula, with tabs between them.
"""

import argparse
import itertools
import os
import random
import re
import signal
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import spot.gen

from .ltl import patterns, random_formulas
from .measure import table, written
from .stars import negated_star
from .translation import scalable_families

# A translation is lost after so much processor time. A sample holds only those that take a third of it.
LIMIT_SECONDS = 0.3
ROWS_OF_A_FILE = 30
STARS = 100
PARITY_FORMULAS = 50
FAMILY_SIZES = [3, 6, 10]
# A time within this factor counts as the same.
NOISE = 1.25
# A difference is set against at least this time, since the start of a process varies.
SHORTEST_SECONDS = 0.05
BATCH_REPEATS = 3
MODES = {
    "infinite": ["--models", "infinite"],
    "finite": ["--models", "finite", "--deterministic"],
    "spot": ["--syntax", "spot"],
    "parity": ["--syntax", "spot", "--deterministic"],
}


@dataclass(frozen=True)
class Job:
    """The formulas of one process."""

    mode: str
    formulas: tuple[str, ...]


@dataclass(frozen=True)
class Result:
    seconds: float
    states: int
    ran: frozenset[str]


def translate(pptl: Path, job: Job, off: str = "") -> Result | None:
    """`None` if the limit is reached."""
    with tempfile.TemporaryDirectory() as folder:
        source, output = written(Path(folder, "formulas"), job.formulas), Path(folder, "output")
        command = [str(pptl), "translate", "-F", str(source), *MODES[job.mode], "--jobs", "1", "--stats"]
        with output.open("w") as remarks:
            child = subprocess.Popen(
                command,
                stdout=subprocess.DEVNULL,
                stderr=remarks,
                env={**os.environ, "PPTL_OFF": off},
                preexec_fn=lambda: signal.setitimer(signal.ITIMER_PROF, LIMIT_SECONDS),
            )
            _, child.returncode, usage = os.wait4(child.pid, 0)
        if child.returncode != 0:
            return None
        text = output.read_text()
    states = sum(map(int, re.findall(r"\bstates: (\d+)", text)))
    ran = frozenset(" ".join(re.findall(r"\bran: ([^,]*)", text)).split())
    return Result(usage.ru_utime + usage.ru_stime, states, ran)


def samples(files: list[Path], seed: int) -> dict[str, list[Job]]:
    rng = random.Random(seed)
    # The patterns are too quick for a process each, so they run as one batch.
    sets = {"Patterns": [Job("spot", tuple(patterns()))]}
    sets["Parity"] = [Job("parity", tuple(patterns() + random_formulas(PARITY_FORMULAS, seed)))]
    for file in files:
        rows = [line.split("\t") for line in file.read_text(encoding="utf-8").splitlines()]
        chosen = rng.sample(rows, min(len(rows), ROWS_OF_A_FILE))
        sets[file.stem] = [Job(models, (formula,)) for _, models, formula in chosen]
    sets["Families"] = [
        Job("spot", (str(spot.gen.ltl_pattern(family, *[size, 2][: spot.gen.ltl_pattern_argc(family)])),))
        for index, family in enumerate(scalable_families())
        for size in [FAMILY_SIZES[index % len(FAMILY_SIZES)]]
    ]
    sets["Stars"] = [Job("infinite", (negated_star(rng),)) for _ in range(STARS)]
    return sets


def cell(pptl: Path, known: dict[Job, Result], route: str, start: float) -> str:
    """What changes without the route, where it runs. `start` is the time of an idle process."""
    jobs = [job for job, result in known.items() if route in result.ran]
    if not jobs:
        return ""
    # The speed of a machine drifts, so both sides are measured in turn, and a batch several times.
    repeats = BATCH_REPEATS if len(known) == 1 else 1
    runs = [(translate(pptl, job), translate(pptl, job, route)) for job in jobs for _ in range(repeats)]
    pairs = [(on, off) for on, off in runs if on]
    if any(off and route in off.ran for _, off in pairs) and route not in ("graph", "residuals", "safra"):
        sys.exit(f"{pptl} has no switches; see --help")
    lost = sum(off is None for _, off in pairs)
    states = sum(off.states - on.states for on, off in pairs if off) // repeats
    total = sum(on.seconds - start for on, off in pairs if off)
    ratio = 1 + sum(off.seconds - on.seconds for on, off in pairs if off) / max(total, SHORTEST_SECONDS)
    changes = [
        f"{lost} lost" if lost else "",
        f"{states:+}" if states else "",
        "" if 1 / NOISE < ratio < NOISE else f"{ratio:.1f}x",
    ]
    return ", ".join(change for change in changes if change) or "="


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, help="sets of formulas to take samples of")
    parser.add_argument("--pptl", type=Path, required=True, help="the binary to measure")
    parser.add_argument("--seed", type=int, default=0, help="for the samples")
    arguments = parser.parse_args()
    pptl = arguments.pptl
    idle = [translate(pptl, Job("infinite", ("true",))) for _ in range(9)]
    start = min(result.seconds for result in idle if result)
    sets = {}
    for name, jobs in samples(arguments.files, arguments.seed).items():
        results = {job: translate(pptl, job) for job in jobs}
        sets[name] = {job: on for job, on in results.items() if on and on.seconds < LIMIT_SECONDS / 3}
    routes = sorted({route for known in sets.values() for on in known.values() for route in on.ran})
    totals = [
        f"{sum(len(job.formulas) for job in known)} formulas, "
        f"{sum(on.states for on in known.values())} states"
        for known in sets.values()
    ]
    rows = ([f"`{route}`", *(cell(pptl, known, route, start) for known in sets.values())] for route in routes)
    table("Each route switched off", ["Off", *sets], itertools.chain([["none", *totals]], rows))


if __name__ == "__main__":
    main()
