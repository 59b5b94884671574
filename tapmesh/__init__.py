"""Emulate wireless mesh protocols and check them against centralized solvers."""
