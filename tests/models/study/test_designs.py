from collections import Counter
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from studies import factor

from pcmlab.core.errors import InputError
from pcmlab.models._study._designs import latin_hypercube, taguchi


def counted(*counts):
    return [factor(f"x{n}", levels=list(range(1, count + 1))) for n, count in enumerate(counts)]


def test_the_l9_is_the_standard_one():
    # As in Table 9.3 of the RGIPT thesis, after Taguchi and Wu.
    rows = ["1111", "1222", "1333", "2123", "2231", "2312", "3132", "3213", "3321"]
    assert taguchi(counted(3, 3, 3, 3), None) == ("Taguchi L9", [tuple(map(float, row)) for row in rows])


@pytest.mark.parametrize(
    ("counts", "array", "runs"),
    [
        ((2, 2, 2), None, 4),
        ((2,) * 7, None, 8),
        ((2,) * 9, None, 12),
        ((4, 4, 4), None, 16),
        ((3, 2, 3, 3), None, 18),
        ((3, 1, 3, 3), None, 9),
        ((5,) * 4, None, 25),
        ((3,) * 5, "l27", 27),
    ],
)
def test_every_pair_of_levels_is_as_common_as_any_other(counts, array, runs):
    name, points = taguchi(counted(*counts), array)
    assert (name, len(points)) == (f"Taguchi L{runs}", runs)
    for one, other in combinations(range(len(counts)), 2):
        pairs = Counter((point[one], point[other]) for point in points)
        assert set(pairs) == set(product(range(1, counts[one] + 1), range(1, counts[other] + 1)))
        assert len(set(pairs.values())) == 1


def test_an_array_that_is_too_small_names_those_that_fit():
    with pytest.raises(
        InputError, match=r"L9 cannot take factors of 3, 3, 3, 3, 3 levels. These can: L18, L27"
    ):
        taguchi(counted(3, 3, 3, 3, 3), "L9")
    with pytest.raises(InputError, match="No orthogonal array can take factors of 7, 3 levels"):
        taguchi(counted(7, 3), None)


@pytest.mark.parametrize(("runs", "seed"), [(7, 0), (24, 1), (300, 2)])
def test_a_latin_hypercube_has_one_run_in_each_part_of_each_range(runs, seed):
    factors = [factor("a", range=[-3, 5]), factor("b", levels=[0.001, 0.004, 0.002])]
    points = latin_hypercube(factors, runs, seed)
    for column, (low, high) in zip(np.array(points).T, [(-3, 5), (0.001, 0.004)], strict=True):
        assert sorted(((column - low) / (high - low) * runs).astype(int)) == list(range(runs))
    assert points == latin_hypercube(factors, runs, seed) != latin_hypercube(factors, runs, seed + 1)


def test_a_hypercube_takes_each_material_and_each_whole_number_equally_often():
    factors = [
        factor("m", levels=["a", "b", "c"]),
        factor("n", whole=True, range=[1, 4]),
        factor("x", range=[0, 1]),
    ]
    kinds, counts, _ = zip(*latin_hypercube(factors, 24, 0), strict=True)
    assert (Counter(kinds), Counter(counts)) == ({0: 8, 1: 8, 2: 8}, {1: 6, 2: 6, 3: 6, 4: 6})


@given(st.floats(-1e3, 1e3), st.floats(1e-3, 1e3), st.floats(-0.5, 1.5))
def test_a_snapped_value_is_in_the_range_and_near(low, span, share):
    one = factor("x", range=[low, low + span])
    snapped = one.snap(low + share * span)
    assert one.low <= snapped <= one.high
    assert snapped == pytest.approx(low + min(max(share, 0), 1) * span, abs=span / 1000)
    assert one.snap(snapped) == snapped
