"""The result of planning gateways, a forest, slots and powers under SINR."""

from pydantic import Field

from tapmesh.coordinator.results.air import AirResult
from tapmesh.coordinator.results.base import Entry
from tapmesh.errors import counted
from tapmesh.settings.sinr import SinrSettings


class Trial(Entry):
    """One step of the search for the fewest gateways."""

    new_gateways: int
    service_level: float
    upper_bound: float


class SinrResult(AirResult):
    """`gap` is (upper bound − service level) / upper bound."""

    model: str = "sinr"
    settings: SinrSettings = Field(default_factory=SinrSettings)
    service_level: float
    """The multiple of its demand that every served router can send."""
    upper_bound: float | None = None
    uplink_bound: float | None = None
    """Equation (21) of Gokbayrak and Yıldırım."""
    airtime_bound: float | None = None
    """Their equation (27); null if no demand need cross the air."""
    powers: dict[str, float] = Field(default_factory=dict)
    """Of each router that sends, in the unit of `max_power`."""
    new_gateways_at_least: int | None = None
    """In a search for the fewest gateways: no plan with fewer new ones reaches level 1."""
    trials: list[Trial] = Field(default_factory=list)

    def verdict(self) -> str:
        if self.ok and self.new_gateways_at_least is not None:
            return f"{self._fewest(self.new_gateways_at_least)} {self._outcome()}"
        return super().verdict()

    def _fewest(self, at_least: int) -> str:
        if not self.targets_met:
            if all(each.new_gateways < at_least for each in self.trials) and not self.stopped:
                return "No choice of gateways reaches service level 1."
            cause = " before the search was cut short" if self.stopped else ""
            return f"No gateways were found that reach service level 1{cause}."
        number = int(self.budget or 0)
        if not number:
            return "All demand is met with no new gateway."
        fewer = "fewer cannot" if at_least >= number else f"at least {at_least} are needed"
        return f"With {counted(number, 'new gateway')} all demand is met, and {fewer}."

    def _outcome(self) -> str:
        if not self.service_level:
            frame = f"every router a share of {counted(self.settings.slots, 'slot')}"
            if self.optimal:
                return f"No plan gives {frame} and of an uplink; raise sinr.slots or add gateways."
            return f"No plan was found that gives {frame}."
        carried = self._sends(self.service_level)
        if self.optimal:
            return f"{carried}, which is proven optimal."
        return f"{carried}; no plan gives more than {self.upper_bound or 0:.4g}."

    def figures(self) -> list[tuple[str, str]]:
        rows = [*super().figures(), ("Service level", f"{self.service_level:.6g}")]
        if self.upper_bound is not None:
            rows.append(("Upper bound", f"{self.upper_bound:.6g}"))
        simple = {"the uplinks": self.uplink_bound, "the gateways' airtime": self.airtime_bound}
        stated = [f"{each:.4g} from {name}" for name, each in simple.items() if each is not None]
        rows += [("Simple bounds", ", ".join(stated)), ("Schedule", self._frame())]
        if powers := self.powers.values():
            rows.append(("Powers", f"{min(powers):.3g} to {max(powers):.3g}"))
        for each in self.trials:
            level = f"service level {each.service_level:.4g}, at most {each.upper_bound:.4g}"
            rows.append((f"With {each.new_gateways} new", level))
        return rows
