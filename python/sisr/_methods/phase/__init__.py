"""Phase reduction, with noise and without.

Each parameter point has a `reduction`. Without noise it is the `asymptotic` phase of a limit cycle,
counted from its `origin`. With noise it is the `mean_return` time phase, which is solved as a
`phase_field` on ever better meshes, and whose slope is `averaged` over the paths at each phase.
"""

from sisr._methods.phase.driver import phase_response
from sisr._methods.phase.result import PhaseResponse

__all__ = ["PhaseResponse", "phase_response"]
