"""The workload on other tools, each used in its ordinary way."""

import asyncio
import heapq
from collections.abc import Generator
from functools import partial
from itertools import count
from typing import Any

import mango
import msgpack
import simpy
import zmq

from benchmarks.messaging.workload import NEIGHBOURS, Rounds, Stopwatch

DELAY = 0.001


def _agents(watch: Stopwatch, broadcast: Any) -> list[Rounds]:
    return [
        Rounds(len(neighbours), watch.rounds, partial(broadcast, index))
        for index, neighbours in enumerate(NEIGHBOURS)
    ]


def bare_heapq(watch: Stopwatch) -> None:
    heap: list[tuple[float, int, int, dict[str, int]]] = []
    now, order = 0.0, count()

    def broadcast(sender: int, number: int) -> None:
        for to in NEIGHBOURS[sender] if watch.goes_on(number) else ():
            heapq.heappush(heap, (now + DELAY, next(order), to, {"round": number}))

    agents = _agents(watch, broadcast)
    for index in range(len(agents)):
        broadcast(index, 0)
    while heap:
        now, _, to, message = heapq.heappop(heap)
        agents[to].hear(message["round"])


def simpy_processes(watch: Stopwatch) -> None:
    """Straight into the neighbour's store, which is SimPy at its fastest: a delay costs more."""
    env = simpy.Environment()
    inboxes = [simpy.Store(env) for _ in NEIGHBOURS]

    def broadcast(sender: int, number: int) -> None:
        for to in NEIGHBOURS[sender] if watch.goes_on(number) else ():
            inboxes[to].put({"round": number})

    def live(index: int, agent: Rounds) -> Generator[Any, Any, None]:
        broadcast(index, 0)
        while True:
            agent.hear((yield inboxes[index].get())["round"])

    for index, agent in enumerate(_agents(watch, broadcast)):
        env.process(live(index, agent))
    env.run()


async def bare_pyzmq(watch: Stopwatch) -> None:
    """A PULL socket for each agent, drained from the event loop, and PUSH sockets to them."""
    loop, context, done = asyncio.get_running_loop(), zmq.Context(), asyncio.Event()
    inboxes = [context.socket(zmq.PULL) for _ in NEIGHBOURS]
    ports = [inbox.bind_to_random_port("tcp://127.0.0.1") for inbox in inboxes]
    outboxes = [[context.socket(zmq.PUSH) for _ in neighbours] for neighbours in NEIGHBOURS]
    for neighbours, sockets in zip(NEIGHBOURS, outboxes, strict=True):
        for to, socket in zip(neighbours, sockets, strict=True):
            socket.connect(f"tcp://127.0.0.1:{ports[to]}")

    def broadcast(sender: int, number: int) -> None:
        for socket in outboxes[sender] if watch.goes_on(number) else ():
            socket.send(msgpack.packb({"round": number}))
        if watch.rate:
            done.set()

    def drain(inbox: zmq.Socket[bytes], agent: Rounds) -> None:
        while True:
            try:
                data = inbox.recv(zmq.NOBLOCK)
            except zmq.Again:
                return
            agent.hear(msgpack.unpackb(data)["round"])

    await asyncio.sleep(0.5)  # connecting is not timed for tapmesh either
    for index, (inbox, agent) in enumerate(zip(inboxes, _agents(watch, broadcast), strict=True)):
        loop.add_reader(inbox.fileno(), drain, inbox, agent)
        loop.call_soon(drain, inbox, agent)
        broadcast(index, 0)
    await done.wait()
    for inbox in inboxes:
        loop.remove_reader(inbox.fileno())
    context.destroy(linger=0)


class _MangoAgent(mango.Agent):  # type: ignore[misc]
    rounds: Rounds

    def handle_message(self, content: dict[str, int], meta: Any) -> None:
        self.rounds.hear(content["round"])


def _mango_agents(watch: Stopwatch, done: asyncio.Event) -> tuple[list[_MangoAgent], Any]:
    agents = [_MangoAgent() for _ in NEIGHBOURS]

    def broadcast(sender: int, number: int) -> None:
        for to in NEIGHBOURS[sender] if watch.goes_on(number) else ():
            agents[sender].schedule_instant_message({"round": number}, agents[to].addr)
        if watch.rate:
            done.set()

    for agent, rounds in zip(agents, _agents(watch, broadcast), strict=True):
        agent.rounds = rounds
    return agents, broadcast


async def mango_simulation(watch: Stopwatch) -> None:
    done = asyncio.Event()
    agents, broadcast = _mango_agents(watch, done)
    links = mango.SimpleCommunicationSimulation(default_delay_s=DELAY)
    world = mango.create_world(communication_sim=links, record_messages=False)
    for agent in agents:
        world.register(agent)
    async with world:
        for index in range(len(agents)):
            broadcast(index, 0)
        while not done.is_set():
            await world.step(step_size_s=DELAY)


async def mango_tcp(watch: Stopwatch) -> None:
    """A container for each agent, since messages within one container touch no socket."""
    done = asyncio.Event()
    agents, broadcast = _mango_agents(watch, done)
    containers = [mango.create_tcp_container(("127.0.0.1", 0), auto_port=True) for _ in agents]
    for container, agent in zip(containers, agents, strict=True):
        container.register(agent)
    async with mango.activate(*containers):
        for index in range(len(agents)):
            broadcast(index, 0)
        await done.wait()
