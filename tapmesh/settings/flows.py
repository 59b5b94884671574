"""The `[[flows]]` tables."""

from typing import Self

from pydantic import model_validator

from tapmesh.settings.table import Positive, Table


class Flow(Table):
    """Traffic between two routers, or between one router and the Internet."""

    source: str | None = None
    """Where it starts. If not given, it comes from the Internet through any one gateway."""
    target: str | None = None
    """Where it ends. If not given, it goes to the Internet through any one gateway."""
    rate: Positive
    """How much it is, in the unit of the link rate."""

    @model_validator(mode="after")
    def _two_ends(self) -> Self:
        if self.source is None and self.target is None:
            raise ValueError("give a source, a target or both")
        if self.source == self.target:
            raise ValueError(f'it starts and ends at "{self.source}"')
        return self

    @property
    def routers(self) -> list[str]:
        """The ends that are named, the source first."""
        return [end for end in (self.source, self.target) if end is not None]

    @property
    def label(self) -> str:
        return f"{self.source or 'the Internet'} → {self.target or 'the Internet'}"
