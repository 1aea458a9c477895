"""Picking points out of array parameters."""

import numpy as np

import sisr
from sisr._systems.points import model_at, shape_of

PARAMS = {"a": [[1.0], [2.0]], "b": [10.0, 20.0, 30.0], "c": 5.0}


def model(params, start):
    return sisr.Model({"x": "a + b - c*x"}, params=params, initial={"x": start})


def test_a_point_is_counted_along_the_last_axis_first():
    assert model_at(model(PARAMS, [7, 8, 9]), 4) == model({"a": 2, "b": 20, "c": 5}, 8)


def test_several_points_give_a_model_with_one_axis():
    some = model_at(model(PARAMS, 0), np.array([5, 0]))
    assert some == model({"a": [2, 1], "b": [30, 10], "c": 5}, 0)
    assert shape_of(some) == (2,)


def test_a_start_for_each_path_is_taken_only_on_a_grid_that_has_the_paths():
    paths = model({"a": 1, "b": 2, "c": 3}, [7, 8, 9])
    assert model_at(paths, 0) == paths
    assert model_at(paths, 2, (3,)).initial["x"] == 9
