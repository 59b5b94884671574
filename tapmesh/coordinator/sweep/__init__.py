"""A grid of settings and seeds, run into a table that survives interruptions."""

from tapmesh.coordinator.sweep.campaign import SweepResult, sweep

__all__ = ["SweepResult", "sweep"]
