"""The one refusal that can come of choosing defaults."""


class NoSpikesError(ValueError):
    """Cycles were asked of a model that has nothing to count them by."""
