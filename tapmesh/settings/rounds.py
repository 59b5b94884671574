"""The `[rounds]` table."""

from tapmesh.settings.table import Table


class RoundsSettings(Table):
    """The `rounds` model."""
