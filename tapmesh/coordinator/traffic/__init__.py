"""Packets in a run: who sends what over which links, and what came of it.

A `Layout` comes from the demands or from a plan, a `Workload` adds the `[traffic]` table and tells
each router its part, and `measure` reads the log afterwards.
"""
