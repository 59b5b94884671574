"""The `[[flows]]` tables."""

from tapmesh.settings.table import Positive, Table


class Flow(Table):
    """Traffic between two routers."""

    source: str
    """Where it starts."""
    target: str
    """Where it ends."""
    rate: Positive
    """How much it is."""
