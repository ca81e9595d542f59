"""Pointing an editor to the JSON Schema for specs."""

from importlib import resources
from pathlib import Path

from .._files import write_whole

_SCHEMA = "huffgrade.schema.json"


def write_spec(file: Path, text: str) -> None:
    """The schema is copied beside it, as a path into this installation would not work on a colleague's machine."""
    write_whole(file, f"# yaml-language-server: $schema={_SCHEMA}\n{text}")
    write_whole(file.with_name(_SCHEMA), (resources.files("huffgrade") / "spec.schema.json").read_bytes())
