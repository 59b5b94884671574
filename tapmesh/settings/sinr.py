"""The `[sinr]` table."""

from tapmesh.settings.table import Table


class SinrSettings(Table):
    """The `sinr` model."""
