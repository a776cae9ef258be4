"""Pictures in a real Graphviz."""

import itertools
import json
import shlex
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest

NAME = '<b>&amp;"x"\\N</b>'
ROOT = Path(__file__).parents[2]
PROGRAM = ROOT / "fixtures" / "programs" / "drop_head.c"


def texts(svg):
    return [element.text for element in ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")]


@pytest.mark.parametrize("command", [["translate"], ["sat"], ["explain", "--stage", "lnfg"]], ids=str)
def test_markup_in_a_name_stays_text(pptl, command):
    quoted = json.dumps(NAME)
    assert any(quoted in text for text in texts(pptl(*command, "--format", "svg", "-f", f"G {quoted}")))


def test_a_failing_run_is_drawn_beside_its_source(pptl):
    shown = texts(pptl("verify", PROGRAM, "--format", "svg"))
    assert "drop, line 9: x := x->next;" in shown
    assert {"x", "t", "#1", "#2", "next = NULL"} <= set(shown)


def test_the_manual_draws_its_pictures(pptl, tmp_path, monkeypatch):
    pages = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    lines = [line for page in pages for line in page.read_text().splitlines()]
    commands = [shlex.split(line) for line in lines if line.startswith("pptl ") and "--format svg" in line]
    assert len(commands) >= 3
    (tmp_path / "fixtures").symlink_to(ROOT / "fixtures")
    monkeypatch.chdir(tmp_path)
    for command in commands:
        pptl(*command[1:])
        assert len(texts((tmp_path / command[-1]).read_text())) > 5


SPECIFICATIONS = [
    "G (idle -> emp & head = 0 & tail = 0 | lseg(head, tail) # tail |-> 0)"
    " & G (enq -> (!idle U (idle & tail = t))) & G (deq -> F (idle & !alloc(t))) & G F idle",
    "G (push -> X (top |-> old # lseg(old, 0))) & G (pop -> F !alloc(old)) & G F lseg(top, 0)",
    "ls(x, 0) & y = 0 & ((lseg(x, 0) # lseg(y, 0)) U (x = 0 & ls(y, 0)))",
    "G (lock -> (alloc(x) U unlock)) & G (unlock -> F emp)",
    "!(G (idle -> ls(top, 0) | top = 0 & emp) & G F idle)",
    "stable(x) & (lseg(x, y) # lseg(y, 0)) U (next(y) = 0 & done)",
    "G (ls(x, 0) # true) ; G (ls(x, y) # ls(y, 0)) ; F emp",
]


@pytest.mark.parametrize("formula", SPECIFICATIONS)
@pytest.mark.parametrize("command", [["translate"], ["explain", "--stage", "lnfg"]], ids=str)
def test_no_label_overlaps_another(pptl, command, formula):
    dot = pptl(*command, "--format", "dot", "-f", formula)
    assert "alive" not in dot
    layout = json.loads(subprocess.run(["dot", "-Tjson"], input=dot, text=True, capture_output=True).stdout)
    lines = [
        (owner, *step["pt"], step["width"])
        for owner, part in enumerate([layout, *layout["objects"], *layout["edges"]])
        for step in part.get("_ldraw_", [])
        if step["op"] == "T"
    ]
    assert len(lines) > 5
    for (one, x1, y1, width1), (other, x2, y2, width2) in itertools.combinations(lines, 2):
        assert one == other or abs(x1 - x2) >= (width1 + width2) / 2 or abs(y1 - y2) >= 12


def test_a_label_hides_impossible_letters_but_not_forbidden_ones(pptl):
    assert '0 -> 0 [label="emp"]' in pptl("translate", "--format", "dot", "-f", "G (emp & !alloc(x))")
