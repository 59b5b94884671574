"""Running the agents: the world that they live in, and the coordinator that watches them."""
