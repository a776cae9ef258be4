"""Pictures in a real Graphviz."""

import json
import shlex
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
    assert "line 9: x := x->next;" in shown
    assert {"x", "t", "1", "2", "null"} <= set(shown)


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
