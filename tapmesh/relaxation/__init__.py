"""The mathematics of one router in a Lagrangean relaxation, shared by agents and solvers.

A subgradient method amplifies rounding, so nothing here depends on the order in which routers are
heard: sums across routers are exact, and every tie has a rule. A centralized run and a distributed
one then agree to the last bit.
"""
