"""Any method over a grid of parameters.

`driver` reads the `grid` and makes the system at each point. The work is either `simulating`, for
which each point gets a plan from the `options` and `schedule` cuts the plans into tasks, or
`computing` a function of the user's. `dispatch` feeds the tasks to the `workers`, and a `partial`
sweep gathers what comes back, with a copy in the `checkpoint`. It ends as a `result`.
"""

from sisr._sweep.driver import sweep
from sisr._sweep.result import Sweep

__all__ = ["Sweep", "sweep"]
