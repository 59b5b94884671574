"""The `[plan]` table."""

from typing import Annotated, Literal

from tapmesh.settings.table import AnyCase, Count, Positive, Table


class PlanSettings(Table):
    """How `tapmesh plan` solves."""

    model: Annotated[Literal["forest", "rounds", "sinr", "qos", "channels"], AnyCase] = "forest"
    """What to plan."""
    method: Annotated[str, AnyCase] = "auto"
    """One of the model's methods, which its page lists."""
    time_limit: Positive | None = None
    """Seconds after which the best plan so far is returned."""
    iterations: Count | None = None
    """The most iterations of a method that iterates, as its page describes."""
    frontier: bool = False
    """Also list the total flow that each level of fairness costs."""
