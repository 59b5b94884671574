"""What a router does: state machines with no sockets, clock or graph library."""
