"""Centralized runs of the two Lagrangean protocols, equal to the agents' in every bit."""
