"""Scenarios, sweeps, checkpoints, exports and the figures of the paper."""
