"""A table has one verdict, in whatever form pandas writes it."""

import csv
import json
import random

import pandas as pd
import pytest

FORMS = [
    *(lambda f, o=o: f.to_json(orient=o) for o in ["columns", "index", "records", "split", "table"]),
    lambda f: f.to_json(indent=2, date_format="iso"),
    lambda f: f.to_json(orient="split", index=False),
    lambda f: f.to_json(orient="records", lines=True),
    lambda f: json.dumps(f.to_dict("list")),
    lambda f: f.to_csv(),
    lambda f: f.to_csv(index=False),
    lambda f: f.to_csv(sep="\t", quoting=csv.QUOTE_NONNUMERIC),
    lambda f: f.to_csv(sep=";", decimal=","),
]


def random_frame(rng):
    length = rng.randint(1, 12)

    def column(values):
        return [rng.choice(values) for _ in range(length)]

    columns = [
        ("note", column(["#a1", "// b", "req", "on", "two\nlines", 'a "b", c', None])),
        ("gap", column([0.5, float("nan")])),
        ("req", column(rng.choice([[False, True], [0, 1], [0.0, 1.0]]))),
        ("x", column(rng.choice([[0, 1, 2], [0.0, 1.0, 2.0]]))),
    ]
    rng.shuffle(columns)
    indices = [
        range(length),
        rng.sample(range(100), length),
        pd.date_range("2024-01-01", periods=length),
        [f"#{letter}" for letter in rng.sample("abcdefghijklm", length)],
    ]
    return pd.DataFrame(dict(columns), index=rng.choice(indices))


@pytest.mark.filterwarnings("ignore:The default")
@pytest.mark.parametrize("seed", range(20))
def test_each_form_has_the_states_of_the_frame(pptl, seed):
    frame = random_frame(random.Random(seed))
    states = [f"{'' if req else '!'}req & x = {int(x)}" for req, x in zip(frame.req, frame.x, strict=True)]
    only_this_trace = " & X (".join(states) + " & len(0)" + ")" * (len(states) - 1)
    for form in FORMS:
        text = form(frame)
        verdict = json.loads(pptl("check", "--json", "--trace", "-", "-f", only_this_trace, stdin=text))
        assert verdict["result"] == "holds", text
