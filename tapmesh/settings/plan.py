"""The `[plan]` table."""

from typing import Annotated, Literal

from tapmesh.settings.table import AnyCase, Count, Positive, Table


class PlanSettings(Table):
    """How `tapmesh plan` solves."""

    model: Annotated[Literal["forest", "rounds", "sinr", "qos", "channels"], AnyCase] = "forest"
    """What to plan."""
    method: Annotated[str, AnyCase] = "auto"
    """One of the model's methods. For a forest: auto, exact, lagrange-paper, glbr, wba, lid, hd.
    For channels: auto, exact, anneal, milp, ils, hyacinth, clica."""
    time_limit: Positive | None = None
    """Seconds after which the best plan so far is returned."""
    iterations: Count | None = None
    """The most subgradient iterations of `lagrange-paper`, the iterations of `ils`, or the moves
    of the channels annealer."""
    frontier: bool = False
    """Also list the total flow that each level of fairness costs."""
