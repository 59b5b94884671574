"""The keys of `[mesh]` that say how to read a file."""

from tapmesh.settings.table import Positive, Table


class Reading(Table):
    nodes: str | None = None
    """A CSV file of sites to go with a CSV file of links."""
    range: Positive | None = None
    """Link sites that are at most this far apart; metres for latitude and longitude."""
    encoding: str | None = None
    """The mesh file's text encoding, where it cannot be told from the file."""
