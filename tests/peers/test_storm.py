"""Storm uses our automata: as the manual shows it, and in products with random decision processes."""

import os
import random
import re
import subprocess
import sys
from pathlib import Path

import spot
import stormpy

ROOT = Path(__file__).parents[2]
STATES = 9
NAMES = "abc"


def test_the_manual_runs_as_it_is_shown(binary, tmp_path):
    """Each block of Python is followed by one with what it prints. The shell's blocks prepare for them."""
    page = (ROOT / "docs" / "probabilities.md").read_text().partition("## PRISM")[0]
    (tmp_path / "fixtures").symlink_to(ROOT / "fixtures")
    (tmp_path / "pptl").symlink_to(binary)
    place = {"cwd": tmp_path, "env": {**os.environ, "PATH": f"{tmp_path}:{os.environ['PATH']}"}, "text": True}
    printed, compared = None, 0
    for language, block in re.findall(r"^```(\w+)\n(.*?)^```", page, re.S | re.M):
        if language == "sh":
            subprocess.run(["sh", "-ec", block], check=True, **place)
        elif language == "python":
            printed = subprocess.check_output([sys.executable, "-c", block], **place)
        elif language == "text":
            assert printed == block
            compared += 1
    assert compared == 2


def decision_process(rng):
    """For each state, its label and its choices. It drifts into one of three closed parts."""

    def targets(state):
        return range(STATES) if state < 3 else range(3 + (state - 3) // 2 * 2, 5 + (state - 3) // 2 * 2)

    return [
        (
            {name for name in NAMES if rng.random() < 0.55},
            [rng.choices(targets(state), k=2) for _ in range(rng.randint(1, 2))],
        )
        for state in range(STATES)
    ]


def formula(rng, depth):
    if depth == 0:
        return rng.choice(["", "!"]) + f'"{rng.choice(NAMES)}"'
    unary = ["G (F ({}))", "F (G ({}))", "F (G ({}))", "X ({})", "G ({})", "F ({})"]
    shape = rng.choice([*unary, "F (({}) & (X ({})))", "({}) U ({})", "({}) & ({})", "({}) | ({})"])
    return shape.format(formula(rng, depth - 1), formula(rng, depth - 1))


def greatest_probability(folder, declarations, moves, labels, path):
    lines = ["mdp module m", declarations, *moves, "endmodule"]
    lines += [f'label "{name}" = {" | ".join(["false", *cases])};' for name, cases in labels.items()]
    (folder / "model.nm").write_text("\n".join(lines))
    program = stormpy.parse_prism_program(str(folder / "model.nm"))
    properties = stormpy.parse_properties(f"Pmax=? [{path}]", program)
    model = stormpy.build_model(program, properties)
    return stormpy.model_checking(model, properties[0]).get_value(model.initial_states[0])


def by_storm(folder, process, text):
    moves = [
        f"[] s={state} -> 0.25:(s'={rare}) + 0.75:(s'={likely});"
        for state, (_, choices) in enumerate(process)
        for rare, likely in choices
    ]
    labels = {name: [f"s={s}" for s, (label, _) in enumerate(process) if name in label] for name in NAMES}
    return greatest_probability(folder, f"s:[0..{STATES}] init 0;", moves, labels, text)


def in_product(folder, process, automaton):
    """The strategy also chooses the automaton's edge. It may always give up, in a state without marks."""
    lost, moves = automaton.num_states(), []
    for state, (label, choices) in enumerate(process):
        letter = spot.buddy.bddtrue
        for name in automaton.ap():
            variable = automaton.register_ap(name)
            letter &= (spot.buddy.bdd_ithvar if name.ap_name() in label else spot.buddy.bdd_nithvar)(variable)
        for edge in automaton.edges():
            if edge.cond & letter != spot.buddy.bddfalse:
                step = f"(q'={edge.dst}) & (mark'={edge.acc.count()})"
                moves += [
                    f"[] s={state} & q={edge.src} -> 0.25:(s'={rare}) & {step} + 0.75:(s'={likely}) & {step};"
                    for rare, likely in choices
                ]
    moves.append(f"[] true -> (q'={lost}) & (mark'=0);")
    declarations = f"s:[0..{STATES}] init 0; q:[0..{lost}] init 0; mark:[0..1] init 0;"
    return greatest_probability(folder, declarations, moves, {"mark": ["mark=1"]}, 'G F "mark"')


def test_a_limit_deterministic_automaton_keeps_the_greatest_probability(pptl, tmp_path):
    rng, guessing, uncertain, lost_by_default = random.Random(1), 0, 0, 0
    for _ in range(150):
        process, text = decision_process(rng), f"X ({formula(rng, 3)})"
        expected = by_storm(tmp_path, process, text)
        flags = ["translate", "--models", "infinite", "-f", text]
        automaton = spot.automaton(pptl(*flags, "--limit-deterministic"))
        assert abs(in_product(tmp_path, process, automaton) - expected) < 1e-4, text
        guessing += not spot.is_deterministic(automaton)
        uncertain += 0.001 < expected < 0.999
        usual = spot.automaton(pptl(*flags, "--buchi", "--optimize", "none"))
        lost_by_default += in_product(tmp_path, process, usual) < expected - 1e-3
    # The last count shows that this test can fail: an ordinary Büchi automaton guesses too early.
    assert guessing >= 30 and uncertain >= 15 and lost_by_default >= 1
