from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.formula.api import ols
from statsmodels.stats.anova import anova_lm
from studies import factor

from pcmlab.core.errors import InputError
from pcmlab.models._study._designs import taguchi
from pcmlab.models._study._means import main_effects
from pcmlab.models._study._surface import doubt_about, fit_surface
from pcmlab.models._study._terms import parse_term

NAMES = {"scenario": None, "response": "y"}
FOUR = [factor(name, levels=[1, 2, 4]) for name in "abcd"]
L9 = np.array(taguchi(FOUR, None)[1])


def summary(fit):
    return fit.summary(**NAMES, runs=tuple(range(len(fit.values))))


def test_means_and_shares_are_those_of_pandas_and_an_anova():
    table = pd.DataFrame(L9, columns=list("abcd")).assign(y=np.random.default_rng(1).normal(50, 5, 9))
    squares = anova_lm(ols("y ~ C(a) + C(b) + C(c)", table.rename(columns=str)).fit())["sum_sq"]
    effects = main_effects(FOUR, L9, table["y"].to_numpy(), banded=False, **NAMES)
    for effect, own in zip(effects, squares, strict=True):  # d takes what is left
        means = table.groupby(effect.factor)["y"].mean()
        assert (effect.levels, effect.counts) == ((1, 2, 4), (3, 3, 3))
        assert effect.means == pytest.approx(tuple(means))
        assert effect.delta == pytest.approx(means.max() - means.min())
        assert effect.share == pytest.approx(own / squares.sum())
    assert [e.rank for e in sorted(effects, key=lambda e: -e.delta)] == [1, 2, 3, 4]


def test_a_level_with_no_run_has_no_mean():
    (effect,) = main_effects(
        [factor("x", levels=[3, 1, 2])], np.array([[3.0], [1.0]]), np.array([7.0, 5.0]), banded=False, **NAMES
    )
    assert (effect.levels, effect.means, effect.delta) == ((1, 2, 3), (5, None, 7), 2)


@given(st.lists(st.integers(1, 9), min_size=6, max_size=6), st.floats(-100, 100), st.floats(1, 50))
def test_a_quadratic_is_recovered_in_its_own_units(truth, low, span):
    factors = [factor("x", range=[low, low + span], count=4), factor("z", levels=[0.01, 0.02, 0.05])]
    marks = np.array(list(product(*(one.marks for one in factors))))
    x, z = marks.T
    values = np.dot(truth, [x**0, x, z, x * z, x**2, z**2])
    surface = summary(fit_surface(factors, marks, values, form="quadratic"))
    assert [term.term for term in surface.terms] == ["constant", "x", "z", "x * z", "x^2", "z^2"]
    assert [term.coefficient for term in surface.terms] == pytest.approx(truth, rel=1e-5)
    assert surface.terms[1].p is None


def test_a_surface_with_a_material_is_that_of_a_formula():
    factors = [factor("m", levels=["wax", "salt", "acid"]), factor("x", range=[10, 40], count=5)]
    marks = np.array(list(product(*(one.marks for one in factors))))
    table = pd.DataFrame(marks, columns=["m", "x"]).assign(y=np.random.default_rng(2).normal(size=15))
    peer = ols("y ~ C(m) * x", table).fit()
    surface = summary(fit_surface(factors, marks, table["y"].to_numpy(), form="interactions"))
    assert [term.term for term in surface.terms][1:] == [
        "m[salt]",
        "m[acid]",
        "x",
        "m[salt] * x",
        "m[acid] * x",
    ]
    assert [term.coefficient for term in surface.terms] == pytest.approx(list(peer.params))
    assert (surface.dof, surface.r2) == (9, pytest.approx(peer.rsquared))
    assert surface.terms[-1].p == pytest.approx(peer.pvalues.iloc[-1])
    misses = [
        ols("y ~ C(m) * x", table.drop(n)).fit().predict(table.loc[[n]]).item() - table["y"][n]
        for n in range(15)
    ]
    assert surface.prediction_error == pytest.approx(np.sqrt(np.mean(np.square(misses))))
    assert "badly" in doubt_about(surface)


@pytest.mark.parametrize(
    ("law", "form"),
    [
        (lambda a, b: a - b, "linear"),
        (lambda a, b: a * a - b, "squares"),
        (lambda a, b: a * b, "interactions"),
        (lambda a, b: (a + b) ** 2, "quadratic"),
    ],
)
def test_the_simplest_form_that_predicts_the_runs_is_chosen(law, form):
    factors = [factor(name, range=[0, 3], count=4) for name in "ab"]
    marks = np.array(list(product(*(one.marks for one in factors))))
    fit = fit_surface(factors, marks, law(*marks.T), form="auto")
    assert (fit.form, doubt_about(summary(fit))) == (form, None)


def test_few_degrees_of_freedom_are_cautioned_and_too_few_refused():
    values = np.random.default_rng(3).normal(size=9)
    more = [parse_term(text, FOUR) for text in ("a * b", "c*a", "b * c")]
    assert "8 coefficients to 9 runs, which leaves 1 degree" in doubt_about(
        summary(fit_surface(FOUR, L9, values, form="linear", more=more))
    )
    saturated = summary(fit_surface(FOUR, L9, values, form="squares"))
    assert (saturated.dof, saturated.prediction_error, saturated.terms[1].coded_u) == (0, None, None)
    assert fit_surface(FOUR, L9, values, form="quadratic") is None
    assert fit_surface(FOUR, L9, values, form="auto").form == "linear"


@pytest.mark.parametrize(("text", "words"), [("a * e", "no factor 'e'"), ("a*b*c", "product of two")])
def test_a_bad_term_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        parse_term(text, FOUR)
