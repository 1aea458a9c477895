"""The distribution function of the period, from its Laplace transform.

Let R be the map from a source to the density that it sustains while paths decay at one real rate
s0. The density's transform at any s is then (1 + (s - s0) R)^-1 applied to that at s0. Arnoldi's
method makes R a small matrix, so one factorisation serves every s. A Fourier series inverts the
transform. One s0 suits one scale of time, so the times are taken in windows, from the longest down.
"""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import rsf2csf, schur

from sisr._answers.refinement import Estimate, first_converged
from sisr._checks.arrays import Array
from sisr._methods.statistics.fokker_planck.cycle import stationary_entry
from sisr._methods.statistics.fokker_planck.journey import Journey, follow
from sisr._methods.statistics.fokker_planck.passage import Passage

# Each window ends this many times earlier than the last.
_WINDOW_RATIO = 6
_MOST_WINDOWS = 12
_KRYLOV_SIZES = (40, 80, 160, 320, 640)
_KRYLOV_TOLERANCE = 1e-3
# A window is the last if a smaller fraction of the periods end before it starts.
_FIRST_SHARE = 5e-4
# The series repeats after two windows, damped by this many powers of e.
_DAMPING = 9.0


class PeriodDistribution:
    """`below` is the share of the periods, less the time held, that are shorter than `times`.

    Attributes
    ----------
    error
        The error of `below`, not counting that of the mesh.
    passages, occupations
        The stationary solution.
    """

    def __init__(self, journey: Journey, order: int, longest: float, size: int = 0) -> None:
        self.passages = journey.passages(order)
        entering = stationary_entry(self.passages)
        self.occupations = follow(self.passages, entering)
        # In a norm weighted by the inverse of the stationary density, the equation is dissipative.
        masses = [np.abs(field.inside).mean(axis=-1, keepdims=True) for field in self.occupations]
        weights = []
        for passage, density in zip(self.passages, masses, strict=True):
            areas = passage.areas.sum(axis=-1, keepdims=True)
            floor = 1e-4 * (density * areas).sum() / areas.size / areas
            weights.append(np.sqrt(passage.areas / (density + floor)))

        def in_window(end: float, size: int) -> Estimate[tuple[Array, Array, int]]:
            """The error is the gap to the result from four fifths of the Krylov space."""
            s = 0.6 * size / end
            matrix, total = _arnoldi(journey.passages(order, s), entering, weights, size)
            t, fine = _invert(matrix, total, s, end, size)
            fewer = 4 * len(total) // 5 + 1
            _, rough = _invert(matrix[:fewer, :fewer], total[:fewer], s, end, size)
            within = t > end / _WINDOW_RATIO
            error = np.abs(fine - rough)[within].max()
            return Estimate((t[within], fine[within], size), error, error < _KRYLOV_TOLERANCE)

        times: list[Array] = []
        below: list[Array] = []
        self.error, self.size = 0.0, size
        for window in range(_MOST_WINDOWS):
            end = longest / _WINDOW_RATIO**window
            sizes = [each for each in _KRYLOV_SIZES if window or each >= size]
            found = first_converged(in_window(end, each) for each in sizes)
            t, share, used = found.answer
            self.size, self.error = self.size if window else used, max(self.error, found.error)
            # The series holds a damped copy of what comes two windows later.
            later = np.interp(t + 2 * end, times[-1], below[-1]) if window else 1
            times.append(t)
            below.append(share - np.exp(-_DAMPING) * later)
            if below[-1][0] < _FIRST_SHARE:
                break
        self.times = np.concatenate([[0], *times[::-1]])
        self.below = np.concatenate([[0], *below[::-1]])


def _arnoldi(
    passages: Sequence[Passage], entering: Array, weights: Sequence[Array], size: int
) -> tuple[Array, Array]:
    """R in a basis that starts with the density at s0, and the integral of each basis vector."""
    ends = np.cumsum([each.size for each in weights])[:-1]
    scale = np.concatenate([each.ravel() for each in weights])

    def sustained(entering: Array, sources: list[Array] | None) -> Array:
        fields = follow(passages, entering, sources)
        return np.asarray(np.concatenate([field.inside.ravel() for field in fields]) * scale)

    basis, matrix = np.empty((size + 1, scale.size)), np.zeros((size + 1, size))
    first = sustained(entering, None)
    basis[0] = first / (norm := np.linalg.norm(first))
    for k in range(size):
        parts = zip(np.split(basis[k] / scale, ends), weights, strict=True)
        vector = sustained(0 * entering, [part.reshape(like.shape) for part, like in parts])
        before = np.linalg.norm(vector)
        for _ in range(2):
            overlaps = basis[: k + 1] @ vector
            vector -= overlaps @ basis[: k + 1]
            matrix[: k + 1, k] += overlaps
        matrix[k + 1, k] = np.linalg.norm(vector)
        if not matrix[k + 1, k] > 1e-12 * before:
            break
        basis[k + 1] = vector / matrix[k + 1, k]
    areas = np.concatenate([passage.areas.ravel() for passage in passages])
    return matrix[: k + 1, : k + 1], norm * basis[: k + 1] @ (areas / scale)


def _invert(matrix: Array, total: Array, s0: float, end: float, size: int) -> tuple[Array, Array]:
    """Times up to `end`, and the distribution function there."""
    count = 8 * max(size, 80)
    s = (_DAMPING / 2 + 1j * np.pi * np.arange(count)) / end
    triangle, rotation = rsf2csf(*schur(matrix))
    solved = np.empty((len(total), count), complex)
    for k in reversed(range(len(total))):
        later = triangle[k, k + 1 :] @ solved[k + 1 :]
        solved[k] = (rotation[0, k].conj() - (s - s0) * later) / (1 + (s - s0) * triangle[k, k])
    transform = 1 / s - total @ rotation @ solved
    # The filter suppresses the Gibbs ringing from sharp features early in the window.
    filtered = transform * np.exp(-30 * (np.arange(count) / count) ** 6)
    t = np.arange(count + 1) * end / count
    series = np.fft.irfft(filtered, 2 * count)[: count + 1] * count / end
    return t, series * np.exp(_DAMPING / 2 * t / end)
