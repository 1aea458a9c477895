"""Simulation of ensembles and networks.

`simulate` makes a `plan`, has the engine execute it, and wraps the observations as a `run`.
A `stepper` leaves the loop over time to its caller.
"""

from sisr._engine import Observations, execute
from sisr._methods.simulation.driver import simulate
from sisr._methods.simulation.plan import Plan, make_plan
from sisr._methods.simulation.run import Run
from sisr._methods.simulation.stepper import Stepper

__all__ = ["Observations", "Plan", "Run", "Stepper", "execute", "make_plan", "simulate"]
