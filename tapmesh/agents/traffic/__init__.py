"""The data plane: packets, below the protocol and beside the link layer.

A packet carries the time of the queueing model, and every step adds to that time, not to the
runtime's clock. So the two runtimes agree, though an event loop wakes a millisecond late.
"""
