"""`--syntax spot` reads what Spot reads, with its meaning. So Spot judges chop and star on infinite words."""

import random
from collections.abc import Callable, Iterable

import pytest
import spot

Pptl = Callable[..., str]

NAMES = ["a", "req", "empty", "P0.cs", "Fx > 1"]
COUNTS = ["", "0", "1", "2", "..2", "0..1", "1:2", "2 to 3", "1,", "2..$", "0:inf"]


def random_sere(rng: random.Random, size: int) -> str:
    """Unlike Spot's generator, it uses every operator and spelling, and leaves much to precedence."""
    boolean = rng.choice(["a", "b", "c", "!a", "b=0", "(a xor b)", "(a -> c)", "(b <-> c)", "(a && !b)"])
    if size <= 1:
        counted = [f"{boolean}[{operator}{rng.choice(COUNTS)}]" for operator in ("*", "=", "->")]
        return rng.choice([boolean, boolean, boolean, "[*0]", "[*]", "[+]", f"{boolean}*", *counted])
    if rng.random() < 0.35:
        inner, count = random_sere(rng, size - 1), rng.choice(COUNTS)
        shapes = ["{{{}}}[*{}]", "({})[:*{}]", "({})[+]", "({})[:+]", "first_match({})", "(##[{1}] {0})"]
        return rng.choice(shapes).format(inner, count)
    left = rng.randrange(1, size)
    operator = rng.choice([";", ";", ":", "|", "&&", "&", "##0", "##2", f"##[{rng.choice(COUNTS)}]"])
    text = f"{random_sere(rng, left)} {operator} {random_sere(rng, size - left)}"
    return rng.choice([text, f"({text})"])


def translate(pptl: Pptl, texts: list[str], *flags: str) -> Iterable[spot.twa_graph]:
    return spot.automata(pptl("translate", "--syntax", "spot", "-F", "-", *flags, stdin="\n".join(texts)))


def assert_same_meaning(pptl: Pptl, texts: list[str]) -> None:
    """If neither a formula nor its negation has a word too many, and they miss none, both are right."""
    negations = [f"!({text})" for text in texts]
    for text, ours, negation in zip(texts, translate(pptl, texts), translate(pptl, negations), strict=True):
        formula = spot.formula(text)
        assert not ours.intersects(spot.translate(spot.formula.Not(formula))), text
        assert not negation.intersects(spot.translate(formula)), text
        if ours.num_states() < 12:
            assert spot.contains(ours, formula), text


@pytest.mark.parametrize("style", ["spot", "utf8"])
def test_random_psl_as_spot_prints_it(pptl: Pptl, style: str) -> None:
    formulas = spot.randltl(NAMES, 300, output="psl", tree_size=(8, 18), simplify=0, seed=len(style))
    assert_same_meaning(pptl, [formula.to_str(style) for formula in formulas])


@pytest.mark.parametrize("style", ["spin", "wring"])
def test_random_ltl_in_the_spellings_of_other_tools(pptl: Pptl, style: str) -> None:
    assert_same_meaning(pptl, [formula.to_str(style) for formula in spot.randltl(3, 100, seed=5)])


@pytest.mark.parametrize("shape", ["{%s}<>-> d", "{%s}[]=> d", "G({%s}|-> Fd)", "{%s}!", "{%s}", "{%s;d}"])
def test_every_operator_of_seres(pptl: Pptl, shape: str) -> None:
    rng = random.Random(shape)
    texts = [shape % random_sere(rng, rng.randint(1, 4)) for _ in range(150)]
    if shape.endswith("}"):
        # Spot 2.13 ends the `[+]` of `{first_match(a[+];b)}` at 255, and so rejects an endless `a`.
        texts = [text for text in texts if "first_match" not in text]
    assert_same_meaning(pptl, texts)


def test_precedence_is_that_of_spots_parser(pptl: Pptl) -> None:
    rng = random.Random(1)
    prefixes = ["", "", "", "!", "X", "F", "G", "[]", "<>", "{a;b}[]->", "{a[+]}<>=>"]
    infixes = ["&", "*", "|", "+", "xor", "->", "<->", "U", "R", "V", "W", "M"]
    operand = lambda: rng.choice(prefixes) + rng.choice("abcd")  # noqa: E731
    texts = [operand() + "".join(f" {rng.choice(infixes)} {operand()}" for _ in range(3)) for _ in range(200)]
    assert_same_meaning(pptl, texts)


def test_nexts_are_weak_on_finite_words_unless_marked(pptl: Pptl) -> None:
    bounded = [f"{operator}[{bounds}" for operator in "FG" for bounds in ("0:2", "1..3", "2:2", "3:1", "2:$")]
    operators = [
        "X",
        "X[!]",
        "Ⓧ",
        *(start + end for start in [*bounded, "X[0", "X[2"] for end in ("]", "!]")),
    ]
    texts = [f"{operator} {operand}" for operator in operators for operand in ("a", "(a U b)", "X a")]
    for text, ours in zip(texts, translate(pptl, texts, "--models", "finite"), strict=True):
        assert spot.are_equivalent(ours, spot.from_ltlf(text)), text
