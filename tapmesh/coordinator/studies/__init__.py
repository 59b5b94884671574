"""The five papers' experiments. Each paper's module has a `STUDY`."""

from tapmesh.coordinator.studies.reproduction import STUDIES, StudyResult, reproduce

__all__ = ["STUDIES", "StudyResult", "reproduce"]
