import ast
import inspect
import os

import numpy as np
import pytest
from matplotlib import image
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

from expected_doubts import beyond_the_theory
from sisr._figures import output, write_figures


def axes_of(number):
    figure = Figure()
    output.FIGURES[number](figure)
    return figure.axes


@pytest.mark.slow
def test_all_fifteen_figures_are_written_and_none_is_blank(tmp_path):
    paths = write_figures(tmp_path / "new folder")
    assert [path.name for path in paths] == [f"figure_{k:02}.png" for k in range(1, 16)]
    assert sorted((tmp_path / "new folder").iterdir()) == paths
    for path in paths:
        pixels = image.imread(path)[..., :3]
        assert np.mean(np.ptp(pixels, axis=-1) > 0.2) > 1e-3  # axes and text alone are grey


def test_a_figure_is_written_as_png_into_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(output, "FIGURES", {13: output.FIGURES[13]})
    (path,) = write_figures(os.fspath(tmp_path / "a" / "b"))
    assert path == tmp_path / "a" / "b" / "figure_13.png"
    assert image.imread(path).shape[:2] == (720, 960)


def test_a_file_in_place_of_the_folder_is_refused_and_kept(tmp_path):
    (tmp_path / "notes").write_text("mine")
    with pytest.raises(OSError, match="notes"):
        write_figures(tmp_path / "notes")
    assert (tmp_path / "notes").read_text() == "mine"


def test_the_figures_use_only_the_public_interface():
    for module in {inspect.getmodule(draw) for draw in output.FIGURES.values()}:
        for node in ast.walk(ast.parse(inspect.getsource(module))):
            if isinstance(node, ast.Attribute):
                assert not node.attr.startswith("_")
            elif isinstance(node, ast.Import | ast.ImportFrom):
                assert "sisr." not in ast.unparse(node)
                assert not any(alias.name.startswith("_") for alias in node.names)


def test_every_path_of_figure_1_ends_on_the_cycle_through_the_folds():
    (ax,) = axes_of(1)
    paths = np.array([line.get_ydata() for line in ax.lines[2:]])
    late = paths[:, paths.shape[1] // 20 :]
    assert_allclose(late.min(axis=1), -5, atol=0.2)
    assert_allclose(late.max(axis=1), 5, atol=0.2)


def test_figure_2_has_the_potentials_of_its_caption(drawn):
    ax = axes_of(2)[1]
    for branch, coefficients in (
        ("left", [-1 / 20, -3 / 2, -25 / 4]),
        ("middle", [1 / 10, 0, -5 / 2]),
        ("right", [-1 / 20, 3 / 2, -25 / 4]),
    ):
        y, potential = drawn(ax, branch)
        assert_allclose(potential, np.polyval(coefficients, y), atol=1e-8)


def test_figure_4_has_the_papers_positions(drawn):
    assert_allclose([drawn(ax, "jump")[0, 0] for ax in axes_of(4)], [-3.983, 4.392], atol=5e-4)


@beyond_the_theory
def test_in_figure_6_only_the_strongest_noise_has_crossed_positions(drawn):
    left, right = (drawn(ax, "jump")[0] for ax in axes_of(6))
    assert (left > right).tolist() == [False] * 8 + [True]


@beyond_the_theory
def test_in_figure_11_only_the_weakest_noise_leaves_the_path_at_rest(drawn):
    fired = [drawn(ax, "simulation")[0].max() > 1 for ax in axes_of(11)]
    assert fired == [False] + [True] * 7


@beyond_the_theory
def test_in_figure_12_the_jump_is_at_the_rest_state(drawn):
    (ax,) = axes_of(12)
    assert_allclose(drawn(ax, "jump").ravel(), [-4.5, 0.15], atol=1e-4)


@beyond_the_theory
def test_figure_13_ends_at_the_papers_collapse(drawn):
    (ax,) = axes_of(13)
    for side in ("left", "right"):
        assert_allclose(drawn(ax, f"{side}, fold start")[:, -1], [2.733, 0.51], atol=5e-3)


def test_every_crossing_of_figure_14_is_in_view(drawn):
    (ax,) = axes_of(14)
    for values, (low, high) in zip(drawn(ax, "jump"), (ax.get_xlim(), ax.get_ylim()), strict=True):
        assert np.sum((low < values) & (values < high)) == 9
