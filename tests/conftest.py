import os
from pathlib import Path

import pytest
from hypothesis import settings

SHARED = Path(__file__).parents[2] / "shared"

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=100)
settings.load_profile("seeded")


def unavailable(reason):
    """Skip on a laptop, and fail in CI, where everything must run."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def shared():
    """The folder of third-party recordings and price history, which is not part of this repository."""
    if not (SHARED / "recorded").is_dir():
        unavailable("the recordings are not in ../shared")
    return SHARED


@pytest.fixture(autouse=True)
def no_outside_settings(monkeypatch, tmp_path):
    """Keep a developer's own settings, .env and database out of every test."""
    for name in [name for name in os.environ if name.startswith("PEGWATCH_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
    monkeypatch.chdir(tmp_path)
