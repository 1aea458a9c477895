"""The statistics of the period and of the jump positions, without sampling."""

from sisr._methods.statistics.driver import predict_statistics
from sisr._methods.statistics.result import METHODS, Statistics

__all__ = ["METHODS", "Statistics", "predict_statistics"]
