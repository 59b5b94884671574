"""Starts the workers of one run, and leaves none behind."""

import inspect
import secrets
import socket
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from ipaddress import ip_address
from typing import NamedTuple

import zmq

from tapmesh.agents.commands import Command
from tapmesh.agents.host import Setup
from tapmesh.agents.sockets.curve import Keys, guarded_context, listen
from tapmesh.agents.sockets.local import LOOPBACK
from tapmesh.agents.sockets.switchboard import Wiring, touching
from tapmesh.agents.wire import Codec
from tapmesh.agents.workers.control import COMMANDS, Ticket
from tapmesh.agents.workers.crew import Crew, Process
from tapmesh.coordinator.catalogue import USER_MODULES
from tapmesh.coordinator.cluster import dask_client
from tapmesh.coordinator.spread.partition import partition
from tapmesh.coordinator.spread.processes import DaskProcess, LocalProcess
from tapmesh.errors import InputError, counted
from tapmesh.mesh.model import Mesh
from tapmesh.protocols.interface import Protocol


class Site(NamedTuple):
    """Where one worker runs."""

    address: str
    start: Callable[[bytes, str], Process]


@contextmanager
def deployed(
    mesh: Mesh,
    protocol: type[Protocol],
    setup: Setup,
    wiring: Wiring,
    script: Sequence[tuple[float, Command]],
    workers: int | None,
    cluster: str | None,
) -> Iterator[Crew]:
    reference, encode = _reference(protocol), Codec(COMMANDS).encode
    with ExitStack() as stack:
        here, sites = stack.enter_context(_sites(workers, cluster))
        exposed = not all(
            ip_address(each).is_loopback for each in (here, *(s.address for s in sites))
        )
        keys = Keys.fresh() if exposed else None
        control = stack.enter_context(guarded_context(keys, 1)).socket(zmq.ROUTER)
        control.rcvhwm, control.linger = 0, 1_000  # the order to stop must get out
        endpoint = listen(control, here, keys)
        processes: dict[bytes, Process] = {}
        for index, (routers, site) in enumerate(
            zip(partition(mesh, len(sites)), sites, strict=False)
        ):
            name, own = b"w" + secrets.token_bytes(15), set(routers)
            share = wiring._replace(local=tuple(routers), pairs=touching(wiring.pairs, own))
            commands = tuple((at, encode(each)[1]) for at, each in script if each.router in own)
            ticket = Ticket(name, endpoint, site.address, keys, reference, setup, share, commands)
            label = f"worker {index + 1}, with {counted(len(routers), 'router')}"
            processes[name] = site.start(ticket.packed(), label)
            stack.callback(processes[name].stop)
        yield Crew(control, processes)


@contextmanager
def _sites(workers: int | None, cluster: str | None) -> Iterator[tuple[str, list[Site]]]:
    """The address at which workers reach this process, and a site for each."""
    if cluster is None:
        yield LOOPBACK, [Site(LOOPBACK, LocalProcess)] * (workers or 1)
        return
    with dask_client(cluster, workers) as client:
        from distributed.comm import get_address_host

        hosts = {each: _numeric(get_address_host(each)) for each in sorted(client.nthreads())}
        sites = [
            Site(host, partial(DaskProcess, client=client, worker=worker))
            for worker, host in hosts.items()
        ]
        far = max(hosts.values(), key=lambda host: not ip_address(host).is_loopback)
        yield _facing(far), [sites[index % len(sites)] for index in range(workers or len(sites))]


def _numeric(host: str) -> str:
    return str(socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)[0][4][0])


def _facing(host: str) -> str:
    """This machine's address on the way to a host. Connecting a UDP socket sends nothing."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        with socket.socket(family, socket.SOCK_DGRAM) as probe:
            probe.connect((host, 9))
            return str(probe.getsockname()[0])
    except OSError as error:
        raise InputError(f"--cluster: no route to the worker at {host}: {error}") from None


def _reference(protocol: type[Protocol]) -> str:
    """How a worker finds the class. It is sent by name, never as a pickle."""
    module, name = protocol.__module__, protocol.__qualname__
    if module == "__main__" or not name.isidentifier():
        raise InputError(
            f"{name}: for workers, define the protocol at the top of a file of its own"
        )
    if module.startswith(USER_MODULES):
        return f"{inspect.getfile(protocol)}:{name}"
    return f"{module}:{name}"
