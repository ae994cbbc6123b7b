from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "quick", max_examples=40, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def no_lines_of_progress(monkeypatch):
    """Whether a command logs any depends on the clock."""
    monkeypatch.setattr("covns_pymoo.cli.progress.FIRST_SECONDS", 1e6)


@pytest.fixture(scope="session")
def data():
    """The folder of public data sets beside the checkout. They are not ours to ship."""
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public data sets are not beside this checkout")
    return folder
