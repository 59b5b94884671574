import json
from dataclasses import dataclass

import pytest
from hypothesis import HealthCheck, settings

from tapmesh.cli import main
from tests.meshes import SHARED_DATA

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """Run a tapmesh command in this process."""

    def call(*arguments):
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        return Outcome(ended.value.code, *capsys.readouterr())

    return call


@pytest.fixture
def data():
    """Other people's files, which are read in place and never committed."""
    if not SHARED_DATA.is_dir():
        pytest.skip("needs the third-party maps in ../shared/data")
    return SHARED_DATA
