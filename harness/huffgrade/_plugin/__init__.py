"""The pytest plugin. Unless a run asks for it, it adds its options and imports nothing more."""

from pathlib import Path

import pytest


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("huffgrade", "grading a Huffman submission")
    group.addoption(
        "--huff-spec", metavar="S", help="a spec file or built-in (default: the submission's huffgrade.yaml)"
    )
    group.addoption("--huff-submission", metavar="DIR", help="the folder to check (default: the current one)")
    group.addoption("--huff-quick", action="store_true", help="leave out the large cases")


@pytest.hookimpl(tryfirst=True)
def pytest_load_initial_conftests(early_config: pytest.Config) -> None:
    """A submission's conftest.py is a student's code, and pytest would run it outside the sandbox."""
    options = early_config.known_args_namespace
    if getattr(options, "huff_spec", None) or getattr(options, "huff_submission", None):
        options.noconftest |= any(Path(options.huff_submission or ".").rglob("conftest.py"))


def pytest_configure(config: pytest.Config) -> None:
    if config.getoption("huff_spec") or config.getoption("huff_submission"):
        from .collection import Grader

        config.pluginmanager.register(Grader(config))
