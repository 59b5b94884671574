from tests.coordinator.report.conftest import browser, visit

__all__ = ["browser", "visit"]
