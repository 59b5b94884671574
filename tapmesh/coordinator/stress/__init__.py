"""Hunting protocol bugs: seeded random fault schedules, and shrinking the one that fails."""

from tapmesh.coordinator.stress.hunt import Failure, StressResult, stress

__all__ = ["Failure", "StressResult", "stress"]
