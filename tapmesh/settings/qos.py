"""The `[qos]` table."""

from tapmesh.settings.table import Table


class QosSettings(Table):
    """The `qos` model."""
