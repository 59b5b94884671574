"""What runs a protocol: the agent, its link layer and the two runtimes."""
