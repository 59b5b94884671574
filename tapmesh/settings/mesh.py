"""The `[mesh]` table: where the mesh comes from, and its gateways."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from tapmesh.settings.reading import Reading
from tapmesh.settings.table import AnyCase, Ids, NonNegative, Numeric, Positive, Table

Shape = Literal["grid", "hex", "random", "line"]


def _as_pair(value: Any) -> Any:
    parts = value.split(",") if isinstance(value, str) else value
    parts = parts if isinstance(parts, list | tuple) else [parts]
    return [*parts, *parts] if len(parts) == 1 else parts


def _ascending(span: tuple[float, float]) -> tuple[float, float]:
    if span[0] > span[1]:
        raise ValueError("give the lower end first")
    return span


Span = Annotated[
    tuple[NonNegative, NonNegative], BeforeValidator(_as_pair), AfterValidator(_ascending)
]


class Layout(Table):
    """The keys that shape a generated mesh."""

    routers: Annotated[int, Field(ge=1, le=1_000_000), Numeric] = 49
    """How many routers to generate."""
    degree: Annotated[float, Field(ge=3, le=100), Numeric] | None = None
    """Mean number of neighbours in a `random` mesh; 8 if not given."""
    spacing: Positive = 1.0
    """The length of a generated link; in a `random` mesh, the greatest length."""
    demand: Span = (1.0, 1.0)
    """A demand, or `[low, high]` to draw from. Whole ends give whole demands."""
    gateway_cost: Span = (1.0, 1.0)
    """A gateway cost, or `[low, high]` to draw from."""
    gateway_count: Annotated[int, Field(ge=0), Numeric] = 0
    """How many gateways to spread evenly over the generated mesh."""

    @model_validator(mode="after")
    def _enough_routers(self) -> Self:
        if self.gateway_count > self.routers:
            raise ValueError(f"gateway_count cannot exceed the {self.routers} routers")
        return self


class MeshSource(Layout, Reading):
    """Where the mesh comes from, and its gateways."""

    file: str | None = None
    """A mesh file in any format, relative to the scenario file."""
    generate: Annotated[Shape, AnyCase] | None = None
    """Generate a mesh of this shape from the seed instead."""
    gateways: Ids | None = None
    """The gateways, in place of those in the file."""
    budget: NonNegative | None = None
    """What new gateways may cost in all. Gateways that exist stay and cost nothing."""

    @model_validator(mode="after")
    def _every_key_has_an_effect(self) -> Self:
        given = self.model_fields_set
        if self.file and self.generate:
            raise ValueError("give file or generate, not both")
        for table, needs in ((Layout, "generate"), (Reading, "file")):
            idle = [key for key in table.model_fields if key in given]
            if idle and not getattr(self, needs):
                raise ValueError(f"{idle[0]} has no effect without {needs}")
        if self.degree and self.generate != "random":
            raise ValueError("degree has an effect only on a random mesh")
        return self
