"""The motion without noise: Jacobians, rest states, cycles, folds and the default start."""
