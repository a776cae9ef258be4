"""Never claims in a real Spin."""

import subprocess

import pytest

MODEL = """
bool req, ack;
#define pptl_p0 req
active proctype server() { do :: req = 1; ack = 1; req = 0; ack = 0 od }
"""

MACROS = """
byte x = 2;
#define p x == 1
#define q x == 2 || x == 3
active proctype toggle() { do :: x = 3; x = 2 od }
"""


@pytest.mark.parametrize(
    ("formula", "holds"),
    [
        ("G (req -> F ack)", True),
        ("G F req & G F !ack", True),
        ("F G req", False),
        ("G (req -> ack)", False),
        ("(!req & len(4))*", True),
        ("(!req & len(3))*", False),
        ("true", True),
        ("false", False),
        ('G F "a \\"*/ request"', True),
        ('F G "od"', False),
    ],
)
def test_spin_finds_a_run_exactly_if_the_property_fails(pptl, tmp_path, formula, holds):
    assert_spin_says(pptl, tmp_path, MODEL, formula, holds)


@pytest.mark.parametrize(
    ("formula", "holds"),
    [("F p", False), ("G !p", True), ("G !(q & p)", True), ("F !q", False)],
)
def test_a_macro_needs_no_parentheses_of_its_own(pptl, tmp_path, formula, holds):
    assert_spin_says(pptl, tmp_path, MACROS, formula, holds)


def assert_spin_says(pptl, tmp_path, model, formula, holds):
    claim = pptl("translate", "--models", "infinite", "--format", "never", "-f", f"!({formula})")
    (tmp_path / "model.pml").write_text(model + claim)
    subprocess.run(["spin", "-a", "model.pml"], cwd=tmp_path, check=True)
    subprocess.run(["cc", "-w", "-DNOREDUCE", "-o", "pan", "pan.c"], cwd=tmp_path, check=True)
    report = subprocess.run(["./pan", "-a", "-w10"], cwd=tmp_path, capture_output=True, text=True).stdout
    assert f"errors: {0 if holds else 1}" in report
