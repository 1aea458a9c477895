"""Marks for tests that go where sisr rightly warns, and are about something else."""

import pytest

# These tests compare the theory with itself or with its closed forms, also where it is far off.
beyond_the_theory = pytest.mark.filterwarnings("ignore:.*the period is likely to be off")
points_without_noise = pytest.mark.filterwarnings("ignore:no-noise at . of")
