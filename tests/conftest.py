import fcntl
import os

import pytest
from hypothesis import HealthCheck, settings

from support import CLASS, huffgrade, results_in
from support.classes import Desk

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    report_multiple_bugs=False,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"skipped in CI: {report.longrepr}"
    return report


@pytest.fixture(autouse=True)
def own_cache(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.getbasetemp() / "cache"))


@pytest.fixture(scope="session")
def sample_run(tmp_path_factory):
    """The output folder of the sample class under the whole `hc` spec, made once for all xdist workers."""
    base = tmp_path_factory.getbasetemp()
    shared = base.parent if os.environ.get("PYTEST_XDIST_WORKER") else base
    with (shared / "sample.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (shared / "sample" / "index.html").exists():
            huffgrade("grade", CLASS, "--spec", "hc", "--out", shared / "sample")
    return shared / "sample"


@pytest.fixture(scope="session")
def sample(sample_run):
    return results_in(sample_run)


@pytest.fixture
def desk(tmp_path):
    return Desk(tmp_path)
