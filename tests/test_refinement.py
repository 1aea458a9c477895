"""The one loop that refines until two answers agree."""

import numpy as np
import pytest

from sisr._answers.refinement import Estimate, first_converged, refine, refine_points

CELLS = [2**k for k in range(1, 12)]


def area(cells, power=2):
    x = np.linspace(0, 1, cells + 1)
    return np.trapezoid(x**power, x)


def test_the_error_covers_the_distance_to_the_exact_value():
    found = refine(lambda cells: {"one": 1.0, "area": area(cells)}, CELLS, 1e-4)
    assert found.converged
    assert found.doubts("unused") == ()
    # The trapezoid rule is of second order, so its error is a third of the gap.
    assert found.error == pytest.approx(3 * (3 * found.answer["area"] - 1), rel=1e-3)
    assert 1e-4 / 4 < found.error <= 1e-4


def test_a_missed_tolerance_gives_the_last_answer_and_a_doubt():
    found = refine(area, [2, 4], 1e-4)
    assert (found.answer, found.converged) == (11 / 32, False)
    assert [doubt.status for doubt in found.doubts("too coarse")] == ["inaccurate"]


def test_an_answer_of_nan_ends_the_refinement_and_has_not_converged():
    answers = iter([1.0, np.nan, 1.0])
    assert not refine(lambda _: next(answers), CELLS, 0.1).converged
    assert list(answers) == [1.0]


def test_each_point_of_a_batch_gets_the_answer_that_it_gets_alone():
    powers, asked = np.array([8, 1, 2]), []

    def areas(cells, points):
        asked.append(points.tolist())
        return [area(cells, power) for power in powers[points]]

    found = refine_points(areas, 3, CELLS, 1e-3)
    assert found == [refine(lambda n, power=power: area(n, power), CELLS, 1e-3) for power in powers]
    assert (asked[1], asked[2], asked[-1]) == ([0, 1, 2], [0, 2], [0])


def test_an_adaptive_method_is_run_no_further_than_is_needed():
    estimates = (Estimate(k, 10.0**-k, k >= 2) for k in range(4))
    assert first_converged(estimates).answer == 2
    assert next(estimates).answer == 3
