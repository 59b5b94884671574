"""Ways in which a run can break off."""

import traceback
from pathlib import Path
from typing import Any, Self

from tapmesh.protocols.interface import Node


class RunFailure(Exception):
    """The run cannot go on. It ends with what it has, and this as the reason."""


class ProtocolError(RunFailure):
    @classmethod
    def at(cls, node: Node, hook: str, arguments: tuple[Any, ...], error: Exception) -> Self:
        """Names the router, the time, the input, and the line of the protocol that raised."""
        given = ", ".join(f"{each!r:.200}" for each in arguments)
        frames = traceback.extract_tb(error.__traceback__)
        theirs = [each for each in frames if Path(each.filename).parent != Path(__file__).parent]
        line = f" ({Path(theirs[-1].filename).name}, line {theirs[-1].lineno})" if theirs else ""
        return cls(
            f"the protocol failed on router {node.id} at {node.now:.3f} s, in {hook}({given}): "
            f"{type(error).__name__}: {error}{line}"
        )
