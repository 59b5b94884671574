"""Spreading a run's agents over processes and hosts."""
