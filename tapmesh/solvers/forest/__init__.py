"""Gateways and fair forests of least total flow."""
