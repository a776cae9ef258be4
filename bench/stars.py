"""Random formulas with a negated star, which no peer translates."""

import random
import sys

from .measure import duration, table
from .translation import Translators

COUNT = 400
SLOW_SECONDS = 1
ATOMS = ["a", "b", "c", "!a", "!b", "skip", "more", "empty", "len(2)", "len(3)"]
UNARY = ["!{}", "X {}", "wX {}", "F {}", "G {}", "{}*", "{}+", "fin({})", "keep({})"]
BINARY = ["{} & {}", "{} | {}", "{} xor {}", "{} ; {}", "{} U {}", "{} prj {}"]
CONTEXTS = ["{star}", "G F {star}", "F G {star}", "G ({other} -> {star})", "{other} U {star}"]


def random_formula(rng: random.Random, size: int) -> str:
    if size == 1:
        return f"({rng.choice(ATOMS)})"
    if size == 2 or rng.random() < 0.4:
        return f"({rng.choice(UNARY).format(random_formula(rng, size - 1))})"
    left = rng.randint(1, size - 2)
    return f"({rng.choice(BINARY).format(random_formula(rng, left), random_formula(rng, size - 1 - left))})"


def negated_star(rng: random.Random) -> str:
    piece, other = random_formula(rng, rng.randint(4, 10)), random_formula(rng, rng.randint(1, 5))
    return rng.choice(CONTEXTS).format(star=f"!({piece}*)", other=other)


def negated_stars(translators: Translators, seed: int) -> None:
    rng = random.Random(seed)
    times = []
    for formula in (negated_star(rng) for _ in range(COUNT)):
        result = translators.ours(formula)
        if result:
            times.append(result.seconds)
        if not result or result.seconds > SLOW_SECONDS:
            print(f"slow: {formula}: {result or 'no automaton'}", file=sys.stderr)
    quick = sum(seconds <= SLOW_SECONDS for seconds in times)
    header = ["Formulas", "Translated", f"Within {SLOW_SECONDS} s", "Time for those translated"]
    row = [COUNT, len(times), quick, duration(sum(times))]
    table(f"Negated stars, {translators.limit} s each", header, [row])
