"""The `sim` runtime: virtual time that jumps to whatever is due next."""

from tapmesh.agents.host import Host


def run_sim(host: Host) -> None:
    while not host.stopped:
        host.advance(host.next_due)
