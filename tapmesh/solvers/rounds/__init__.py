"""Round weighting: the least time in which all demand reaches the gateways through shared air.

After Molle, Peix, Pérennes and Rivano, "Optimal Routing and Call Scheduling in Wireless Mesh
Networks with Localized Information". A round is a set of links that can send together.
"""
