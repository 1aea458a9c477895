"""Whether the samples of a spectrum are too far apart, so that fast swings pass for slow ones."""

from functools import lru_cache

from sisr._defaults.trial import Trial
from sisr._measures import Spectrum, pool
from sisr._systems import System

_OVERSAMPLING = 32  # of the trial's spectrum, at most
_BINS = 32  # of the trial's spectrum, up to the highest frequency of the run's
_LEAKAGE = 2  # bins over which a Hann window spreads a line
_WORK = 2**15  # as `Trial.work` counts it


@lru_cache(maxsize=64)
def aliased_frequency(
    system: System, method: str, dt: float, spectrum: Spectrum, duration: float
) -> float | None:
    """The strongest frequency beyond the reach of `spectrum`, if much of the power lies there.

    That is more than half of it, or a peak with a tenth of the height of the highest. The trial
    takes the same spectrum from samples that are closer together.
    """
    stride = round(spectrum.every / dt)
    spacing = -(-stride // _OVERSAMPLING)
    finer = Spectrum(spectrum.expression, spacing * dt, round(2 * _BINS * stride / spacing))
    trial = Trial(system, method, measures=(finer,), transient=duration)
    # The trial leaves out its first half, and the second must hold a segment.
    least = 2.1 * finer.segment * finer.every
    length = max(least, min(dt * trial.affordable(_WORK), 8 * least))
    if stride < 2 or length > 8 * duration or not (motion := trial.run(dt, length, samples=1)):
        return None
    density = pool(finer, motion.measured[0])["density"]
    beyond = density[_BINS + _LEAKAGE :]
    has_peak = beyond.max() > max(density.max() / 10, 3 * density[_BINS - _LEAKAGE : _BINS].mean())
    if not (has_peak or beyond.sum() > density.sum() / 2):
        return None
    return float((_BINS + _LEAKAGE + beyond.argmax()) / (finer.segment * finer.every))
