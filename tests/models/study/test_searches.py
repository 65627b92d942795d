import math
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from studies import factor

from pcmlab.models._study._enough import halvings, search_enough
from pcmlab.models._study._file import OptimumTable
from pcmlab.models._study._search import best_simulated, search_surface
from pcmlab.models._study._surface import fit_surface


def finish(search, model, known):
    try:
        point = next(search)
        while True:
            known[point] = model(*point)
            point = search.send(known[point])
    except StopIteration as end:
        return end.value


def optimise(factors, model, form="auto", **goal):
    goal = OptimumTable(**goal)
    runs = {point: model(*point) for point in product(*(one.marks for one in factors))}
    fits = {
        key: fit_surface(factors, np.array(list(runs)), np.array([r[key] for r in runs.values()]), form=form)
        for key in goal.responses
    }
    known = dict(runs)
    found = finish(search_surface(goal, factors, fits, runs), model, known)
    return *best_simulated(goal, found.trials, known), found


def test_the_optimum_on_a_constraint_is_lagranges():
    # The nearest point to (3, 4) with x + 2 z <= 6 is (2, 2).
    def model(x, z):
        return {"y": (x - 3) ** 2 + (z - 4) ** 2, "g": x + 2 * z}

    factors = [factor(name, range=[0, 5], count=4) for name in "xz"]
    point, cautions, found = optimise(factors, model, minimise="y", constraints="g <= 6")
    assert point == pytest.approx((2, 2), abs=0.02)
    assert (model(*point)["g"] <= 6, cautions) == (True, [])
    assert found.predict("y", point) == pytest.approx(5, abs=0.06)


def test_the_best_material_is_found_at_its_own_best_size():
    def model(kind, x):
        return {"y": -((x - (1, 2.5, 4)[int(kind)]) ** 2) + (0, 0.1, 0)[int(kind)]}

    factors = [factor("m", levels=["a", "b", "c"]), factor("x", levels=[0, 1, 4, 5])]
    assert optimise(factors, model, maximise="y")[0] == pytest.approx((1, 2.5), abs=0.002)


def test_a_limit_that_the_surface_misjudges_is_met_on_a_later_trial():
    def model(x):
        return {"y": x, "g": math.sqrt(x)}

    factors = [factor("x", levels=[0, 100])]
    point, _, found = optimise(factors, model, "linear", maximise="y", constraints="g <= 8")
    assert found.trials[0] == (80,)
    assert 60 < point[0] <= 64


def test_an_optimum_that_is_worse_than_a_run_gives_way_to_it():
    def model(x):
        return {"y": {0: 0, 1: 10, 2: 9, 3: 1}.get(x, -5)}

    point, cautions, found = optimise([factor("x", levels=[0, 1, 2, 3])], model, "squares", maximise="y")
    assert (point, len(found.trials)) == ((1,), 1)
    assert "was beaten" in cautions[0]


def test_with_no_design_that_meets_the_limits_there_is_no_optimum():
    point, cautions, _ = optimise(
        [factor("x", range=[1, 2])], lambda x: {"y": x, "g": 3 * x}, maximise="y", constraints=["g < 2"]
    )
    assert (point, cautions) == (
        None,
        ["No design that was simulated meets the constraints. The least g was 3."],
    )


def enough(model, levels, **goal):
    one = factor("x", levels=levels, step=1)
    runs = {(mark,): model(mark) for mark in one.marks}
    found = finish(search_enough(OptimumTable(**goal), one, runs), model, {})
    assert len(found.trials) <= halvings(one, list(runs))
    return found


@given(st.floats(12, 58), st.floats(0.5, 5), st.sampled_from([1, -1]))
def test_the_least_value_that_is_enough_is_found_at_a_knee(knee, slope, sign):
    def model(x):
        return {"y": sign * slope * max(knee - x, 0)}

    found = enough(model, [70, 5, 20, 40, 60], **{"minimise" if sign > 0 else "maximise": "y"}, within=1)
    assert found.point == (next(x for x in range(100) if abs(model(x)["y"]) <= 1),)
    assert found.cautions == []


@pytest.mark.parametrize(
    ("model", "answer", "words"),
    [
        (lambda x: {"y": -x}, 29, "still gains 10 from 20 to 30"),
        (lambda x: {"y": 0.0}, 10, "less may be"),
        (lambda x: {"y": max(20 - x, 0)} if x % 10 == 0 else {}, 20, "lies from 10 to 20"),
    ],
)
def test_an_answer_that_the_runs_do_not_settle_is_cautioned(model, answer, words):
    found = enough(model, [10, 20, 30], minimise="y", within=1)
    assert found.point == (answer,)
    assert words in found.cautions[0]
