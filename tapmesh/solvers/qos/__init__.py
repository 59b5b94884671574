"""Least-cost gateways under end-to-end limits on delay and jitter.

The model is from Tzeng, "Backhaul Assignment and Routing Algorithms with End-to-End QoS
Constraints in Wireless Mesh Networks". (IP n) and SUB n are its constraints and subproblems.
"""
