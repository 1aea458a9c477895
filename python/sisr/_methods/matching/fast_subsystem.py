"""The fast variables at frozen y, over a grid of parameters.

The action scales with the noise, and the prefactor does not depend on it. So the noise is split
into a strength, `variance`, and a pattern, and points that differ only in the strength are of one
*kind* and share their likeliest paths.
"""

from functools import lru_cache

import numpy as np

from sisr import _core
from sisr._checks.arrays import Array
from sisr._checks.doubt import Doubt
from sisr._equations import Equations, lower, symbol
from sisr._flow.dynamics import Diffusion
from sisr._flow.family import Indices
from sisr._flow.geometry import BRANCHES, Geometry
from sisr._flow.reduction import PlanarReduction
from sisr._methods.matching.wells import DEPTHS, Correction, Wells, correction, doubts_of
from sisr._systems import Model, System
from sisr._systems.points import values_at

# The space keeps these symbols apart from the model's. A model without noise gets a stand-in
# noise on x alone, so that it still has barriers.
_UNIT, _STAND_IN = "noise unit", "stand-in noise"
_PROBES = np.array([0.0, 0.13, 0.41, 0.5, 0.77, 1.0])  # depths at which the noise is compared


class FastSubsystem:
    """The noise of the fast variables, and the corrections that it needs in the profiles.

    Attributes
    ----------
    variance : array
        Of the noise on the first variable that has any, at its largest along the branches.
    total_variance : array
        The sum of that over all variables. Its units are mixed, so it serves only for ordering.
    kinds : array of int
        A number for each point's pattern of noise and fast drifts.
    is_planar : bool
        Whether no other fast variable acts on x, and its noise is additive.
    """

    def __init__(self, model: Model, reduction: PlanarReduction, geometry: Geometry) -> None:
        system = System.of(model)
        self._reduction, self._geometry, self._shape = reduction, geometry, system.parameter_shape
        self._whole = _diffusion(system.equations, reduction.variables)
        self._coupled = _diffusion(system.equations, reduction.variables[: reduction.coupled])
        self._params = model.params
        self._state = lower(reduction.state, reduction.plane)

        noise_on_x = self._coupled.covariance[0].symbols
        self.is_planar = reduction.coupled == 1 and noise_on_x.isdisjoint(reduction.plane)
        self.variance, self.total_variance, pattern = self._read_noise(model)
        used = sorted({name for f in self._whole.drift for name in f.symbols} & set(model.params))
        drifts = [np.broadcast_to(model.params[name], self._shape).ravel() for name in used]
        self._signature = np.column_stack([pattern, *drifts])
        self.kinds = np.unique(self._signature, axis=0, return_inverse=True)[1].reshape(self._shape)

    def correct(self, profiles: _core.Profiles, index: int, point: int) -> Correction:
        """Give one profile the barriers and frequencies of the whole subsystem, at one point."""
        found = correction(self._wells(profiles, index, point))
        profiles.correct(index, found.barrier, found.frequency, found.error)
        return found

    def doubts(self, profiles: _core.Profiles, index: int, point: int) -> tuple[Doubt, ...]:
        """Why that side has no barrier; empty if it has one."""
        return doubts_of(self._wells(profiles, index, point))

    def _read_noise(self, model: Model) -> tuple[Array, Array, Array]:
        geometry, (_, y_name) = self._geometry, self._reduction.plane
        depth = _PROBES.reshape(-1, *[1] * len(self._shape))
        y = geometry.y_left * (1 - depth) + geometry.y_right * depth
        x = np.concatenate([geometry.branch(y, which) for which in BRANCHES])
        y = np.concatenate([y] * len(BRANCHES))
        states = self._state(model.params, x, y)[: self._reduction.coupled]
        # Paths leave the branches, so states that mix their coordinates are looked at too.
        states = tuple(np.concatenate([z, np.roll(z, 5 * k, 0)]) for k, z in enumerate(states))
        noise = lower(
            (*self._coupled.covariance, *self._coupled.noise_drift),
            (*self._coupled.variables, y_name),
        )
        constants = {**model.params, _UNIT: 1.0, _STAND_IN: 0.0}
        values = noise(constants, *states, np.concatenate([y, y]))
        table = np.nan_to_num([np.broadcast_to(v, (2 * len(y), *self._shape)) for v in values])
        n = len(states)
        largest = table[: n * n : n + 1, : len(y)].max(axis=1)
        variance = np.take_along_axis(largest, (largest > 0).argmax(axis=0)[None], 0)[0]
        with np.errstate(over="ignore"):  # single precision hides the rounding of the division
            pattern = (table / np.where(variance > 0, variance, 1)).astype(np.float32)
        pattern[0] += variance == 0
        rows = pattern.reshape(len(table) * 2 * len(y), variance.size).T
        return np.asarray(variance), largest.sum(axis=0), rows.astype(np.float64)

    def _wells(self, profiles: _core.Profiles, index: int, point: int) -> Wells:
        side, geometry = index % 2, self._geometry
        member: Indices = np.broadcast_to(geometry.fast.members, self._shape).flat[[point]]
        fold, other = np.roll(geometry.folds[member[0], 1::2], side)
        y = fold + (other - fold) * DEPTHS
        params = values_at(self._params, self._shape, point)
        bottoms, saddles = (
            np.column_stack(self._state(params, geometry.branch(y, which, member), y))
            for which in (BRANCHES[2 * side], "middle")
        )
        variance = float(self.variance.flat[point])
        params |= {_UNIT: variance or 1.0, _STAND_IN: float(variance == 0)}
        y_name = self._reduction.plane[1]
        _, barrier, frequency, _ = profiles.wells(np.full(len(y), index), DEPTHS)
        return Wells(
            key=(self._whole, self._signature[point].tobytes(), bottoms.tobytes()),
            side=BRANCHES[2 * side],
            slow=y_name,
            subsystem=self._whole,
            coupled=None if self.is_planar else self._coupled,
            constants=tuple({**params, y_name: value} for value in y.tolist()),
            bottoms=bottoms,
            saddles=saddles,
            barrier=barrier,
            frequency=frequency,
        )


@lru_cache(maxsize=32)
def _diffusion(equations: Equations, names: tuple[str, ...]) -> Diffusion:
    """The diffusion of some variables, with the covariance in units of the variance."""
    own, unit = Diffusion.of(equations, names), symbol(_UNIT)
    first, *others = (node / unit for node in own.covariance)
    noise_drift = tuple(node / unit for node in own.noise_drift)
    return Diffusion(names, own.drift, (first + symbol(_STAND_IN), *others), noise_drift)
