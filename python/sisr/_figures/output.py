"""Draws each figure and writes it to a file."""

import warnings
from pathlib import Path

from sisr._archive.atomic import FilePath, atomic_write
from sisr._figures import fast_dynamics, matching, orbits, periods
from sisr._platform.extras import import_extra
from sisr._platform.progress import progress_bar

FIGURES = {
    1: fast_dynamics.vector_field,
    2: fast_dynamics.potentials,
    3: orbits.coherent_path,
    4: matching.both_branches,
    5: orbits.predicted_orbit,
    6: matching.against_noise,
    7: orbits.oscillatory_orbits,
    8: periods.piecewise_linear_period,
    9: orbits.cubic_orbits,
    10: periods.cubic_period,
    11: orbits.excitable_orbits,
    12: matching.lower_bound,
    13: matching.self_consistent_start,
    14: matching.against_separation,
    15: periods.four_methods,
}


def write_figures(directory: FilePath) -> list[Path]:
    """Write figure_01.png to figure_15.png into `directory`, which is made if need be."""
    # Not pyplot, which would look for a screen.
    new_figure = import_extra("matplotlib.figure", "drawing the figures").Figure
    folder = Path(directory)
    folder.mkdir(parents=True, exist_ok=True)
    written = []
    with progress_bar(None, "figures") as show, warnings.catch_warnings():
        # The paper follows the theory up to the collapse, and down to the lower bound.
        warnings.filterwarnings("ignore", ".*the period is likely to be off")
        for number, draw in FIGURES.items():
            figure = new_figure(layout="constrained")
            draw(figure)
            path = folder / f"figure_{number:02}.png"
            with atomic_write(path) as file:
                figure.savefig(file, format="png", dpi=150)
            written.append(path)
            show(len(written) / len(FIGURES))
    return written
