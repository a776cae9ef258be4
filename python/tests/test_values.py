"""Data frames, NumPy's values and open files as traces, and results in other processes."""

import datetime
import inspect
import io
import multiprocessing
import pickle
import subprocess
import sys
import typing
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import pptl

pytestmark = pytest.mark.filterwarnings("error::pptl.InputWarning")

FORMULA = f'skip & req & "speed == 0.1" & "id == {2**60 + 1}" & X (!req & "event == pay" & x = 2)'


def frame():
    columns = {
        "req": [True, False],
        "speed": np.array([0.1, 2], dtype="float32"),
        "id": [2**60 + 1, 0],
        "event": pd.Categorical(["order", "pay"]),
        "x": pd.array([1, 2], dtype="Int64"),
        "read": [np.nan, np.inf],
        "time": pd.to_datetime(["2024-05-01", None]),
    }
    return pd.DataFrame(columns)


@pytest.mark.parametrize(
    "form",
    [
        lambda table: table,
        lambda table: table.set_index(["event", "id"]),
        lambda table: table.astype({"req": "boolean", "speed": "Float32"}),
        lambda table: table.to_records(),
        lambda table: {"states": table},
        lambda table: io.StringIO(table.to_csv()),
        lambda table: io.BytesIO(table.to_csv().encode("utf-16")),
        lambda table: table.to_csv().encode(),
    ],
)
def test_a_table_is_a_trace_in_each_form(form):
    assert pptl.check(FORMULA, form(frame()))
    assert not pptl.check(FORMULA, form(frame()[::-1]))


def test_a_name_that_no_column_has_is_refused():
    for table in (frame(), frame().to_records()):
        with pytest.raises(pptl.InputError, match="no column `rqe`"):
            pptl.check("G !rqe", table)


def test_a_table_may_hold_nested_states():
    assert pptl.check("p & !q & x = 1", pd.DataFrame([{"props": ["p"], "stack": {"x": 1}}]))


def test_a_monitor_takes_the_rows_of_a_table():
    table = frame()
    for rows in (table.itertuples(), (row for _, row in table.iterrows()), table.to_records()):
        monitor = pptl.Monitor('req U "event == pay"')
        assert [monitor.step(row) for row in rows] == [None, True]


def test_fields_that_are_not_read_hold_anything():
    cycle = []
    cycle.append(cycle)
    things = [len, object(), cycle, {(1, 2): 3}, b"\xff", "\ud800", 1j, np.eye(2), datetime.date.min, pd.NA]
    state = {"a": np.True_, "n": Decimal("1.5"), "x": np.array(2), **dict(enumerate(things))}
    assert pptl.check('a & "n > 1" & x = 2', [state])
    assert pptl.Monitor('a & "n > 1" & x = 2').step(state)
    for thing in things[:-1]:
        with pytest.raises(pptl.InputError, match="`a`"):
            pptl.check("a", [{"a": thing}])


@pytest.mark.parametrize("gap", [None, np.nan, pd.NA, pd.NaT, np.ma.masked])
def test_a_gap_that_is_read_draws_a_warning(gap):
    with pytest.warns(pptl.InputWarning, match="null"):
        assert pptl.check("G !err", [{"err": False}, {"err": gap}])


def test_values_without_one_name_are_refused():
    with pytest.raises(pptl.InputError, match="a name for each value"):
        pptl.check("a", np.eye(2))
    with pytest.raises(pptl.InputError, match="twice"):
        pptl.check('"a == 1"', pd.DataFrame([[1, 0]], columns=["a", "a"]))


def test_programs_and_automata_may_be_open_files():
    assert pptl.verify(io.StringIO("int main(void) {\n return 0;\n}"))
    assert pptl.emptiness(io.StringIO(pptl.translate("F a").to_hoa()))


def test_plain_values_import_nothing():
    script = "import sys, pptl; pptl.check('a', [{'a': 1, 'b': len}]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "pptl" in loaded and not {"numpy", "pandas"} & set(loaded)


def test_results_pickle():
    def again(thing):
        return pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(thing))))

    for verdict in (pptl.sat("ls(x, 0)"), pptl.sat("false"), pptl.verify("int main(void) { return 1 / 0; }")):
        views = (bool, repr, pptl.Verdict.to_dict, pptl.Verdict.to_dot, lambda own: repr(own.witness))
        assert [view(verdict) for view in views] == [view(again(verdict)) for view in views]
    automaton = pptl.translate("a U b", "infinite", buchi=True)
    for view in (str, repr, list, pptl.Automaton.to_dot, pptl.Automaton.to_never_claim):
        assert view(again(automaton)) == view(automaton)
    assert again(pptl.explain("F p", "lnfg")).dot == pptl.explain("F p", "lnfg").dot


def test_a_pool_of_processes_returns_results_and_errors():
    formulas = [pptl.Formula("F a"), "a & !a"]
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert [verdict.result for verdict in pool.map(pptl.sat, formulas)] == [
            "satisfiable",
            "unsatisfiable",
        ]
        assert list(map(bool, pool.map(pptl.emptiness, pool.map(pptl.translate, formulas)))) == [True, False]
        with pytest.raises(pptl.InputError) as raised:
            pool.apply(pptl.sat, ["a & & b"])
    assert raised.value.position == (1, 5)


def test_every_annotation_resolves():
    for thing in (getattr(pptl, name) for name in pptl.__all__):
        typing.get_type_hints(thing)
        for member in vars(thing).values() if inspect.isclass(thing) else [thing]:
            function = getattr(member, "fget", None) or getattr(member, "func", member)
            if inspect.isfunction(function) and function.__module__.startswith("pptl"):
                assert "return" in typing.get_type_hints(function), function


def test_a_failing_run_is_a_trace():
    run = pptl.verify("int main(void) { int *p = malloc(sizeof *p); free(p); return *p; }")
    assert pptl.check("skip & G !absent", run.witness)
