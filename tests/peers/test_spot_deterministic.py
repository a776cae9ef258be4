"""Spot agrees with our deterministic automata, and finds no fewer priorities for them."""

import json
import subprocess

import pytest
import spot
from test_spot_translations import ltl, translate

SHAPES = {
    "--deterministic": lambda automaton: automaton.acc().is_parity()[0],
    "--deterministic --acceptance generic --state-based": lambda automaton: "state-acc" in automaton.to_str(),
    "--deterministic --acceptance rabin --complete": lambda automaton: automaton.acc().is_rabin() > 0,
    "--limit-deterministic": lambda automaton: automaton.acc().is_buchi(),
}


@pytest.mark.parametrize("flags", SHAPES)
def test_each_shape_has_the_language_of_the_formula(pptl, flags):
    for formula, automaton in translate(pptl, ltl(), "--models", "infinite", *flags.split()):
        # Spot would take our word for these.
        automaton.prop_reset()
        is_settled = spot.is_semi_deterministic if "limit" in flags else spot.is_deterministic
        assert SHAPES[flags](automaton) and is_settled(automaton), formula
        assert spot.is_complete(automaton) or "complete" not in flags, formula
        assert spot.are_equivalent(automaton, formula), formula


def test_spot_needs_as_many_priorities_and_more_states(pptl):
    states = [0, 0]
    for formula, ours in translate(pptl, ltl(), "--models", "infinite", "--deterministic"):
        theirs = spot.translate(formula, "parity", "deterministic")
        assert ours.num_sets() <= theirs.num_sets(), formula
        states = [states[0] + ours.num_states(), states[1] + theirs.num_states()]
    assert states[0] <= states[1]


def test_a_deterministic_buchi_automaton_is_refused_just_where_there_is_none(binary):
    formulas = ltl()
    flags = ["--models", "infinite", "--deterministic", "--buchi", "--json", "-F", "-"]
    texts = "\n".join(f"{formula:p}" for formula in formulas)
    done = subprocess.run([binary, "translate", *flags], input=texts, capture_output=True, text=True)
    for formula, answer in zip(formulas, map(json.loads, done.stdout.splitlines()), strict=True):
        assert (answer["result"] == "translated") == spot.is_recurrence(formula), formula
        assert "automaton" not in answer or spot.are_equivalent(spot.automaton(answer["automaton"]), formula)


def test_lbt_means_what_spot_prints(pptl):
    for formula in spot.randltl(["p0", "p12", "some name"], 60, seed=4, simplify=0):
        text = pptl("translate", "--syntax", "lbt", "-f", formula.to_str("lbt"))
        assert spot.are_equivalent(spot.automaton(text), formula), formula
