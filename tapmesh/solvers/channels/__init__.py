"""Radios, channels and routes for routers that have several radios.

After Mohsenian-Rad and Wong, "Joint Logical Topology Design, Interface Assignment, Channel
Allocation, and Routing for Multi-Channel Wireless Mesh Networks" (TiMesh). A logical link is a
link of the mesh on one channel. The aim is the most slack on the logical link that has least.

A logical link that carries nothing only takes airtime from others, so the flows' routes are the
whole plan: the logical links, radios and capacities follow from them.
"""
