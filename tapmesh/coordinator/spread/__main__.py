"""A worker process. It reads its ticket from standard input, and ends when that closes."""

import os
import sys
from functools import partial
from threading import Thread

from tapmesh.agents.workers.control import Ticket
from tapmesh.agents.workers.worker import Worker
from tapmesh.coordinator.catalogue import find_protocol


def _end_with_the_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


if __name__ == "__main__":
    source = sys.stdin.buffer
    ticket = Ticket.unpacked(source.read(int(source.readline())))
    Thread(target=_end_with_the_parent, daemon=True).start()
    Worker(ticket).serve(partial(find_protocol, place="protocol", trusted=True))
