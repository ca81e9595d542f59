import gc
import os
import shutil

import pytest
from hypothesis import HealthCheck, settings

from huffgrade._locks import locked
from huffgrade._run import usable_cores
from support import CLASS, IN_CI, huffgrade, results_in
from support.classes import Desk
from support.staff import Staff

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than the cores, as many tests wait for a limit or another process."""
    return usable_cores() + 1


def pytest_collection_modifyitems(config, items):
    if not IN_CI:
        config.hook.pytest_deselected(items=[item for item in items if item.get_closest_marker("slow")])
        items[:] = [item for item in items if not item.get_closest_marker("slow")]


def pytest_collection_finish():
    gc.freeze()  # Else each full collection walks every test module.


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and IN_CI:
        report.outcome, report.longrepr = "failed", f"skipped in CI: {report.longrepr}"
    return report


@pytest.fixture(autouse=True)
def own_cache(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.getbasetemp() / "cache"))
    monkeypatch.delenv("GITHUB_ACTIONS", raising=False)


@pytest.fixture(scope="session")
def sample_run(tmp_path_factory):
    """The output folder of the sample class, made once for all xdist workers. Mark its tests `slow`."""
    base = tmp_path_factory.getbasetemp()
    shared = base.parent if os.environ.get("PYTEST_XDIST_WORKER") else base
    with locked(shared / "sample.lock"):
        if not (shared / "sample" / "index.html").exists():
            huffgrade("grade", CLASS, "--spec", "hc", "--out", shared / "sample")
    return shared / "sample"


@pytest.fixture(scope="session")
def sample(sample_run):
    return results_in(sample_run)


@pytest.fixture
def desk(tmp_path):
    return Desk(tmp_path)


@pytest.fixture
def staff(tmp_path):
    return Staff(tmp_path)


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser") or pytest.skip("needs chromium")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        quiet = [
            "--disable-background-networking",
            "--disable-component-update",
            "--disable-sync",
            "--disable-quic",
        ]
        launched = playwright.chromium.launch(executable_path=path, args=quiet)
        yield launched
        launched.close()
