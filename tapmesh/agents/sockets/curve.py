"""CURVE for sockets that leave loopback: traffic is encrypted, and only the run's key gets in."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import zmq
from zmq.auth.thread import ThreadAuthenticator

Socket = zmq.Socket[bytes]
Context = zmq.Context[Socket]


class Keys(NamedTuple):
    """One pair, made for one run and held by all of its processes. It is never written to disk."""

    public: bytes
    secret: bytes

    @classmethod
    def fresh(cls) -> "Keys":
        return cls(*zmq.curve_keypair())

    def callback(self, domain: str, key: bytes) -> bool:
        """What the authenticator asks of each caller's key."""
        return key == self.public


@contextmanager
def guarded_context(keys: Keys | None, sockets: int) -> Iterator[Context]:
    """A context that admits only these keys, if there are any. It closes its sockets."""
    context = zmq.Context()
    context.set(zmq.MAX_SOCKETS, sockets + 16)  # the default stops at 1,023
    context.setsockopt(zmq.LINGER, 0)
    guard = ThreadAuthenticator(context) if keys else None
    try:
        if guard:
            guard.configure_curve_callback("*", keys)
            guard.start()
        yield context
    finally:
        if guard:
            guard.stop()
        context.destroy()


def listen(socket: Socket, address: str, keys: Keys | None) -> str:
    """Bind to a free port, and return the endpoint."""
    if keys:
        socket.curve_publickey, socket.curve_secretkey = keys
        socket.curve_server = True
    socket.ipv6 = ":" in address
    socket.bind(f"tcp://[{address}]:*" if ":" in address else f"tcp://{address}:*")
    return socket.getsockopt_string(zmq.LAST_ENDPOINT)


def call(socket: Socket, endpoint: str, keys: Keys | None) -> None:
    """Connect. A bind keeps the options that it had, so one socket can be server and client."""
    if keys:
        socket.curve_publickey, socket.curve_secretkey = keys
        socket.curve_serverkey = keys.public
    if "[" in endpoint:
        socket.ipv6 = True
    socket.connect(endpoint)
