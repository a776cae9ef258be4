"""`emptiness` on automata that Spot writes, in every style."""

import json
import random

import spot
from spot import buddy

CONDITIONS = ["t", "f", "Buchi", "co-Buchi", "generalized-Buchi 3", "generalized-co-Buchi 2", "Rabin 2"]
CONDITIONS += ["Streett 3", "parity min odd 4", "parity max even 5", "generalized-Rabin 2 2 1", "random 4"]
CONDITIONS += ["Inf(0) & Fin(1) & (Fin(2) | Inf(3))"]
# Spot's options for kinds of labels, places of marks, layout and aliases.
STYLES = ["", "i", "k", "t", "s", "m", "l", "1.1", "v", "b"]


def random_automaton(chance):
    automaton = spot.make_twa_graph()
    letters = [buddy.bdd_ithvar(automaton.register_ap(name)) for name in ("a", "b")]
    automaton.set_acceptance(spot.acc_cond(chance.choice(CONDITIONS)))
    states = chance.randint(1, 7)
    automaton.new_states(states)
    cubes = [a & b for a in (letters[0], -letters[0]) for b in (letters[1], -letters[1])]
    kind = chance.choice(["complete", "state-labelled", "any"])
    on_states = chance.random() < 0.4

    def marks():
        return [number for number in range(automaton.num_sets()) if chance.random() < 0.4]

    for state in range(states):
        own, count = marks(), chance.randint(0, 3)
        guards = {
            "complete": cubes,
            "state-labelled": [chance.choice(cubes)] * count,
            "any": [chance.choice(cubes) | chance.choice(cubes) for _ in range(count)],
        }[kind]
        for guard in guards:
            automaton.new_edge(state, chance.randrange(states), guard, own if on_states else marks())
    automaton.prop_state_acc(True if on_states else spot.trival_maybe())
    return automaton


def word(witness):
    states = witness["states"]
    letters = ["&".join(name if name in state["props"] else f"!{name}" for name in "ab") for state in states]
    stem, cycle = letters[: witness["loop"]], letters[witness["loop"] :]
    return spot.parse_word("".join(f"{letter};" for letter in stem) + "cycle{" + ";".join(cycle) + "}")


def test_verdicts_agree_and_words_are_accepted(pptl):
    # The random conditions come from Spot's own generator, which other tests also use.
    spot.srand(0)
    chance = random.Random(1)
    automata = [random_automaton(chance) for _ in range(1000)]
    text = "\n".join(automaton.to_str("hoa", chance.choice(STYLES)) for automaton in automata)
    assert all(style in text for style in ("implicit-labels", "state-labels", "state-acc", "trans-acc"))
    verdicts = [json.loads(line) for line in pptl("emptiness", "--json", stdin=text).splitlines()]
    for automaton, verdict in zip(automata, verdicts, strict=True):
        assert automaton.is_empty() == (verdict["result"] == "empty"), automaton.to_str()
        if "witness" in verdict:
            assert automaton.intersects(word(verdict["witness"]).as_automaton()), automaton.to_str()
    assert 200 < sum("witness" in verdict for verdict in verdicts) < 800


def meaning(automaton):
    edges = {(edge.src, edge.cond.id(), edge.dst, str(edge.acc)) for edge in automaton.edges()}
    return automaton.get_init_state_number(), str(automaton.get_acceptance()), edges


def test_reading_and_writing_keeps_every_edge(rewrite):
    chance = random.Random(2)
    text = "\n".join(random_automaton(chance).to_str("hoa", chance.choice(STYLES)) for _ in range(1000))
    for before, after in zip(spot.automata(text), spot.automata(rewrite(text)), strict=True):
        assert meaning(before) == meaning(after), before.to_str()
