"""One variable: the moments of a first-passage time obey linear equations of first order.

`line` cuts a period into legs, each from one level to another; `reach` finds how far back the
paths of a leg stray; `moments` integrates along it; `solve` adds the legs up.
"""

from sisr._methods.statistics.one_variable.solve import (
    line_density,
    line_journey,
    solve_one_variable,
)

__all__ = ["line_density", "line_journey", "solve_one_variable"]
