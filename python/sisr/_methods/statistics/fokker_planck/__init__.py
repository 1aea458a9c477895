"""The Fokker-Planck equation between the thresholds, by adaptive discontinuous Galerkin.

From the bottom up: `axis` holds piecewise polynomials in one variable; `elements` discretises the
equation; `passage` solves for the way to one threshold; `cycle` chains the two passages; `domain`
makes the first mesh; `refinement` improves it until the error is met; `solve` does so with care
for a `trap`. The distribution of the period follows the passages of a `journey` in time, by
`survival`.
"""

from sisr._methods.statistics.fokker_planck.densities import STATIONARY_POINTS
from sisr._methods.statistics.fokker_planck.period_density import PERIOD_POINTS, period_density
from sisr._methods.statistics.fokker_planck.solve import (
    plane_journey,
    solve_fokker_planck,
    stationary_density,
)

__all__ = [
    "PERIOD_POINTS",
    "STATIONARY_POINTS",
    "period_density",
    "plane_journey",
    "solve_fokker_planck",
    "stationary_density",
]
