"""The `[rounds]` table."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from tapmesh.settings.sinr import Rate, Slots
from tapmesh.settings.table import AnyCase, Numeric, Table


class RoundsSettings(Table):
    """The `rounds` model."""

    interference: Annotated[Literal["distance", "sinr"], AnyCase] = "distance"
    """`distance` counts hops on the mesh's links. `sinr` uses positions and the `[sinr]` radio."""
    distance: Annotated[int, Field(ge=1, le=100), Numeric] = 2
    """Two links conflict if fewer than this many hops lie between them; 1 means a shared end."""
    link_rate: Rate = 1.0
    """What a link carries in one unit of time, in the unit of demand."""
    neighbourhoods: Annotated[int, Field(ge=0, le=100), Numeric] = 4
    """Report the bounds given by the links within 1, 2, … this many hops of a gateway."""
    slots: Slots = 1000
    """The longest frame for the slot schedule, unless the links in use need a longer one."""

    @model_validator(mode="after")
    def _every_key_has_an_effect(self) -> Self:
        if self.interference == "sinr" and self.distance != 2:
            raise ValueError('distance has no effect with interference = "sinr"')
        return self
