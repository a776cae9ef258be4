"""Spot reads our automata, and agrees with them."""

import json
from pathlib import Path

import pytest
import spot
import spot.gen

FORMULAS = Path(__file__).parents[2] / "fixtures" / "formulas"
SHAPES = [
    ["--models", "all"],
    ["--models", "all", "--buchi"],
    ["--models", "infinite"],
    ["--models", "infinite", "--buchi"],
    ["--models", "finite"],
    ["--models", "finite", "--deterministic"],
]


def lines(name):
    return [line for line in (FORMULAS / name).read_text().splitlines() if not line.startswith("//")]


def fixtures():
    listed = [line for name in ("ltl", "intervals", "heaps", "paper") for line in lines(f"{name}.pptl")]
    rows = [row.split("\t") for row in lines("verdicts.tsv")]
    return listed + [formula for _verdict, _models, _locations, formula in rows]


def ltl():
    gen = spot.gen
    published = gen.ltl_patterns(gen.LTL_DAC_PATTERNS, gen.LTL_EH_PATTERNS, gen.LTL_SB_PATTERNS)
    formulas = [*map(spot.formula, lines("ltl.pptl")), *published, *spot.randltl(4, 100, seed=1)]
    return [either for formula in formulas for either in (formula, spot.formula.Not(formula))]


def translate(pptl, formulas, *flags):
    # With all parentheses, since `Fack` is one name.
    texts = [formula if isinstance(formula, str) else f"{formula:p}" for formula in formulas]
    text = pptl("translate", "-F", "-", *flags, stdin="\n".join(texts))
    return list(zip(formulas, spot.automata(text), strict=True))


@pytest.mark.parametrize("shape", SHAPES, ids=" ".join)
def test_emptiness_agrees_with_sat(pptl, shape):
    verdicts = pptl("sat", "--json", "-F", "-", *shape[:2], stdin="\n".join(fixtures())).splitlines()
    for (formula, automaton), verdict in zip(translate(pptl, fixtures(), *shape), verdicts, strict=True):
        assert automaton.is_empty() == (json.loads(verdict)["result"] == "unsatisfiable"), formula


@pytest.mark.parametrize("shape", SHAPES, ids=" ".join)
def test_no_state_is_useless(pptl, shape):
    for formula, automaton in translate(pptl, fixtures(), *shape):
        assert spot.scc_filter_states(automaton).num_states() == automaton.num_states(), formula


@pytest.mark.parametrize("flags", [[], ["--buchi"], ["--optimize", "none"], ["--optimize", "fast"]], ids=str)
def test_infinite_models_are_those_of_spot(pptl, flags):
    for formula, automaton in translate(pptl, ltl(), "--models", "infinite", *flags):
        assert spot.are_equivalent(automaton, formula), formula


def test_guards_too_wide_for_truth_tables_mean_the_same(pptl):
    formulas = [
        spot.formula(f"G(z0 | z1 | z2 | z3 | z4 | z5) & ({small})") for small in spot.randltl(4, 100, seed=3)
    ]
    for formula, automaton in translate(pptl, formulas, "--models", "infinite"):
        assert spot.are_equivalent(automaton, formula), formula


@pytest.mark.parametrize("flags", [[], ["--deterministic"]], ids=str)
def test_finite_models_are_those_of_spot(pptl, flags):
    strong = [spot.formula(str(formula).replace("X", "X[!]")) for formula in ltl()]
    for formula, automaton in translate(pptl, strong, "--models", "finite", *flags):
        assert spot.are_equivalent(automaton, spot.from_ltlf(formula)), formula


def test_it_serves_as_a_translator_that_is_given_a_formula_and_a_file(pptl, tmp_path):
    for formula in spot.randltl(3, 20, seed=2):
        pptl("translate", "--syntax", "spot", "-f", formula, "-o", tmp_path / "out")
        assert spot.are_equivalent(spot.automaton(str(tmp_path / "out")), formula), formula


def test_more_than_32_eventualities_fit(pptl):
    formula = " & ".join(f"G F p{k}" for k in range(40))
    [(_, automaton)] = translate(pptl, [formula], "--models", "infinite")
    everything = [f"p{k}" for k in range(40)]
    for last, accepted in (("p39", True), ("!p39", False)):
        word = spot.parse_word("cycle{" + "&".join([*everything[:-1], last]) + "}")
        assert automaton.intersects(word.as_automaton()) == accepted
