"""The installed package, as a user sees it."""

import concurrent.futures
import copy
import doctest
import json
import os
import pickle
import signal
import subprocess
import sys
import threading
import warnings
from pathlib import Path

import pytest

import pptl

ROOT = Path(__file__).resolve().parents[2]
COMMAND = Path(sys.executable).with_name("pptl")
# It counts up to 2^31, so only a limit or a signal ends it.
ENDLESS = "int main(void) { int n = 0; while (nondet()) n++; }"


def command(*arguments, stdin=""):
    return subprocess.run([COMMAND, *map(str, arguments)], input=stdin, capture_output=True, text=True)


def test_the_manual_and_the_docstrings_are_true():
    results = [
        doctest.testfile(str(ROOT / "docs/python.md"), module_relative=False, optionflags=doctest.ELLIPSIS),
        doctest.testmod(pptl),
    ]
    assert all(result.attempted and not result.failed for result in results)


@pytest.mark.parametrize(
    ("call", "arguments"),
    [
        (lambda: pptl.sat("F ls(x, 0)", locations=2), ["sat", "-f", "F ls(x, 0)", "--locations", 2]),
        (lambda: pptl.valid("GFa", syntax="spot"), ["valid", "-f", "GFa", "--syntax", "spot"]),
        (lambda: pptl.equiv("a ; b", "b"), ["equiv", "-f", "a ; b", "-f", "b"]),
        (
            lambda: pptl.check("G emp", ROOT / "fixtures/traces/push.json"),
            ["check", "-f", "G emp", "--trace", ROOT / "fixtures/traces/push.json"],
        ),
        (
            lambda: pptl.emptiness(str(ROOT / "fixtures/automata/rabin.hoa")),
            ["emptiness", ROOT / "fixtures/automata/rabin.hoa"],
        ),
        (
            lambda: pptl.verify(ROOT / "fixtures/programs/search_tree.c", malloc_may_fail=True),
            ["verify", ROOT / "fixtures/programs/search_tree.c", "--malloc-may-fail"],
        ),
    ],
)
def test_a_verdict_has_the_fields_of_the_command(call, arguments):
    verdict, ran = call(), command(*arguments, "--json")
    inputs = {"formula", "second_formula", "file", "program"}
    fields = {key: value for key, value in json.loads(ran.stdout).items() if key not in inputs}
    assert verdict.to_dict() == fields
    assert {key: getattr(verdict, key) for key in fields} == fields
    assert ran.returncode == (0 if verdict else 1)
    assert repr(verdict) + "\n" == command(*arguments).stdout


def test_an_automaton_is_that_of_the_command():
    automaton = pptl.translate("a U b", "infinite", buchi=True, negate=True)
    flags = ["translate", "-f", "a U b", "--models", "infinite", "--buchi", "--negate", "--format"]
    written = {"hoa": automaton.to_hoa(), "dot": automaton.to_dot(), "never": automaton.to_never_claim()}
    assert written == {name: command(*flags, name).stdout for name in written}
    assert len(list(automaton)) == automaton.edges
    assert f"states={automaton.states}" in repr(automaton)
    with pytest.raises(IndexError):
        automaton.edges_from(automaton.states)
    assert pptl.explain("F p", "lnfg") == command("explain", "--stage", "lnfg", "-f", "F p").stdout


def test_spot_is_imported_only_for_to_spot():
    script = "import sys, pptl; repr(pptl.translate('F a')); print('spot' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n"
    import spot

    assert spot.are_equivalent(pptl.translate("G F a & F b", "infinite").to_spot(), spot.formula("GFa & Fb"))
    assert pptl.emptiness(spot.translate("GFa")) and not pptl.emptiness(pptl.translate("a & !a"))


def test_formulas_combine_compare_and_pickle():
    a, b = pptl.Formula("F a"), pptl.Formula("Gb", syntax="spot")
    assert ~a & b == pptl.Formula("!F a & G b") != a | b
    assert eval(repr(a), {"Formula": pptl.Formula}) == pickle.loads(pickle.dumps(a)) == a
    assert len({a, pptl.Formula("F a")}) == 1


def test_errors_are_those_of_the_command():
    with pytest.raises(pptl.InputError) as raised:
        pptl.sat("a & & b")
    assert f"error: {raised.value}\n" == command("sat", "-f", "a & & b").stderr
    assert raised.value.position == (1, 5)
    with pytest.raises(pptl.LimitError, match="raise `max_states`") as limit:
        pptl.verify(ENDLESS, max_states=1000)
    assert limit.value.growing == pickle.loads(pickle.dumps(limit.value)).growing == ["n"]
    for keywords in ({"models": "some"}, {"locations": -1}, {"timeout": 0}, {"max_memory": "much"}):
        with pytest.raises(pptl.InputError, match=next(iter(keywords))):
            pptl.sat("a", **keywords)
    for call in (
        lambda: pptl.sat("a", buchi=True),
        lambda: pptl.sat(3),
        lambda: pptl.check("a", 3),
    ):
        with pytest.raises(TypeError):
            call()
    with pytest.raises(pptl.InputError, match="cannot read"):
        pptl.verify("no such file.c")


def test_a_program_has_several_files_and_the_flags_of_a_compiler(tmp_path):
    (tmp_path / "include").mkdir()
    (tmp_path / "include/share.h").write_text("int share(int parts);")
    main = tmp_path / "main.c"
    main.write_text("#include <share.h>\nint main(void) { return share(PARTS); }")
    share = b"// caf\xe9\nint share(int parts) { return 12 / parts; }"
    for defines in ("PARTS", ["PARTS=3"], {"PARTS": "1 + 2"}, {"PARTS": True}):
        assert pptl.verify([main, share], defines=defines, include_folders=tmp_path / "include")
    run = pptl.verify((str(main), share), defines={"PARTS": 0}, include_folders=[tmp_path / "include"])
    assert (run.violation, run.witness["states"][-1]["file"]) == ("division-by-zero", "<program 2>")
    assert (run.input, run.steps) == (None, None)
    with pytest.raises(pptl.InputError, match="no file"):
        pptl.verify([])


def test_a_failing_run_has_its_input():
    run = pptl.verify('#include <stdio.h>\nint main(void) { int n; scanf("%d", &n); return 1 / n; }')
    assert run.input.split() == ["0"]


def test_warnings_point_at_the_caller():
    with pytest.warns(pptl.InputWarning, match="check_uninitialized") as caught:
        verdict = pptl.verify("int main(void) { int x; return x; }")
    assert (caught[0].filename, len(verdict.warnings)) == (__file__, 1)
    with pytest.warns(pptl.InputWarning, match="infinite"):
        pptl.valid("X a | X !a")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert pptl.valid("X a | X !a", models="infinite")


@pytest.mark.parametrize(
    ("early", "late"),
    [
        ({"a": True, "b": False}, {"a": False, "b": True}),
        ({"props": ["a"]}, {"props": ["b"]}),
        ({"props": {"a"}}, {"props": ("b",)}),
        ({"a": 1, "b": "no"}, {"a": 0, "b": "yes"}),
    ],
)
def test_a_monitor_reads_each_form_of_a_state(early, late):
    monitor = pptl.Monitor("a U b")
    assert [monitor.step(early), monitor.step(late)] == [None, True]
    assert monitor.finish() and pptl.check("a U b", iter([early, late]))
    with pytest.raises(pptl.InputError):
        pptl.Monitor("x = 0").step({"stack": {"x": -1}})


def test_things_draw_themselves_or_fall_back_to_text(monkeypatch):
    run = pptl.verify(ROOT / "fixtures/programs/search_tree_bug.c")
    things = [pptl.translate("F a"), pptl.sat("ls(x, 0)"), run, run.witness, pptl.explain("F p", "lnfg")]
    assert all("<svg" in thing._repr_svg_() for thing in things)
    assert copy.deepcopy(run.witness) == run.witness
    monkeypatch.setenv("PATH", "")
    assert all(thing._repr_svg_() is None and "object at" not in repr(thing) for thing in things)


def test_ctrl_c_stops_a_call():
    # The timer's thread can run only if the call has released the lock.
    threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt) as raised:
        pptl.verify(ENDLESS, timeout=30)
    assert raised.value.__context__ is None
    assert pptl.sat("a")


def test_threads_give_the_same_automata():
    formulas = [f"G (a -> X[{count}] b)" for count in range(1, 7)] * 5
    with concurrent.futures.ThreadPoolExecutor(4) as pool:
        together = list(pool.map(pptl.translate, formulas))
    assert list(map(str, together)) == [str(pptl.translate(formula)) for formula in formulas]


def test_the_command_has_the_statuses_of_the_binary():
    ran = [command("sat", "-f", formula, "--max-states", 9) for formula in ("a", "false", "(", "len(99)")]
    assert [one.returncode for one in ran] == [0, 1, 2, 3]
    assert command("--version").stdout == f"pptl {pptl.__version__}\n"


def test_a_deterministic_automaton_tells_its_condition():
    shape = {"deterministic": True, "acceptance": "rabin", "state_based": True, "complete": True}
    automaton = pptl.translate("F G p0", "infinite", **shape)
    for kept in (automaton, pickle.loads(pickle.dumps(automaton))):
        assert (kept.acceptance, kept.acceptance_name) == ("Fin(0) & Inf(1)", "Rabin 1")
    assert "state-acc deterministic complete" in automaton.to_hoa()
    assert pptl.translate("F G p0", syntax="lbt", limit_deterministic=True).acceptance_name == "Buchi"
    with pytest.raises(pptl.InputError, match="`deterministic=True`"):
        pptl.translate("p", acceptance="parity")
