"""Centralized planning, one subpackage per model."""
