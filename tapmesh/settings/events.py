"""The `[[events]]` tables: faults and traffic changes, single or recurring."""

from typing import Annotated, Any, NamedTuple, Self

from pydantic import AfterValidator, BeforeValidator, model_validator

from tapmesh.errors import did_you_mean
from tapmesh.settings.table import Ids, NonNegative, Positive, Share, Table


class Kind(NamedTuple):
    meaning: str
    needs: tuple[str, ...] = ()
    takes: tuple[str, ...] = ()


KINDS = {
    "crash": Kind("The router stops and loses its state.", ("router",), ("duration",)),
    "restart": Kind("The router starts afresh, crashing first if it is running.", ("router",)),
    "pause": Kind("The router freezes. Its frames and timers wait.", ("router", "duration")),
    "link-down": Kind(
        "The link loses every frame; with `one_way`, only those from its first router.",
        ("link",),
        ("one_way", "duration"),
    ),
    "link-up": Kind("Undoes `link-down`.", ("link",), ("one_way",)),
    "degrade": Kind(
        "Sets the loss or delay of the link, or of every link.",
        (),
        ("link", "loss", "delay", "duration"),
    ),
    "partition": Kind(
        "Cuts these routers off from the rest, on the backhaul too.", ("routers",), ("duration",)
    ),
    "heal": Kind("Ends every partition."),
    "backhaul-down": Kind("The router stops being a gateway.", ("router",), ("duration",)),
    "backhaul-up": Kind("The router becomes a gateway.", ("router",)),
    "demand": Kind("Sets the router's demand.", ("router", "value"), ("duration",)),
    "flap": Kind(
        "The link goes down once every `period`, for `downtime` (half the period).",
        ("link", "period", "duration"),
        ("downtime", "one_way"),
    ),
    "churn": Kind(
        "A random one of `routers` (all but the gateways) crashes on average once every `period`, "
        "and restarts after `downtime` (one period).",
        ("period", "duration"),
        ("routers", "downtime"),
    ),
    "bursty-loss": Kind(
        "The link, or every link, has bursts of `loss` on average once every `period`, "
        "which last `downtime` (a tenth of the period) on average.",
        ("loss", "period", "duration"),
        ("link", "downtime"),
    ),
    "daily": Kind(
        "The demand of `routers` (all) follows a sine wave, `swing` (0.5) of itself up and down, "
        "in 24 steps each `period`.",
        ("period", "duration"),
        ("routers", "swing"),
    ),
    "demand-series": Kind(
        "Demands follow a CSV file with the columns `time`, `router` and `demand`, or `time` and "
        "one column for each router. Times count from `at`.",
        ("file",),
    ),
}


def _known_kind(kind: Any) -> str:
    name = str(kind).strip().lower().replace("_", "-")
    if name not in KINDS:
        raise ValueError(f'no event kind "{kind}"{did_you_mean(name, KINDS)}')
    return name


def _two_ends(link: tuple[str, ...]) -> tuple[str, ...]:
    if len(link) != 2:
        raise ValueError('should name two routers, as in ["a", "b"]')
    return link


class Event(Table):
    """Something that happens during a run."""

    at: NonNegative
    """Seconds from the start."""
    kind: Annotated[str, BeforeValidator(_known_kind)]
    """What happens."""
    router: str | None = None
    """The router that it happens to."""
    routers: Ids | None = None
    """The routers that it happens to."""
    link: Annotated[Ids, AfterValidator(_two_ends)] | None = None
    """The two ends of the link that it happens to."""
    one_way: bool = False
    """Only from the link's first router to its second."""
    duration: Positive | None = None
    """Seconds until the event is undone, or until a pattern ends."""
    value: NonNegative | None = None
    """The new demand."""
    loss: Share | None = None
    """The new chance that a frame is lost."""
    delay: NonNegative | None = None
    """The new delay."""
    period: Positive | None = None
    """Seconds between a pattern's repeats."""
    downtime: Positive | None = None
    """Seconds that each repeat lasts."""
    swing: Share | None = None
    """The height of a daily curve, as a share of the demand."""
    file: str | None = None
    """A CSV file of demands, relative to the scenario file."""

    @model_validator(mode="after")
    def _keys_fit_the_kind(self) -> Self:
        kind = KINDS[self.kind]
        if missing := [key for key in kind.needs if getattr(self, key) in (None, ())]:
            raise ValueError(f"{self.kind} needs {' and '.join(missing)}")
        allowed = ("at", "kind", *kind.needs, *kind.takes)
        if idle := sorted(self.model_fields_set.difference(allowed)):
            raise ValueError(f"{idle[0]} has no effect on {self.kind}: use {', '.join(allowed)}")
        if self.kind == "degrade" and self.loss is None and self.delay is None:
            raise ValueError("degrade needs loss or delay")
        if self.period and self.downtime and self.kind != "churn" and self.downtime >= self.period:
            raise ValueError("downtime must be shorter than period")
        return self

    @property
    def named(self) -> tuple[str, ...]:
        """Every router that the event names."""
        return (self.router,) if self.router is not None else self.routers or self.link or ()
