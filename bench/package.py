"""The Python package, beside Spot's in the same process."""

import threading
import time
from collections.abc import Callable

import spot

import pptl

from .ltl import patterns
from .measure import duration, require, table

ROUNDS = 20
STATES = 200_000


def best(work: Callable[[], object]) -> float:
    times = []
    for _ in range(5):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def package() -> None:
    formulas = patterns()

    def translate(rounds: int) -> None:
        for formula in formulas * rounds:
            pptl.translate(formula, syntax="spot")

    def in_two_threads() -> None:
        threads = [threading.Thread(target=translate, args=(ROUNDS // 2,)) for _ in range(2)]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()

    states = [{"req": index % 3 == 0, "ack": index % 5 == 4} for index in range(STATES)]

    def watch() -> None:
        monitor = pptl.Monitor("G (req -> F ack)")
        for state in states:
            monitor.step(state)
        require(bool(monitor.finish()), "the monitor misses an answer")

    ours, theirs = best(lambda: translate(1)), best(lambda: [spot.translate(text) for text in formulas])
    one, two, watching = best(lambda: translate(ROUNDS)), best(in_two_threads), best(watch)
    rows = [
        [f"{len(formulas)} patterns", duration(ours), f"{theirs / ours:.1f}x as fast as `spot.translate`"],
        [f"{ROUNDS} rounds of them on two threads", duration(two), f"{one / two:.2f}x as fast as one thread"],
        [f"a monitor on {STATES} states", duration(watching), f"{STATES / watching:,.0f} states a second"],
    ]
    table("Python", ["Work", "Time", "Speed"], rows)
