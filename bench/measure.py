"""Runs a process for its time and memory, and prints tables."""

import subprocess
import tempfile
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

Command = Sequence[str | Path | int | float]


class Disagreement(Exception):
    """An answer is wrong, so its figures mean nothing."""


def require(condition: bool, problem: str) -> None:
    if not condition:
        raise Disagreement(problem)


@dataclass(frozen=True)
class Measurement:
    seconds: float
    megabytes: float
    output: str


def timed(command: Command) -> tuple[float, int, str]:
    """The seconds, the exit status and the output of one whole process."""
    with tempfile.TemporaryFile("w+", encoding="utf-8") as output:
        started = time.perf_counter()
        status = subprocess.call([str(word) for word in command], stdout=output, stderr=subprocess.DEVNULL)
        seconds = time.perf_counter() - started
        output.seek(0)
        return seconds, status, output.read()


def measure(command: Command, runs: int = 5, status: int = 0) -> Measurement:
    """The best time of some runs, and the peak memory of one more."""
    seconds = min(timed(command)[0] for _ in range(runs))
    # A child of this process would count our own memory as its peak.
    with tempfile.NamedTemporaryFile("r") as peak:
        _, actual, output = timed(["/usr/bin/time", "-q", "-f", "%M", "-o", peak.name, *command])
        require(actual == status, f"status {actual} from {' '.join(map(str, command))[:200]}")
        return Measurement(seconds, int(peak.read()) / 1024, output)


def duration(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds >= 1 else f"{seconds * 1000:.1f} ms"


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n## {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def written(path: Path, lines: Iterable[str]) -> Path:
    with path.open("w", encoding="utf-8") as file:
        file.writelines(f"{line}\n" for line in lines)
    return path
