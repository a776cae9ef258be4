"""Never claims in a real Spin."""

import random
import re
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


WORKERS = """
#define N 2
#define inside(i) (P[i]@cs)
#define leads(a, b) [] ((a) -> <> (b))
mtype = { req, ack };
typedef Pair { byte f[N] };
Pair s;
byte n;
chan q = [1] of { mtype };
active [N] proctype P() {
  byte v;
  do
  :: atomic { n == 0 -> n++ }; q!req;
cs:  v = 1; s.f[_pid] = 1 - s.f[_pid]; q?req; v = 0; n--
  od
}
"""

BLOCKS = {
    "safe": "[] (n < N && !(inside(0) && inside(1)))",
    "fair": "always eventually inside(0)",
    "drains": "leads(len(q) > 0, len(q) == 0)",
    "polls": "[] (q?[req] implies n == 1)",
    "acked": "<> q?[ack]",
    "locals": "[] (P[0]:v + P[1]:v <= 1)",
    "fields": "[] (s.f[0] + s.f[N - 1] < 2)",
    "negated": "[] (!n == 1 || n % 2 != 0)",
    "grouped": "false -> false -> false",
    "waits": "n == 0 W inside(1)",
    "embedded": "[] c_expr { now.n < 2 }",
}


def errors_by_claim(folder, model, names):
    (folder / "model.pml").write_text(model)
    subprocess.run(["spin", "-a", "model.pml"], cwd=folder, check=True)
    subprocess.run(["cc", "-w", "-DNOREDUCE", "-o", "pan", "pan.c"], cwd=folder, check=True)
    reports = (
        subprocess.check_output(["./pan", "-a", "-w12", "-N", name], cwd=folder, text=True) for name in names
    )
    return [int(re.findall(r"errors: (\d+)", report)[0]) for report in reports]


def claims(pptl, blocks):
    model = WORKERS + "".join(f"ltl {name} {{ {body} }}\n" for name, body in blocks.items())
    return model, pptl("translate", "--syntax", "spin", "--negate", "--format", "never", stdin=model)


def test_our_claims_get_the_verdicts_of_spins_own(pptl, tmp_path):
    model, ours = claims(pptl, BLOCKS)
    errors = errors_by_claim(
        tmp_path, model + ours, [prefix + name for name in BLOCKS for prefix in ("", "not_")]
    )
    assert errors[0::2] == errors[1::2]
    assert set(errors) == {0, 1}


def test_claims_that_spin_cannot_make_itself(pptl, tmp_path):
    blocks = {
        "a": "[] <> empty(q)",
        "b": "<> [] nfull(q)",
        "c": "[] (full(q) -> nempty(q))",
        "d": "X (n == 0)",
    }
    _, ours = claims(pptl, blocks)
    assert errors_by_claim(tmp_path, WORKERS + ours, [f"not_{name}" for name in blocks]) == [0, 1, 0, 1]


def test_operators_group_as_spin_prints_them(pptl, tmp_path):
    rng = random.Random(1)
    prefixes = ["", "", "", "! ", "[] ", "<> ", "always ", "eventually ! "]
    infixes = ["&&", "||", "->", "<->", "U", "V", "W", "implies", "until", "release"]
    for _ in range(60):
        operands = [rng.choice(prefixes) + name for name in rng.sample("abcd", 3)]
        body = f"{operands[0]} {rng.choice(infixes)} {operands[1]} {rng.choice(infixes)} {operands[2]}"
        (tmp_path / "model.pml").write_text(f"bit a, b, c, d; init {{ skip }} ltl p {{ {body} }}\n")
        printed = subprocess.check_output(["spin", "model.pml"], cwd=tmp_path, text=True)
        grouped = re.findall(r"ltl p: (.*)", printed)[0]
        assert pptl("equiv", "--syntax", "spin", "-f", body, "-f", grouped).startswith("equivalent"), body
