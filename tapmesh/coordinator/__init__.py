"""Scenarios, launching, events, checks and reports."""
