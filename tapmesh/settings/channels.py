"""The `[channels]` table."""

from tapmesh.settings.table import Table


class ChannelsSettings(Table):
    """The `channels` model."""
