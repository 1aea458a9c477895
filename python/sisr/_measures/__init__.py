"""What a run can measure along the way, and the results made from the engine's sums.

Each kind has a file, and says there how the sums of the paths are pooled into its numbers.
"""

from sisr._measures.average import Average
from sisr._measures.histogram import Distribution, Histogram
from sisr._measures.measure import (
    Measure,
    Sums,
    axis_of,
    blank,
    observer_of,
    pool,
    results_of,
    results_to_record,
)
from sisr._measures.reading import measures_from_record, measures_to_record, read_measures
from sisr._measures.spectrum import PowerSpectrum, Spectrum
from sisr._measures.summary import Summary

__all__ = [
    "Average",
    "Distribution",
    "Histogram",
    "Measure",
    "PowerSpectrum",
    "Spectrum",
    "Summary",
    "Sums",
    "axis_of",
    "blank",
    "measures_from_record",
    "measures_to_record",
    "observer_of",
    "pool",
    "read_measures",
    "results_of",
    "results_to_record",
]
