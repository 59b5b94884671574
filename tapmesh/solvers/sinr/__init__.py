"""Gateways, a forest, slots and powers that give every router the greatest multiple of its demand.

After Gokbayrak and Yıldırım, "Joint gateway selection, transmission slot assignment, routing and
power control for wireless mesh networks", whose equation numbers the comments use.
"""
